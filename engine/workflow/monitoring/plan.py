"""The periods of a monitored folder, and which rules each of them gets."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Audited, Policy, Role
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.results.record import Record
from cbaudit.engine.rulesets.ruleset import ConfiguredRule
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.period import Period, periods
from cbaudit.engine.workflow.runs.stretches import calendar, stretches_of


class Slot(Record):
    """One period that has payments."""

    name: str
    first: date
    last: date
    role: Role
    rules: Literal["all", "without history", "sanctions"]
    gaps: Sequence[str] = ()
    """The ended periods just before it that have no payments."""
    answers_from: date
    """The first day of those, or else its own."""
    payments: Sequence[str] = ()
    """A short hash of each file that has its payments."""
    today: date | None = None
    """The last ended period says how things stand, and so on this day."""
    days: int = 0
    """Its own days that have payments."""
    history_days: int = 0
    """The days of its look-back that have payments."""
    history_legs: int = 0
    blanks: Sequence[int] = ()
    """The legs of the period and its look-back, and how many of them lack each kind of cell."""

    @property
    def period(self) -> Period:
        return Period(self.first, self.last)

    def runs(self, configured: ConfiguredRule) -> bool:
        return self.rules != "sanctions" or configured.rule.section == "sanctions"


@dataclass(frozen=True)
class Plan:
    slots: Sequence[Slot]
    """The earliest comes first."""
    ended: Mapping[str, Period]
    """By name, the folder's periods that have ended, with payments or without."""
    is_looking_back: bool
    """Whether --as-of or --to leaves out payments that an earlier call has audited."""
    left_out: Sequence[str]
    """The periods that have ended, and of which --to leaves out payments."""

    @property
    def last_ended(self) -> Slot | None:
        return next((slot for slot in reversed(self.slots) if slot.role == "ended"), None)

    @property
    def awaited(self) -> list[str]:
        """Gives the periods that have ended since the last one with payments."""
        last = self.last_ended
        return [name for name in self.ended if last and name > last.name]


def ended_periods(every: str, first: date, as_of: date, until: date | None) -> dict[str, Period]:
    """Returns by name the periods from `first` on whose last day is over."""
    last = min(as_of - timedelta(1), until or date.max)
    named = calendar(every, first, last, Period(first, until)) if first <= last else {}
    return {name: period for name, period in named.items() if period.end and period.end < as_of}


def plan_of(survey: Survey, policy: Policy, history: History, as_of: date, until: date | None) -> Plan:
    shelf = survey.shelf
    days = shelf.days
    with_legs = dict(next(periods(policy.every, day, day)) for day in survey.months)
    first = policy.start or min((period.start for period in with_legs.values() if period.start), default=as_of)
    kept_from = shelf.ledger.index.kept_from
    ended = ended_periods(policy.every, first, as_of, until)
    ended = {name: period for name, period in ended.items() if (period.end or date.max) >= kept_from}

    slots: list[Slot] = []
    for stretch in stretches_of(ended, survey.has_payments_in):
        start, end = _days(stretch.period)
        look_back, _ = _days(stretch.period.with_history(policy.inputs["look_back"]))
        rules: Literal["all", "without history", "sanctions"] = "all"
        payments = _payments_of(shelf, stretch.period)
        whole = [audited for audited in history.audits.get(stretch.name, ()) if audited.is_whole]
        # A late payment must meet every rule, though they have less history than they had.
        is_owed_all = whole and start >= kept_from and whole[-1].payments and list(whole[-1].payments) != payments
        if whole and not is_owed_all and _has_lost_history(history, whole[-1], look_back, kept_from):
            rules = "without history" if start >= kept_from else "sanctions"
        since, _ = _days(stretch.with_gaps or stretch.period)
        slots.append(
            Slot(
                name=stretch.name,
                first=start,
                last=end,
                role="ended",
                rules=rules,
                gaps=stretch.gaps,
                answers_from=since,
                payments=payments,
                days=bisect_right(days, end) - bisect_left(days, start),
                history_days=bisect_left(days, start) - bisect_left(days, look_back),
                history_legs=sum(survey.blanks_in(Period(look_back, start - timedelta(1)))[:1]),
                blanks=survey.blanks_in(Period(look_back, stretch.period.end)),
            )
        )
    if slots:
        slots[-1] = slots[-1].model_copy(update={"today": min(as_of, until or as_of)})
    for name, period in _outside(with_legs, ended):
        start, end = _days(period)
        role: Role = "running" if as_of in period else "other"
        if survey.has_payments_in(period):
            slot = Slot(name=name, first=start, last=end, role=role, rules="sanctions", answers_from=start)
            slots.append(slot.model_copy(update={"payments": _payments_of(shelf, period)}))

    seen_to = max((one.last for audits in history.audits.values() for one in audits if one.is_whole), default=date.min)
    is_looking_back = any(min(as_of, until or as_of) < day <= seen_to for day in days)
    left_out = [slot.name.partition(".")[0] for slot in slots if until and until < slot.first and slot.last < as_of]
    return Plan(sorted(slots, key=lambda slot: slot.first), ended, is_looking_back, left_out)


def _payments_of(shelf: Shelf, period: Period) -> list[str]:
    files = [one for one in shelf.reports_in(period) if any(day in period for day in one.legs_by_day)]
    return sorted(hash_of(one.content)[:12] for one in files)


def _days(period: Period) -> tuple[date, date]:
    return period.start or date.min, period.end or date.max


def _outside(with_legs: Mapping[str, Period], ended: Mapping[str, Period]) -> Iterator[tuple[str, Period]]:
    """Yields the days that no ended period has. --from and --to may cut a period in two."""
    for name, whole in with_legs.items():
        if name not in ended:
            yield name, whole
            continue
        first, last = _days(ended[name])
        if first != whole.start:
            yield f"{name}.before", Period(whole.start, first - timedelta(1))
        if last != whole.end:
            yield f"{name}.after", Period(last + timedelta(1), whole.end)


def _has_lost_history(history: History, whole: Audited, look_back: date, kept_from: date) -> bool:
    """Says whether payments of a period's look-back were pruned after its last audit with every rule."""
    if history.found(whole).shortfalls():
        return False
    since = max(look_back, whole.kept_from)
    return since < kept_from and any(one.first < kept_from and one.last >= since for one in history.latest_audits())
