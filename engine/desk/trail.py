"""What has happened to a finding or a case, as far as one person may see it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import takewhile

from cbaudit.engine.journal import lines
from cbaudit.engine.journal.cases import subject_for
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Line
from cbaudit.engine.journal.people import Actor
from cbaudit.engine.journal.proposing import is_author, needs_taking_up, raised_since
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.journal.telling import told, worth_telling
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.results.paper import Entry
from cbaudit.engine.results.queue import QueuedFinding

from .folder import Folder

_MOST_FILES = 20


@dataclass(frozen=True)
class Waiting:
    """A proposal, and what one person can do about it."""

    entry: Entry
    findings: list[QueuedFinding]
    is_own: bool
    needs_taking_up: bool
    can_approve: bool
    raised_since: int
    """The payments that have come since its author looked."""
    files: list[Entry]
    bank: str
    """The counterparty that it is about, where it is about no finding."""


def is_withheld(folder: Folder, actor: Actor, line: Line) -> bool:
    """Says whether a line's note and file are kept from this person. A reader sees none on what was reported."""
    if actor.role != "reader":
        return False
    reported = folder.history.casework.reported
    if not reported.isdisjoint(folder.history.findings_of(line)):
        return True
    # A note on a whole case, or on another of its findings, may well speak of the reported one.
    cases = (
        {line.case} if isinstance(line, lines.Noted) else set(map(folder.case_key, folder.history.findings_of(line)))
    )
    if conduct := conducts_of(folder.history).get(folder.history.bank_of(line)):
        cases.add(subject_for(conduct.institution, None).key)
    return not cases.isdisjoint(map(folder.case_key, reported))


def trail_of(folder: Folder, actor: Actor, about: Iterable[Line]) -> list[Entry]:
    """Returns an entry for each line, the latest first."""
    return [entry_of(folder, actor, line) for line in reversed(worth_telling(about))]


def closing_of(folder: Folder, actor: Actor, finding: Tracked) -> Entry | None:
    """Returns the last decision that covers a closed finding, with its reason."""
    if finding.closed_by is None:
        return None
    entry = entry_of(folder, actor, finding.closed_by)
    if is_withheld(folder, actor, finding.closed_by):
        return replace(entry, is_withheld=True)
    return replace(entry, note=finding.closed_by.note)


def entry_of(folder: Folder, actor: Actor, line: Line) -> Entry:
    entry = told(folder.history, line)
    if (entry.note or entry.file) and is_withheld(folder, actor, line):
        words = f"{line.who[-1]} wrote a note." if isinstance(line, lines.Noted) else entry.words
        return Entry(line.number, entry.day, words, is_withheld=True)
    return replace(entry, link=_link(line))


def _link(line: Line) -> tuple[str, str] | None:
    if isinstance(line, lines.Deciding) and line.periodic_review:
        return f"/reviews/{line.number}/dossier", "The dossier as it was then"
    if isinstance(line, lines.Noted) and line.request:
        return f"/requests/{line.number}", "The request, and its answer"
    return None


def waiting_of(folder: Folder, actor: Actor, proposal: lines.Proposed) -> Waiting:
    history = folder.history
    is_own = is_author(proposal, actor)
    is_foreign = needs_taking_up(proposal, actor)
    since = raised_since(history, proposal) if proposal.review else []
    return Waiting(
        entry=entry_of(folder, actor, proposal),
        findings=[folder.summaries[name][1] for name in proposal.findings if name in folder.summaries],
        is_own=is_own,
        needs_taking_up=is_foreign,
        can_approve=actor.may_act_as("approver") and not (is_own or is_foreign),
        raised_since=sum(line.part.payments.payments for line in since if line.part.payments),
        files=[one for one in trail_of(folder, actor, _notes_beside(history, proposal)) if one.file],
        bank="" if proposal.findings else history.bank_of(proposal),
    )


def _notes_beside(history: History, proposal: lines.Proposed) -> Iterable[Line]:
    """Returns the notes on a proposal's findings. Where it has none, those that its own form wrote just before it."""
    if proposal.findings:
        acts = (line for name in proposal.findings for line in history.casework.of_finding[name])
        return [line for line in acts if isinstance(line, lines.Noted)]
    before = reversed(history.lines[max(proposal.number - _MOST_FILES, 0) : proposal.number - 1])
    return takewhile(lambda line: isinstance(line, lines.Noted) and line.time == proposal.time, before)
