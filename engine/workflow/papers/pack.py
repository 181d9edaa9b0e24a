"""Gathering the examiner's pack, and writing its files."""

import hashlib
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain, islice, product
from pathlib import Path

from cbaudit.engine.journal.cases import queued, subject_of
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Decided, Signed
from cbaudit.engine.journal.payments_file import HEADINGS, counted_lots, csv_lines
from cbaudit.engine.journal.policy_changes import approval_of, policy_changes
from cbaudit.engine.journal.presenting import as_result
from cbaudit.engine.journal.telling import lines_about, told, worth_telling
from cbaudit.engine.journal.tracking import Tracked, gravest_first
from cbaudit.engine.results.paper import AttachedFile, Closing, Entry, ExaminersPack, PolicyStep, Sampled
from cbaudit.engine.results.queue import QueuedFinding

from .matters import outcome_of, sum_of
from .window import Window, closings_of, first_raise_of

USUAL_SAMPLE = 25
USUAL_SEED = 1
_LONGEST_FILE_NAME = 80


def examiners_pack(window: Window, size: int, seed: int) -> ExaminersPack:
    history = window.history
    assert history.policy
    touched = gravest_first(window.touched)
    ended = [finding for finding in window.touched if not finding.is_open]
    closed = sorted((one for one in ended if one.closed_by), key=lambda one: _digest(f"{seed}:{one.id}".encode()))
    return ExaminersPack(
        cover=window.cover(),
        seed=seed,
        population=list(map(queued, closed)),
        sample=[_sampled(one, touched) for one in closed[:size]],
        lapsed=[queued(one) for one in ended if not one.closed_by],
        still_open=[queued(one) for one in touched if one.is_open],
        other_decisions=list(_other_decisions(window, touched)),
        total=window.total,
        changes=list(_policy_steps(history)),
        rules=[{**rule, "approved": approval_of(history, rule["id"])} for rule in history.policy.ruleset["rules"]],
    )


def _other_decisions(window: Window, findings: Sequence[Tracked]) -> Iterator[tuple[QueuedFinding, list[Closing]]]:
    """Yields the findings that were decided in the window and do not stand closed, with those decisions."""
    for finding in findings:
        lines = [] if finding.closed_by else window.decisions_on(finding)
        if lines:
            yield queued(finding), [_closing(window.history, finding, line) for line in lines]


def _policy_steps(history: History) -> Iterator[PolicyStep]:
    for change in policy_changes(history):
        signing = _signing(change.signed) if change.signed else None
        yield PolicyStep(change.line.as_of, change.line.number, change.sentences, signing)


def place_of(entry: Entry) -> str:
    """Returns where the pack has a line's file. A user's name for it cannot lead out of the pack."""
    assert entry.file
    name = re.sub(r"[^\w.-]+", "_", entry.file.name)[-_LONGEST_FILE_NAME:].strip(".")
    return f"files/{entry.number}-{name}"


def write_pack(window: Window, pack: ExaminersPack, draw: Callable[..., str], path: Path) -> None:
    """Writes the pack as a ZIP file. `draw` makes its page."""
    sums = []
    page = draw(pack, place_of=place_of).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, pieces in chain([("index.html", iter([page]))], _files(window, pack)):
            digest = hashlib.sha256()
            with archive.open(_member(name, pack), "w", force_zip64=True) as file:
                for piece in pieces:
                    digest.update(piece)
                    file.write(piece)
            sums.append(f"{digest.hexdigest()}  {name}\n")
        archive.writestr(_member("SHA256SUMS", pack), "".join(sums))


def _member(name: str, pack: ExaminersPack) -> zipfile.ZipInfo:
    """Dates each file by the pack's day, so that the same pack has the same bytes."""
    day = pack.cover.day
    member = zipfile.ZipInfo(name, (max(day.year, 1980), day.month, day.day, 0, 0, 0))
    member.compress_type = zipfile.ZIP_DEFLATED
    member.external_attr = 0o644 << 16
    return member


def _files(window: Window, pack: ExaminersPack) -> Iterator[tuple[str, Iterator[bytes]]]:
    store = window.history.store
    for sampled in (one for one in pack.sample if one.has_payments):
        rows = (text for _, text in csv_lines(store, [window.end.findings[sampled.finding.id]]))
        yield f"payments/{sampled.finding.id}.csv", map(str.encode, chain(["\ufeff", ",".join(HEADINGS), "\r\n"], rows))
    entries = [
        *(entry for one in pack.sample for entry in one.trail),
        *(one.signed for one in pack.changes if one.signed),
    ]
    for name, file in {place_of(entry): entry.file for entry in entries if entry.file}.items():
        yield name, iter([store.checked(file.stored).read_bytes()])
    with window.whole.path.open("rb") as journal:
        yield window.whole.path.name, islice(journal, pack.cover.line)


def _sampled(finding: Tracked, others: Sequence[Tracked]) -> Sampled:
    history = finding.history
    subject = subject_of(finding)
    return Sampled(
        finding=as_result(finding),
        summary=queued(finding),
        case=subject.label,
        closings=[_closing(history, finding, line) for line in closings_of(finding)],
        trail=[told(history, line) for line in worth_telling(lines_about(finding, subject.key))],
        has_payments=bool(counted_lots(finding)),
        first_raised=history.seen_on(first_raise_of(finding)),
        related=[queued(one) for one in others if _is_related(finding, one)],
    )


def _is_related(finding: Tracked, other: Tracked) -> bool:
    subject = subject_of(finding)
    if other.id == finding.id:
        return False
    if subject.bank and subject_of(other).key == subject.key:
        return True
    pairs = product(counted_lots(finding), counted_lots(other))
    return any(
        ours.rows and theirs.rows and ours.rows.among(theirs.rows)
        for ours, theirs in pairs
        if ours.period == theirs.period
    )


def _closing(history: History, finding: Tracked, line: Decided) -> Closing:
    lots = [lot for lot in counted_lots(finding) if lot.cover is line or (line.match and not lot.cover)]
    return Closing(
        told(history, line),
        outcome_of(line),
        line.who,
        line.how,
        line.note,
        sum_of(lot.rows for lot in lots),
        datetime.fromisoformat(line.time).date(),
    )


def _signing(line: Signed) -> Entry:
    entry = Entry(line.number, line.as_of, line.who[-1], line.note)
    file = line.attachment
    return replace(entry, file=AttachedFile(file.name, file.size, file.file)) if file else entry


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
