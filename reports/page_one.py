"""What the head of compliance reads: a few figures, what to do, what got worse, and what was not assessed."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from cbaudit.engine import Audit, FindingResult, RuleResult, counted, round_money

from .formatting import change_in, institution_of, money_of, possible_count, route_of, shown, unvalued_count

_MOST_TASKS = 5
_LONGEST_ACTION = 190
_MOST_OF_A_FAILING_KIND = 3


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Task:
    rule: RuleResult | None
    finding: FindingResult
    link: str
    action: str
    money: str
    route: Sequence[str]
    more: int = 0
    """How many others of its kind the page leaves out, where it is the last that it shows."""

    @property
    def kind(self) -> tuple[object, ...]:
        return self.rule and self.rule.id, self.finding.kind, self.finding.severity


@dataclass(frozen=True)
class PageOne:
    figures: Sequence[Figure]
    tasks: Sequence[Task]
    more: int
    """The open findings that `tasks` leaves out."""
    worse: Sequence[Task]
    unusual: Sequence[Task]
    """The changes in a counterparty's behaviour that `tasks` leaves out."""
    waived: Sequence[Task]
    """What would fail the audit but for a waiver."""
    gaps: Sequence[tuple[str, str]]
    """Each with the place in the report that says more."""


def page_one(audit: Audit, drawn: set[str]) -> PageOne:
    """Gathers what the report's first page shows. `drawn` has the ids of the findings that the report shows."""
    every = sorted(_tasks(audit, drawn), key=partial(_urgency, currency=audit.figures.currency))
    tasks = [task for task in every if task.finding.is_open]
    chosen = _chosen(tasks, audit)
    unlisted = sum(rule.findings_omitted for rule in audit.rules if rule.status == "fail")
    return PageOne(
        figures=list(_figures(audit)),
        tasks=chosen,
        more=len(tasks) - len(chosen) + unlisted,
        worse=[task for task in tasks if task.finding.worse],
        unusual=_unusual(tasks, chosen),
        waived=[task for task in every if task.finding.waived and task.finding.severity.rank >= audit.fail_on.rank],
        gaps=list(_gaps(audit)),
    )


def _figures(audit: Audit) -> Iterator[Figure]:
    now = audit.figures
    then = audit.changes.previous if audit.changes else None
    comparable = then if then and then.currency == now.currency else None
    network = audit.network
    if now.payments is None:
        yield Figure("Banks", shown(network.banks))
        yield Figure("Relationships", shown(network.relationships), "No payments were read")
    else:
        others = (network.payments or 0) - now.payments
        notes = [change_in(now.payments, then.payments if then else None)]
        notes += [f"not counting {others:,} between other banks"] if others else []
        yield Figure("Our payments" if others else "Payments", shown(now.payments), "; ".join(filter(None, notes)))
        value = money_of(network.own_value or network.value) or "Not stated"
        change = change_in(now.value, comparable.value if comparable else None)
        yield Figure("Their value" if others else "Value", value, change)
    if now.counterparties is not None:
        note = change_in(now.counterparties, then.counterparties if then else None)
        yield Figure("Counterparties", shown(now.counterparties), note)

    label = "Dealings with sanctioned banks, in this period"
    rejected = sum(file.rejected for file in audit.scope.inputs)
    possible = possible_count(audit)
    if now.shared_payments is None:
        yield Figure(label, "Not assessed", alarming=True)
        return
    notes = [counted(now.shared_payments, "payment")] if now.shared_payments else []
    if network.shared_after_listing:
        notes.append(f"{money_of(network.shared_after_listing) or 'none'} of it after the listing")
    if comparable and comparable.shared_value is not None and now.currency:
        notes.append(
            f"previously {round_money(comparable.shared_value, now.currency) if comparable.shared_value else 'none'}"
        )
    elif then and then.shared_payments is not None:
        notes.append(change_in(now.shared_payments, then.shared_payments))
    if dismissed := sum(match.status == "dismissed" for match in audit.screening.matches):
        notes.append(f"{counted(dismissed, 'match', 'matches')} dismissed")
    if possible:
        notes.append(f"not counting {counted(possible, 'possible match', 'possible matches')}")
    value = money_of(network.shared_value) or "Not stated"
    if not now.shared_payments:
        value = "None confirmed" if possible else "None found" if rejected else "None"
    if rejected:
        notes.append(f"{counted(rejected, 'bad row')} unread")
    yield Figure(label, value, "; ".join(notes), bool(now.shared_payments or possible or rejected))


def _tasks(audit: Audit, drawn: set[str]) -> Iterator[Task]:
    for number, rule in enumerate(audit.rules, 1):
        for finding in rule.findings if rule.status == "fail" else ():
            link = f"f-{finding.id}" if finding.id in drawn else f"rule-{number}"
            route = finding.payments_route or route_of(finding)
            yield Task(rule, finding, link, _shortened(finding.action or finding.message), _money(finding), route)
        yield from _to_check_again(rule, rule.unconfirmed, f"rule-{number}")
        for finding in rule.unreviewed:
            action = f"From an earlier run, and not reviewed: {finding.action or finding.message}"
            yield Task(rule, finding, f"rule-{number}", _shortened(action), _money(finding), finding.payments_route)
    for findings in audit.changes.dropped.values() if audit.changes else ():
        yield from _to_check_again(None, findings, "dropped")


def _to_check_again(rule: RuleResult | None, findings: Sequence[FindingResult], link: str) -> Iterator[Task]:
    for finding in findings:
        action = f"Still open, and not checked by this run: {finding.action or finding.message}"
        yield Task(rule, finding, link, _shortened(action), finding.note, ())


def _money(finding: FindingResult) -> str:
    if not finding.value or not finding.facts or not finding.facts.payments:
        return ""
    payments = counted(finding.facts.payments, "stopped payment" if "attempts" in finding.evidence else "payment")
    runs = sorted({one.run for one in finding.occurrences if one.run and one.facts and one.facts.payments})
    if len(runs) > 1:
        payments += f", from {runs[0]} to {runs[-1]}"
    elif runs and finding.carried:
        payments += f", in {runs[0]}"
    money = money_of(finding.value)
    words = f"{money} in {payments}" if money else payments
    after = finding.payments_after_listing
    if after is None:
        return words
    part = "all" if after == finding.facts.payments else money_of(finding.after_listing) or shown(after or "none")
    return f"{words}; {part} after the listing"


def _urgency(task: Task, currency: str | None) -> tuple[int, int, float, int]:
    """Orders by severity, kind, and money or else count. A rule's own order settles the rest."""
    finding = task.finding
    size = 0.0
    if finding.value and currency is None:
        size = (finding.facts and finding.facts.payments) or 0
    elif finding.value and finding.value.unconverted > finding.value.without_amount:
        size = math.inf  # With a rate missing, it may be any.
    elif finding.value and finding.value.total:
        size = finding.value.total[1]
    # Sanctions come first, then what a counterparty did that was unusual, and last how things stand.
    kinds = (bool(task.rule and task.rule.section == "sanctions"), bool(finding.chart), bool(finding.value), True)
    return -finding.severity.rank, kinds.index(True), -size, not (finding.worse or finding.change == "new")


def _unusual(tasks: Sequence[Task], chosen: Sequence[Task]) -> list[Task]:
    """Returns the first task of each other counterparty that did something unusual."""
    first: dict[str, Task] = {}
    for task in tasks:
        if task.finding.chart and task.finding.banks:
            first.setdefault(task.finding.banks[0], task)
    shown_already = {task.finding.id for task in chosen}
    return [task for task in first.values() if task.finding.id not in shown_already]


def _shortened(words: str) -> str:
    """Cuts in the middle, so that a long name takes neither the verb nor the bank's id with it."""
    return words if len(words) <= _LONGEST_ACTION else f"{words[: _LONGEST_ACTION - 70]}…{words[-69:]}"


def _chosen(tasks: Sequence[Task], audit: Audit) -> list[Task]:
    """Picks the tasks for page one.

    Many findings of one kind must not crowd out another kind, nor may a bank come twice, or with each branch.
    """
    taken: Counter[object] = Counter()
    actions: set[object] = set()
    chosen = []
    for task in tasks:
        most = _MOST_OF_A_FAILING_KIND if task.finding.fails(audit.fail_on) else 1
        about = (
            (task.kind, institution_of(task.finding, audit))
            if task.rule and task.rule.section == "sanctions"
            else task.action
        )
        if taken[task.kind] < most and actions.isdisjoint((task.action, about)):
            taken[task.kind] += 1
            actions |= {task.action, about}
            chosen.append(task)
    chosen = chosen[:_MOST_TASKS]
    left_out = Counter(task.kind for task in tasks) - Counter(task.kind for task in chosen)
    for task in {id(task.rule): task for task in chosen}.values():
        if task.rule and task.rule.status == "fail":
            left_out[task.kind] += task.rule.findings_omitted
    last = {task.kind: task for task in chosen}
    return [replace(task, more=left_out[task.kind]) if task is last[task.kind] else task for task in chosen]


def _gaps(audit: Audit) -> Iterator[tuple[str, str]]:
    """Yields the gravest gaps first, since the page has room for few."""
    numbered = list(enumerate(audit.rules, 1))
    for number, rule in sorted(numbered, key=lambda pair: (pair[1].status != "error", not pair[1].required)):
        if not rule.assessed:
            yield f"{rule.title}{' (required)' if rule.required else ''}. {rule.summary}", f"rule-{number}"
    for warning in audit.scope.warnings:
        yield warning, "scope"
    if left_out := unvalued_count(audit):
        yield f"The values leave out {counted(left_out, 'payment')} with no amount or no rate.", "scope"
    for number, rule in numbered:
        if rule.caveats:
            yield f"{rule.title}. {' '.join(rule.caveats)}", f"rule-{number}"
