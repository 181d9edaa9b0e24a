"""The journal's lines in sentences, for the desk and for the examiner."""

from collections.abc import Iterable
from datetime import date

from cbaudit.engine.results.paper import AttachedFile, Entry
from cbaudit.engine.results.respondent import PeriodicReview
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.declaration import Declaration
from cbaudit.engine.values.wording import counted, listed, long_day, money

from . import lines
from .history import History
from .lines import Line
from .tracking import Tracked

_OUTCOMES = {
    "explained": "to close it as explained",
    "reported": "to close it as reported",
    "error": "to close it as an error, since it is no longer found",
    "escalated": "to escalate it, so that it is open",
}


def lines_about(finding: Tracked, case: str, most_raisings: int | None = None) -> list[Line]:
    """Returns what the audits and people have done to a finding, and to its case as a whole."""
    history = finding.history
    events = history.events[finding.id][-most_raisings if most_raisings else 0 :]
    on_case = history.casework.of_case.get(case, ())
    # A waiver that names a rule and banks, or a typed dismissal, is not among the finding's own acts.
    banks = set(map(id_key, finding.part.banks)) if finding.part.grounds else set()
    return [
        *events,
        *history.casework.of_finding.get(finding.id, ()),
        *(lot.cover for lot in finding.lots if lot.cover),
        *(line for line in history.matches if line.match and id_key(line.match.bank) in banks),
        *(line for line in on_case if isinstance(line, lines.Assigned) or not line.findings),
    ]


def worth_telling(about: Iterable[Line]) -> list[Line]:
    """Returns each line once, in order. Where an audit raised payments and how things stand, one line tells both."""
    distinct = [line for _, line in sorted({line.number: line for line in about}.items())]
    raised = [line for line in distinct if isinstance(line, lines.Raised)]
    with_payments = {(line.period, line.as_of) for line in raised if line.part.payments}
    repeats = {line.number for line in raised if not line.part.payments and (line.period, line.as_of) in with_payments}
    return [line for line in distinct if line.number not in repeats]


def told(history: History, line: Line) -> Entry:
    if isinstance(line, lines.Raised | lines.Lapsed):
        day = history.seen_on(line) if isinstance(line, lines.Raised) else line.as_of
        return Entry(line.number, day, _of_the_audit(history, line), is_by_people=False)
    note = getattr(line, "note", "")
    if isinstance(line, lines.Decided) and line.proposal:
        note = ""  # The proposal has it.
    file = None
    if isinstance(line, lines.Noted) and line.attachment:
        file = AttachedFile(line.attachment.name, line.attachment.size, line.attachment.file)
        if erased := history.casework.erasure_of(line):
            note = f"{note}\n\n{erased.who[-1]} erased the file on {erased.as_of}: {erased.note}".strip()
            file = None
    return Entry(line.number, day_of(line), _words(history, line), note, file)


def period_in_words(raised: lines.Raised) -> str:
    is_month = len(raised.period) == len("2025-01") and "Q" not in raised.period
    return f"{raised.part.last:%B %Y}" if is_month else raised.period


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
        scope = "it"
        if waiver.rule:
            scope = f"the findings of {waiver.rule} on {listed(waiver.banks, most=len(waiver.banks))}, later ones too,"
        return f"to waive {scope} until {long_day(waiver.expires)}{limits}"
    assert line.match
    return f"that {line.match.bank} is {'not ' * (line.match.status == 'dismissed')}the listed party"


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
    act = "end the exit of" if review.ends_exit else review.outcome
    return f"to {act} {review.bank}, which is rated {review.rating}, and to review it again by {due}"


def day_of(line: Line) -> date:
    """Returns the day of an act. A typed review states its own."""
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


def _words(history: History, line: Line) -> str:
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
            is_own = history.casework.is_taken_back(line)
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
    if line.attachment:
        return f"{who} attached {line.attachment.name}."
    return f"{who} wrote a note."
