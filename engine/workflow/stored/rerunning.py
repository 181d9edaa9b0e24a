"""Making a monitored folder's run again, from the editions and the journal as they were."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from cbaudit.engine.archive.manifest_format import Manifest
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.journal.deciding import add_decided_facts
from cbaudit.engine.journal.file import JOURNAL
from cbaudit.engine.journal.lines import Edition
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.editions.copies import found_again
from cbaudit.engine.workflow.editions.remembering import remembered_in
from cbaudit.engine.workflow.monitoring.auditing import audit_period
from cbaudit.engine.workflow.monitoring.digest import window_of
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import read_journal
from cbaudit.engine.workflow.monitoring.plan import Slot
from cbaudit.engine.workflow.monitoring.snapshots import Snapshot
from cbaudit.engine.workflow.networks.loader import Loader
from cbaudit.engine.workflow.reading.collecting import collect
from cbaudit.engine.workflow.runs.job import Auditor, open_previous
from cbaudit.engine.workflow.runs.job_record import recorded_job, recorded_ruleset
from cbaudit.engine.workflow.runs.stretches import Stretch


def home_of(run: Path) -> Home:
    return Home(run.resolve().parent.parent)


def editions_lost(manifest: Manifest, home: Home) -> list[str]:
    """Returns the run's reference files that were too large to keep, and that have changed since."""
    return [one.name for one in _editions(manifest) if found_again(one, home) is None]


def monitored_run_again(manifest: Manifest, folder: Path, registry: Registry) -> Audit:
    home = home_of(folder)
    before = Path(manifest.previous.path).parent.name if manifest.previous else None
    previous = open_previous(home.runs_folder / before) if before else None
    if manifest.journal is None:
        return _as_a_chain(manifest, folder, registry, previous)

    if not home.file(JOURNAL):
        raise InputError("it can be computed again only within its monitored folder. Leave out --rerun.", folder)
    history = read_journal(home, manifest.journal.line).history
    remembered = remembered_in(history)
    ruleset = recorded_ruleset(manifest, folder, registry)
    stated = dict(manifest.stretch or {})
    is_last = stated.pop("is_last")
    at_the_start = read_journal(home, stated.pop("decided_upto", manifest.journal.line)).history
    with Scratch() as scratch:
        files = {**_laid_out(_editions(manifest), home, scratch), "payments": ()}
        inputs = Inputs(**manifest.job.inputs).relative_to(home.folder).model_copy(update=files)
        collection = collect(inputs, registry, lambda _: None, manifest.job.as_of, manifest.parts, from_the_start=True)
    remembered.remind(collection)
    add_decided_facts(collection, at_the_start)
    assert collection.shelf
    survey = Survey(collection.shelf)
    slot = Slot(**stated)
    loader = Loader(collection, survey).with_book(survey.book([window_of(slot, collection)]))
    made = audit_period(loader, ruleset, slot, remembered.own, lambda _: None)
    return Snapshot(made, ruleset, history, manifest.job.as_of, is_last, previous).audit


def _editions(manifest: Manifest) -> list[Edition]:
    return [
        Edition(kind=one.kind, name=one.path, sha256=one.sha256 or "", is_kept=True)
        for one in manifest.inputs
        if one.kind in (*FILE_KINDS, *TABLE_KINDS)
    ]


def _laid_out(editions: Sequence[Edition], home: Home, scratch: Path) -> dict[str, tuple[Path, ...]]:
    """Puts each edition under its own folders again, since results call a file by those. Returns them by kind."""
    files: dict[str, tuple[Path, ...]] = dict.fromkeys((*FILE_KINDS, *TABLE_KINDS), ())
    for edition in editions:
        source = found_again(edition, home)
        assert source
        parts = home.located(edition.name).parts[1:]
        target = scratch.joinpath(*(part for part in parts if part != ".."))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        files[edition.kind] += (target,)
    return files


def _as_a_chain(manifest: Manifest, folder: Path, registry: Registry, previous: PreviousRun | None) -> Audit:
    """Repeats a run of release 0.3.0, which was one of a chain."""
    job = recorded_job(manifest, folder, registry)
    ruleset = replace(job.ruleset, keep_open=job.ruleset.keep_open is not False)
    auditor = Auditor(replace(job, ruleset=ruleset, previous=folder), registry, lambda _: None)
    return auditor.run(TypeAdapter(Stretch).validate_python(manifest.stretch), previous, manifest.period).audit
