"""What the board paper asks to be done, each with an owner and a day."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from cbaudit.engine.journal.cases import queued
from cbaudit.engine.results.paper import Action, Matter, Unassessed
from cbaudit.engine.results.respondent import Respondent
from cbaudit.engine.values.wording import counted, listed

from .matters import team_of
from .window import Window

_MOST_MATTERS = 7
_DAYS_IF_GRAVE = 14
_DAYS_OTHERWISE = 45
"""What is overdue gets a new deadline, so many days after the paper's own day."""


def actions_of(
    window: Window,
    matters: Sequence[Matter],
    respondents: Sequence[Respondent],
    gaps: Sequence[str],
    checks: Sequence[Unassessed],
) -> Iterator[Action]:
    day = window.end.day
    soon, later = day + timedelta(_DAYS_IF_GRAVE), day + timedelta(_DAYS_OTHERWISE)
    team = team_of(window)
    by_bank: dict[str, list[Matter]] = {}
    for matter in (one for one in matters if not one.outcome):
        by_bank.setdefault(matter.bank, []).append(matter)
    named = list(by_bank.values())[:_MOST_MATTERS]
    for some in named:
        due = min((one.finding.due for one in some if one.finding.due), default=None)
        is_late = due is not None and due < day
        yield Action(_to_do(some), some[0].owner, soon if is_late or due is None else due, due if is_late else None)

    if banks := _banks_of(one for one in matters if one.has_account):
        yield Action(f"Take legal advice on freezing or closing our account with {banks}.", team, soon)
    if banks := _banks_of(one for one in matters if one.is_breach and one.has_gone_on):
        yield Action(f"Establish why payments with {banks} continued, and report the remedy to the board.", team, soon)

    shown = {one.finding.id for some in named for one in some}
    dues = [queued(one).due or date.max for one in window.touched if one.is_open and one.id not in shown]
    if late := [due for due in dues if due < day]:
        yield Action(f"Decide the {counted(len(late), 'other overdue finding')}.", team, later, min(late))
    if overdue := [one for one in respondents if one.is_review_overdue(day)]:
        what = f"Complete the periodic review of {listed([one.name for one in overdue], most=3)}."
        yield Action(what, team, later, min(one.next_review or day for one in overdue))
    silent = {one.name: request.due_on for one in respondents for request in one.requests if request.is_overdue(day)}
    if silent:
        yield Action(f"Obtain the overdue answer of {listed(list(silent), most=3)}.", team, soon, min(silent.values()))
    if gaps:
        yield Action(f"Complete the payment data of {listed(gaps, most=3)}, and have it checked.", team, soon)
    if checks:
        yield Action(f"Obtain the data for the {counted(len(checks), 'check')} that section 6 names.", team, later)


def _banks_of(matters: Iterable[Matter]) -> str:
    banks = list(dict.fromkeys(one.bank for one in matters))
    return listed(banks, most=3) if banks else ""


def _to_do(matters: Sequence[Matter]) -> str:
    """Returns one sentence for all the open matters of a bank, the gravest of which comes first."""
    lead = matters[0]
    if not lead.is_of_sanctions:
        if not lead.finding.payments:
            return f"{lead.finding.title.rstrip('.')}."
        return f"Obtain an explanation from {lead.bank}, and decide whether to report its payments."
    if lead.is_only_possible:
        return f"Establish whether {lead.bank} is the sanctioned bank of that name."
    steps = []
    if any(one.has_account or (one.in_all.payments and not one.finding.are_stopped) for one in matters):
        steps.append(f"stop all payments with {lead.bank}")
    if count := sum(one.undecided.payments for one in matters if one.undecided):
        whose = f"the {counted(count, 'outstanding payment')}" + ("" if steps else f" with {lead.bank}")
        steps.append(f"decide whether to report {whose} to the authority")
    sentence = ", and ".join(steps) or f"decide how to keep further from {lead.bank}"
    return f"{sentence[0].upper()}{sentence[1:]}."
