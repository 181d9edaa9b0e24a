"""A base for the rules that look at each counterparty, one calendar month at a time."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, NamedTuple, Protocol

from cbaudit.engine.network.network import Network
from cbaudit.engine.results.charts import BarChart
from cbaudit.engine.results.rule import Section
from cbaudit.engine.values.period import month_period
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted, listed, round_money

from .outcome import Finding, Outcome
from .rule import Rule, title_of

_MOSTLY = 0.6


class Dealing(Protocol):
    """A row of the view `dealings`, with at least these columns."""

    @property
    def file(self) -> str: ...

    @property
    def line(self) -> int: ...

    @property
    def payment_id(self) -> str | None: ...

    @property
    def inward(self) -> bool: ...


@dataclass(frozen=True)
class Alert:
    """What one counterparty did in one month. Those with the same `bank` and `about` become one finding."""

    bank: str
    message: str
    """It says what is usual, and what happened."""
    question: str
    payments: Sequence[Dealing]
    """Rows of `dealings`, as `TestedMonth.payments` gives them."""
    about: Sequence[str] = ()
    others: Sequence[str] = ()
    """The other banks that it names."""
    evidence: Mapping[str, Any] = field(default_factory=dict)
    chart: BarChart | None = None
    severity: Severity | None = None


class _Dated(NamedTuple):
    month: str
    alert: Alert


class TestedMonth:
    """One calendar month of the period, with the history before it."""

    __test__ = False  # Its name would make pytest take it for a test.

    def __init__(self, network: Network, name: str) -> None:
        self._network = network
        self.name = name
        """Such as 2025-03."""
        self.start = date.fromisoformat(f"{name}-01")
        self.end = month_period(name).end or self.start
        self.words = f"{self.start:%B %Y}"

    def query(self, sql: str, **parameters: Any) -> list[Any]:
        """Returns the rows of a SELECT, which may use $start and $end for the month's first and last day."""
        return self._network.query(sql, {"start": self.start, "end": self.end, **parameters}, seconds=math.inf)

    def payments(self, bank: str, condition: str, **parameters: Any) -> list[Dealing]:
        """Returns the counterparty's rows of `dealings` in this month that meet a condition. Returns are left out."""
        sql = f"""SELECT file, line, payment_id, inward FROM dealings
                  WHERE counterparty = $bank AND date BETWEEN $start AND $end AND NOT is_return AND ({condition})"""
        return self.query(sql, bank=bank, **parameters)

    def money(self, value: Any) -> str:
        return round_money(float(value), self._network.tracks.currency or "unstated")


class MonthlyRule(Rule):
    """A rule that gives alerts for each month of the period. It is not assessed where it lacks what it needs."""

    section: ClassVar[Section] = "counterparties"
    metric_labels: ClassVar[Mapping[str, str]] = {"flagged": "Counterparties that stand out"}
    months_needed: ClassVar[int] = 0
    """The months of history that must precede a month."""
    needs_values: ClassVar[bool] = False
    """It needs --base, or payments in one currency."""

    @abstractmethod
    def alerts(self, network: Network, month: TestedMonth, options: Any) -> Iterable[Alert]:
        """Finds what stands out in one month."""

    def lacks(self, network: Network, options: Any) -> str:
        """Returns why else the rule cannot be assessed, such as "no --country-risk was given"; empty if it can."""
        return ""

    def check(self, network: Network, options: Any) -> Outcome:
        if lack := self._basic_lack(network) or self.lacks(network, options):
            return Outcome.not_applicable(f"Not assessed: {lack}.")
        tracks = network.tracks
        months = [name for name in tracks.tested if tracks.months.index(name) >= self.months_needed]
        if not months:
            return Outcome.not_applicable(f"Not assessed: it needs {self.months_needed} months of earlier payments.")
        by_subject: dict[tuple[str, ...], list[_Dated]] = {}
        for name in months:
            for alert in _without_echoes(network, self.alerts(network, TestedMonth(network, name), options)):
                by_subject.setdefault((alert.bank, *alert.about), []).append(_Dated(name, alert))
        findings = [self._finding(network, subject, alerts) for subject, alerts in sorted(by_subject.items())]
        flagged = sorted({tracks[subject[0]].label for subject in by_subject})
        who = f"{listed(flagged, most=3)} {'stands' if len(flagged) == 1 else 'stand'} out"
        tested = [month for track in tracks for name, month in track.months.items() if name in months]
        unvalued = sum(month.unvalued for month in tested) if self.needs_values else 0
        return Outcome(
            f"{counted(len(months), 'month')} tested. {who if flagged else 'No counterparty stands out'}.",
            metrics={"flagged": len(flagged)},
            findings=findings,
            caveats=list(self._caveats(network, months, unvalued)),
            unvalued=unvalued,
        )

    def _basic_lack(self, network: Network) -> str:
        if not network.own:
            return "it needs --own"
        if not (network.payments and network.tracks.tested):
            return "it needs payments of your own banks, with dates"
        if self.needs_values and network.tracks.currency is None:
            return "it needs amounts in one currency, or --rates and --base"
        return ""

    def _caveats(self, network: Network, months: Sequence[str], unvalued: int) -> Iterator[str]:
        tracks = network.tracks
        if skipped := [name for name in tracks.tested if name not in months]:
            yield f"Not assessed, with under {self.months_needed} months of history: {listed(skipped, most=6)}."
        young = [
            track.bank
            for track in tracks
            if months[-1] in track.months and len(track.before(months[-1])) < self.months_needed
        ]
        if young:
            yield f"Not compared with their own past, which is too short: {listed(young, most=4)}."
        if unvalued:
            yield "Some payments have no amount or rate, and are left out."
        if any(party.undated for party in network.counterparties.values()):
            yield "Some payments have no date, and are left out."

    def _finding(self, network: Network, subject: Sequence[str], alerts: Sequence[_Dated]) -> Finding:
        """Joins the alerts on one subject into a finding, whose sentence is that of the first of the most severe."""
        usual = self.configured_severity or self.severity
        month, alert = max(alerts, key=lambda one: (one.alert.severity or usual).rank)
        months = list(dict.fromkeys(one.month for one in alerts))
        rows = [_key(row) for one in alerts for row in one.alert.payments]
        others = [bank for one in alerts if one.month == month for bank in one.alert.others]
        source = network.history.payments
        assert source
        label = network.tracks[alert.bank].label
        more = f" It did so in {counted(len(months) - 1, 'other month')} too." if len(months) > 1 else ""
        in_others = f" and {counted(len(months) - 1, 'other month')}" if len(months) > 1 else ""
        distinct = {frozenset(map(_key, one.alert.payments)) for one in alerts if one.month == month}
        if alike := len(distinct) - 1:
            more += f" That month has {counted(alike, 'more alert')} like it."
        return Finding(
            alert.message + more,
            list(dict.fromkeys([alert.bank, *alert.others, *others])),
            {"month": month, "months": months, **alert.evidence},
            subject=subject,
            severity=alert.severity,
            payments=source.select(rows=[dict(zip(("file", "line", "payment_id"), row, strict=True)) for row in rows]),
            action=f"{title_of(type(self))} in {TestedMonth(network, month).words}{in_others}: ask {label} to explain",
            chart=alert.chart,
            question=alert.question,
        )


def _key(row: Dealing) -> tuple[object, ...]:
    return row.file, row.line, row.payment_id


def _without_echoes(network: Network, alerts: Iterable[Alert]) -> Iterator[Alert]:
    """Yields the alerts, less those that repeat another counterparty's.

    A payment has a counterparty on each side of you. The alert is for the one that brought it.
    """

    def precedence(alert: Alert) -> tuple[object, ...]:
        inward = sum(row.inward for row in alert.payments) / max(len(alert.payments), 1)
        return network.tracks[alert.bank].is_correspondent, -inward, alert.bank, *alert.about

    taken: dict[tuple[object, ...], str] = {}
    for alert in sorted(alerts, key=precedence):
        keys = set(map(_key, alert.payments))
        echoes = sum(taken.get(key, alert.bank) != alert.bank for key in keys)
        if echoes <= _MOSTLY * len(keys):
            taken |= dict.fromkeys(keys, alert.bank)
            yield alert
