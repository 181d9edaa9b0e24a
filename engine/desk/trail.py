"""What has happened to a finding or a case, in sentences."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import takewhile

from cbaudit.engine.journal import lines
from cbaudit.engine.journal.cases import subject_for
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Attachment, Line
from cbaudit.engine.journal.people import Actor
from cbaudit.engine.journal.proposing import is_author, needs_taking_up, raised_since
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.results.queue import QueuedFinding
from cbaudit.engine.results.respondent import PeriodicReview
from cbaudit.engine.values.declaration import Declaration
from cbaudit.engine.values.wording import counted, listed, long_day, money

from .folder import Folder

_MOST_FILES = 20
_OUTCOMES = {
    "explained": "to close it as explained",
    "reported": "to close it as reported",
    "error": "to close it as an error, since it is no longer found",
    "escalated": "to escalate it, so that it is open",
}


@dataclass(frozen=True)
class Entry:
    number: int
    day: date
    words: str
    note: str = ""
    attachment: Attachment | None = None
    """One that can be downloaded."""
    is_withheld: bool = False
    """It has a note or a file that this person may not see."""
    is_by_people: bool = True
    link: tuple[str, str] | None = None
    """The address and the words of a page with more."""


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
    distinct = {line.number: line for line in about}
    # An audit may raise payments, and beside them how things stand. One sentence is enough for both.
    with_payments = {
        (one.period, one.as_of) for one in distinct.values() if isinstance(one, lines.Raised) and one.part.payments
    }
    entries = []
    for _, line in sorted(distinct.items(), reverse=True):
        if not (
            isinstance(line, lines.Raised) and not line.part.payments and (line.period, line.as_of) in with_payments
        ):
            entries.append(entry_of(folder, actor, line))
    return entries


def closing_of(folder: Folder, actor: Actor, finding: Tracked) -> Entry | None:
    """Returns the last decision that covers a closed finding, with its reason."""
    covers = [lot.cover for lot in finding.lots if lot.cover]
    if finding.is_open or not covers:
        return None
    last = max(covers, key=lambda line: line.number)
    entry = entry_of(folder, actor, last)
    return replace(entry, is_withheld=True) if is_withheld(folder, actor, last) else replace(entry, note=last.note)


def period_in_words(raised: lines.Raised) -> str:
    is_month = len(raised.period) == len("2025-01") and "Q" not in raised.period
    return f"{raised.part.last:%B %Y}" if is_month else raised.period


def entry_of(folder: Folder, actor: Actor, line: Line) -> Entry:
    history = folder.history
    if isinstance(line, lines.Raised | lines.Lapsed):
        day = history.seen_on(line) if isinstance(line, lines.Raised) else line.as_of
        return Entry(line.number, day, _of_the_audit(history, line), is_by_people=False)
    note = getattr(line, "note", "")
    if isinstance(line, lines.Decided) and line.proposal:
        note = ""  # The proposal has it.
    attachment = line.attachment if isinstance(line, lines.Noted) else None
    if (note or attachment) and is_withheld(folder, actor, line):
        return Entry(line.number, _day(line), _words(history, line, True), is_withheld=True)
    if isinstance(line, lines.Noted) and (erased := history.casework.erasure_of(line)):
        note = f"{note}\n\n{erased.who[-1]} erased the file on {erased.as_of}: {erased.note}".strip()
        attachment = None
    return Entry(line.number, _day(line), _words(history, line, False), note, attachment, link=_link(line))


def waiting_of(folder: Folder, actor: Actor, proposal: lines.Proposed) -> Waiting:
    history = folder.history
    is_own = is_author(proposal, actor)
    is_foreign = needs_taking_up(proposal, actor)
    since = raised_since(history, proposal) if proposal.review else []
    acts = [line for name in proposal.findings for line in history.casework.of_finding[name]]
    # A form's files go into the journal just before its proposal.
    before = reversed(history.lines[max(proposal.number - _MOST_FILES, 0) : proposal.number - 1])
    beside = takewhile(lambda line: isinstance(line, lines.Noted) and line.time == proposal.time, before)
    return Waiting(
        entry=entry_of(folder, actor, proposal),
        findings=[folder.summaries[name][1] for name in proposal.findings if name in folder.summaries],
        is_own=is_own,
        needs_taking_up=is_foreign,
        can_approve=actor.may_act_as("approver") and not (is_own or is_foreign),
        raised_since=sum(line.part.payments.payments for line in since if line.part.payments),
        files=[
            one
            for one in trail_of(
                folder, actor, (line for line in (*acts, *(() if acts else beside)) if isinstance(line, lines.Noted))
            )
            if one.attachment
        ],
        bank="" if proposal.findings else history.bank_of(proposal),
    )


def decision_in_words(history: History, line: Line) -> str:
    """Returns what a proposal or a decision is, to follow "proposed"."""
    if isinstance(line, lines.Proposed) and line.withdraws:
        return f"to withdraw the decision {decision_in_words(history, history.lines[line.withdraws - 1])}"
    assert isinstance(line, lines.Deciding)
    if line.review:
        accepted = (
            f", and to accept {listed(line.declaration.also_nested, most=50)} behind it" if line.declaration else ""
        )
        return _OUTCOMES[line.review.outcome] + accepted
    if line.declaration:
        return _declaration_in_words(line.declaration)
    if line.periodic_review:
        return _periodic_review_in_words(line.periodic_review)
    if line.override:
        return f"to rate {line.override.bank} {line.override.rating} until {long_day(line.override.until)}"
    if waiver := line.waiver:
        caps = [] if waiver.max_payments is None else [counted(waiver.max_payments, "payment")]
        caps += [money(amount, currency) for currency, amount in (waiver.max_amount or {}).items()]
        limits = f", for at most {listed(caps)}, counting what was open then" if caps else ""
        return f"to waive it until {long_day(waiver.expires)}{limits}"
    assert line.match
    return f"that {line.match.bank} is {'not ' * (line.match.status == 'dismissed')}the listed party"


def _link(line: Line) -> tuple[str, str] | None:
    if isinstance(line, lines.Deciding) and line.periodic_review:
        return f"/reviews/{line.number}/dossier", "The dossier as it was then"
    if isinstance(line, lines.Noted) and line.request:
        return f"/requests/{line.number}", "The request, and its answer"
    return None


def _declaration_in_words(declared: Declaration) -> str:
    answers = []
    if declared.nested:
        answers.append(f"the downstream banks {listed(declared.nested, most=50)}")
    elif declared.downstream_banks is not None:
        answers.append("some downstream banks" if declared.downstream_banks else "no downstream banks")
    answers += [
        f"{name} {listed(codes, most=50)}" for name in ("countries", "currencies") if (codes := getattr(declared, name))
    ]
    if declared.expected_payments is not None:
        answers.append(f"{counted(round(declared.expected_payments), 'payment')} a month")
    if declared.expected_amount is not None:
        answers.append(f"a value of {declared.expected_amount:,.0f} a month")
    return (
        f"to record what {declared.bank} declared on {long_day(declared.declared_on or date.min)}: {'; '.join(answers)}"
    )


def _periodic_review_in_words(review: PeriodicReview) -> str:
    if review.exit_on:
        return f"to exit {review.bank}, with {long_day(review.exit_on)} as its last day"
    due = long_day(review.next_review or date.max)
    return f"to {review.outcome} {review.bank}, which is rated {review.rating}, and to review it again by {due}"


def _day(line: Line) -> date:
    return line.review.day if isinstance(line, lines.Deciding) and line.review else line.as_of


def _of_the_audit(history: History, line: lines.Raised | lines.Lapsed) -> str:
    raised = line if isinstance(line, lines.Raised) else history.lines[line.raised - 1]
    assert isinstance(raised, lines.Raised)
    month = period_in_words(raised)
    payments = (line.part.payments if isinstance(line, lines.Raised) else line.payments) or None
    what = counted(payments.payments, "payment") if payments and payments.payments else "it"
    if line is raised:
        without = "" if payments else ", with no payment"
        return f"The audit of {month} raised {what}, as {raised.part.severity.value}{without}."
    return f"The audit of {month} no longer found {what}, and that lapsed."


def _words(history: History, line: Line, is_withheld: bool) -> str:
    assert isinstance(line, lines.Act)
    who = line.who[-1] if line.who else ""
    match line:
        case lines.Proposed(person=None):
            return (
                f"A command or a file, in the name of {listed(line.who)}, proposed {decision_in_words(history, line)}."
            )
        case lines.Proposed():
            return f"{who} proposed {decision_in_words(history, line)}."
        case lines.Decided(proposal=None):
            what = decision_in_words(history, line)
            return f"{listed(line.who)} decided {what}. The names were typed, and nobody signed in."
        case lines.Decided():
            return f"{who} approved the proposal of {line.who[0]} {decision_in_words(history, line)}."
        case lines.Returned():
            proposal = history.casework.proposal(line.proposal)
            is_own = proposal is not None and proposal.person == line.person
            return f"{who} took the proposal back." if is_own else f"{who} returned the proposal."
        case lines.Withdrawn():
            what = decision_in_words(history, history.lines[line.decided - 1])
            return (
                f"{listed(line.who)} withdrew the decision {what}." if line.who else f"The entry {what} left its file."
            )
        case lines.Assigned():
            return f"{who} assigned the case to {line.to.name if line.to else 'nobody'}."
    assert isinstance(line, lines.Noted)
    if line.request:
        sent_on, due_on = long_day(line.request.sent_on), long_day(line.request.due_on)
        return f"{who} sent {line.request.bank} a request on {sent_on}, due by {due_on}."
    if line.answer:
        verdict = "sufficed" if line.answer.sufficed else "did not suffice"
        return f"{who} recorded the bank's answer of {long_day(line.answer.day)}, which {verdict}."
    if line.attachment and not is_withheld:
        return f"{who} attached {line.attachment.name}."
    return f"{who} wrote a note."
