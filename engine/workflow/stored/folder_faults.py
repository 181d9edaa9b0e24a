"""Checking that a monitored folder's parts agree with its journal."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from cbaudit.engine.acceptance.review_file import digest_of, read_reviews
from cbaudit.engine.archive.manifest_format import Manifest, read_manifest
from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.journal.deciding import review_lines
from cbaudit.engine.journal.file import JOURNAL
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Audited, Lapsed, Line, Noted, Proposed, Raised, Reference, Signed, Withdrawn
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.editions.copies import copy_of
from cbaudit.engine.workflow.monitoring.decision_files import DecisionFiles
from cbaudit.engine.workflow.monitoring.home import REVIEWS, Home, check_nothing_lost
from cbaudit.engine.workflow.monitoring.opening import has_place, read_journal


def folder_faults(home: Home) -> Iterator[str]:
    """Yields what was changed or removed. Each run has been checked against its own manifest."""
    try:
        history = read_journal(home).history
        for name in {name for line in history.lines for name in _files_of(line, history)}:
            history.store.checked(name)
        yield from _run_faults(home, history)
        if history.policy is None:
            return
        yield from _edition_faults(home, history)
        yield from _lost_reviews(home, history)
        ledger = Ledger.open(home.last_inputs(history).ledger or home.ledger)
        ledger.check(ledger.index.parts)
        check_nothing_lost(ledger, history, history.policy.governance.retired)
    except InputError as error:
        yield str(error)


def review_faults(manifest: Manifest, file: Path | None = None) -> Iterator[str]:
    """Yields a fault unless the file starts with the reviews that a run had. Later ones may follow them."""
    if recorded := manifest.reviews:
        file = file or Path(recorded.path)
        if not file.exists():
            yield f"missing input: {file}"
        elif digest_of(read_reviews(file)[: recorded.count]) != recorded.digest:
            yield f"changed input: {file}, in the reviews that the run had"


def _files_of(line: Line, history: History) -> Iterator[str]:
    match line:
        case Reference():
            yield from (line.stock, line.remembered)
        case Audited():
            found = history.found(line)
            yield from filter(
                None, [found.details, found.conducts, *(part.payments and part.payments.file for part in found.parts)]
            )
        case Raised():
            yield from filter(None, [line.details, line.part.payments and line.part.payments.file])
        case Noted() if line.attachment and not history.casework.erasure_of(line):
            yield line.attachment.file
        case Proposed() if line.periodic_review:
            yield line.periodic_review.dossier
        case Signed() if line.attachment:
            yield line.attachment.file
        case Lapsed() if line.payments:
            yield line.payments.file


def _run_faults(home: Home, history: History) -> Iterator[str]:
    retired = history.policy.governance.retired if history.policy else ()
    manifests = {}
    for name, line in history.runs.items():
        path = home.runs_folder / name / MANIFEST
        if not path.exists():
            if not {name, line.period}.intersection(retired):
                yield f"removed: the run {name}"
            continue
        manifests[name] = manifest = read_manifest(path.parent)
        if sha256(path) != line.manifest:
            yield f"changed: the run {name}, which is not the one that the journal names"
        elif manifest.journal and manifest.job.monitored and not has_place(history, manifest.journal):
            yield f"changed: the journal, which is not the one that the run {name} had"

    # Release 0.3.0 chained each run to the one before.
    old = {name: one for name, one in manifests.items() if one.place and not one.journal}
    if not home.file(JOURNAL):
        for name, manifest in old.items():
            yield from (f"{name}: {fault}" for fault in review_faults(manifest, home.file(REVIEWS)))
        if old and len(old) == len(manifests) and (first := next(iter(old))) and old[first].place > 1:
            yield f"removed: the runs before {first}"
    for (earlier, _), (later, manifest) in pairwise(old.items()):
        if not manifest.previous or manifest.previous.sha256 != history.runs[earlier].manifest:
            yield f"broken chain: the run {later} does not follow {earlier}"


def _edition_faults(home: Home, history: History) -> Iterator[str]:
    editions = {edition for line in history.lines if isinstance(line, Reference) for edition in line.editions}
    for edition in sorted(editions, key=lambda one: (one.name, one.sha256)):
        copy = copy_of(edition, home)
        if edition.is_kept and not copy.is_file():
            yield f"removed: {home.stored(copy)}"
        elif edition.is_kept and sha256(copy) != edition.sha256:
            yield f"changed: {home.stored(copy)}"


def _lost_reviews(home: Home, history: History) -> Iterator[str]:
    """Yields a fault if a review has left its file, and no call has recorded that it was withdrawn."""
    file = DecisionFiles.of_last_call(home, history).reviews
    lines = review_lines(history, read_reviews(file) if file else [])
    if any(isinstance(line, Withdrawn) for line in lines):
        yield f"changed input: {file or home.folder / REVIEWS}, in the reviews that the run had"
