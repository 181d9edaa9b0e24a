"""Checking a run folder against its manifest, and against a new run on the same inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cbaudit.engine.archive.manifest import faults_in
from cbaudit.engine.archive.manifest_format import Manifest, read_manifest
from cbaudit.engine.archive.run_folder import MANIFEST, RESULT
from cbaudit.engine.archive.signing import load_key
from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.graph.backend import backend_name
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.tool import tool_name
from cbaudit.engine.values.wording import listed
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.other_commands import FromJournal
from cbaudit.engine.workflow.runs.job import runs_of
from cbaudit.engine.workflow.runs.job_record import hashed, recorded_job
from cbaudit.engine.workflow.runs.script_inputs import IN_MEMORY

from .folder_faults import folder_faults, review_faults
from .rerunning import editions_lost, home_of, monitored_run_again

_NOT_RESULTS = {"branding", "tool"}


@dataclass(frozen=True)
class Verification:
    faults: Sequence[str] = ()
    """What shows that the folder or its inputs were altered."""
    made_otherwise: str = ""
    """Where another version or back end made the run, a sentence that says so."""
    unsettled: str = ""
    """How such a run differs from a new one, or why there can be no new one. It proves nothing either way."""


def verify_folder(folder: Path, public_key: Path | None, rerun_with: Registry | None) -> Verification:
    """Checks a run, or a monitored folder with its journal, its runs, its reviews, its editions and its ledger."""
    home = Home(folder)
    if (folder / MANIFEST).exists() or not home.is_monitored:
        return verify_run(folder, public_key, rerun_with)
    found = {run.name: _verify_link(run, public_key, None) for run in home.run_folders()}
    faults = [f"{name}: {fault}" for name, one in found.items() for fault in one.faults] or list(folder_faults(home))
    if rerun_with and not faults:
        found = {run.name: _verify_link(run, public_key, rerun_with) for run in home.run_folders()}
        faults = [f"{name}: {fault}" for name, one in found.items() for fault in one.faults]
    return Verification(
        faults,
        next((f"{name}: {one.made_otherwise}" for name, one in found.items() if one.made_otherwise), ""),
        " ".join(f"{name}: {one.unsettled}" for name, one in found.items() if one.unsettled),
    )


def _verify_link(run: Path, public_key: Path | None, rerun_with: Registry | None) -> Verification:
    if not any((run / name).exists() for name in (MANIFEST, RESULT)):
        return Verification([f"removed: {MANIFEST}"])
    return verify_run(run, public_key, rerun_with)


def verify_run(folder: Path, public_key: Path | None, rerun_with: Registry | None) -> Verification:
    if faults := list(faults_in(folder, public_key and load_key(public_key, private=False))):
        return Verification(faults)
    stored = read_audit(folder)
    if rerun_with is None:
        return Verification()
    manifest = read_manifest(folder)
    # The inputs of a monitored folder move on. Its journal and its editions have them as they were.
    if not manifest.job.monitored and (faults := [*_input_faults(manifest), *review_faults(manifest)]):
        return Verification(faults)
    if lacking := _lacking(manifest, folder):
        return Verification(unsettled=f"It cannot be computed again, since {lacking}.")

    made_by = f"{stored.tool} with the {manifest.versions['backend']} back end"
    running = f"{tool_name()} with the {backend_name()} back end"
    if made_by == running:
        differing = _differing_parts(stored, _run_again(manifest, folder, rerun_with))
        return Verification([f"differs from a new run: {RESULT}, in {differing}."] if differing else [])

    made_otherwise = f"It was made by {made_by}; this is {running}."
    try:
        again = _run_again(manifest, folder, rerun_with)
    except InputError as error:  # A later version may refuse what an earlier one misread.
        return Verification((), made_otherwise, f"This one cannot repeat it: {error}")
    differing = _differing_parts(stored, again)
    if not differing:
        return Verification((), made_otherwise)
    findings = "the same" if again and _findings(again) == _findings(stored) else "other"
    return Verification((), made_otherwise, f"A new run has {findings} findings, and differs in {differing}.")


def _input_faults(manifest: Manifest) -> Iterator[str]:
    for recorded in manifest.inputs:
        if recorded.kind in ("ruleset", "template"):  # The manifest holds the ruleset itself.
            continue
        if recorded.path == IN_MEMORY:
            raise InputError(
                "the run was made from a DataFrame or a graph, so it cannot be repeated. Leave out --rerun."
            )
        path = Path(recorded.path)
        if not path.exists():
            yield f"missing input: {path}"
        elif not recorded.sha256 or hashed(path).sha256 != recorded.sha256:
            yield f"changed input: {path}"


def _lacking(manifest: Manifest, folder: Path) -> str:
    """Says which input of the run has since gone in the ordinary course of work, if any has."""
    home = home_of(folder)
    if manifest.job.monitored and manifest.journal is None and (faults := list(_input_faults(manifest))):
        return f"its release kept no copy of its inputs ({faults[0]})"
    if manifest.job.monitored and manifest.journal and (names := editions_lost(manifest, home)):
        return f"the folder has no copy of {listed(names)} as it was then"
    stated = manifest.job.inputs.get("ledger")
    if not (stated and manifest.parts and home.located(stated).is_dir()):
        return ""
    ledger = Ledger.open(home.located(stated))
    held = {part.name for part in ledger.index.parts}
    gone = [stored for part in manifest.parts if part.name not in held for stored in part.inputs]
    known = {*ledger.index.removed, *(stored.sha256 for stored in ledger.index.inputs)}
    names = sorted({stored.name for stored in gone if stored.sha256 in known})
    return f"the ledger no longer has {listed(names)} as it was" if names else ""


def _run_again(manifest: Manifest, folder: Path, registry: Registry) -> Audit | None:
    if manifest.job.monitored:
        return monitored_run_again(manifest, folder, registry)
    job = recorded_job(manifest, folder, registry)
    if manifest.journal:
        job = replace(
            job, monitored=FromJournal.read(Home(Path(manifest.journal.folder)), manifest.journal.line or None)
        )
    runs = runs_of(job, registry, lambda _: None)
    return next((run.audit for run in runs if run.period == manifest.period), None)


def _differing_parts(stored: Audit, again: Audit | None) -> str:
    old = _compared(stored)
    new = _compared(again) if again else {}
    return ", ".join(part for part in old if old[part] != new.get(part))


def _compared(audit: Audit) -> dict[str, Any]:
    """Returns the result, less what depends on the back end."""
    parts = audit.model_dump(mode="json", exclude=_NOT_RESULTS)
    for rule in (*parts["rules"], *(parts["baseline"] or ())):
        del rule["tests"]  # They are no outcome of the run, and the manifest's ruleset has none.
        rule["tables"] = [table for table in rule["tables"] if not table["by_backend"]]
        for name in rule["backend_metrics"]:
            rule["metrics"].pop(name, None)
    return parts


def _findings(audit: Audit) -> set[tuple[str, Severity]]:
    return {(finding.id, finding.severity) for rule in audit.rules for finding in rule.findings}
