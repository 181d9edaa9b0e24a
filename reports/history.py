"""Trends over several runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from cbaudit.engine import Audit, BarChart, Counterparty, Dossier, RuleResult, round_money

from .formatting import change_in, in_words, possible_count, shown, unvalued_count

_CHARTED_MONTHS = 36

_MOVERS = 10


@dataclass(frozen=True)
class Trend:
    """A value for each run, or None where the run did not measure it."""

    label: str
    values: Sequence[float | None]
    currency: str | None = None

    @property
    def texts(self) -> list[str]:
        if self.currency is None:
            return list(map(shown, self.values))
        return [shown(None) if value is None else round_money(value, self.currency) for value in self.values]

    @property
    def path(self) -> str:
        """Gives an SVG path within 90 by 22, broken where a value is missing."""
        known = [value for value in self.values if value is not None]
        gaps = max(len(self.values) - 1, 1)
        steps = []
        pen = "M"
        for index, value in enumerate(self.values):
            if value is None:
                pen = "M"
                continue
            x = 3 + 84 * index / gaps
            y = 19 - 16 * _height(value, known)
            steps.append(f"{pen}{x:.1f} {y:.1f}h0")  # The stroke of no length makes a lone value show as a dot.
            pen = "L"
        return "".join(steps)


def _height(value: float, known: Sequence[float]) -> float:
    """Returns a height from 0 for the least value to 1 for the greatest. A flat trend runs through the middle."""
    spread = max(known) - min(known)
    if not spread:
        return 0.5
    return (value - min(known)) / spread


@dataclass(frozen=True)
class RuleTrends:
    title: str
    results: Sequence[RuleResult | None]
    trends: Sequence[Trend]


def labels(runs: Mapping[str, Audit]) -> list[str]:
    """Returns the folders' own names, where those tell them apart."""
    names = [PurePath(key).name or key for key in runs]
    if len(set(names)) < len(names):
        names = list(runs)
    return [f"{name} (what-if)" if audit.what_if else name for name, audit in zip(names, runs.values(), strict=True)]


def charts(runs: Mapping[str, Audit]) -> list[BarChart]:
    """A figure that some run did not measure has no chart, where it would look like 0."""
    audits = list(runs.values())
    findings = Trend("Findings", [sum(rule.finding_count for rule in audit.rules) for audit in audits])
    money = [trend for trend in money_trends(audits) if trend.currency and any(trend.values)]
    sizes = [] if money else [Trend("Relationships", [audit.network.relationships for audit in audits])]
    return [
        BarChart(title=trend.label, labels=labels(runs), values=known, y_label=trend.currency or trend.label)
        for trend in (*money, findings, *sizes)
        if len(known := [value for value in trend.values if value is not None]) == len(audits)
    ]


def money_trends(audits: Sequence[Audit]) -> list[Trend]:
    """Values are in the latest run's currency, and missing for a run in another."""
    figures = [audit.figures for audit in audits]
    currency = next((run.currency for run in reversed(figures) if run.currency), None)
    alike = [run if run.currency == currency else None for run in figures]
    trends = [
        Trend("Payments", [run.payments for run in figures]),
        Trend("Value", [run.value if run else None for run in alike], currency),
        Trend("Counterparties", [run.counterparties for run in figures]),
        Trend("Payments shared with listed banks", [run.shared_payments for run in figures]),
        Trend("Value shared with listed banks", [run.shared_value if run else None for run in alike], currency),
        Trend("Possible matches, not counted in those", [possible_count(audit) or None for audit in audits]),
        Trend("Payments that the values leave out", [unvalued_count(audit) or None for audit in audits]),
        Trend("Banks", [audit.network.banks for audit in audits]),
        Trend("Relationships", [audit.network.relationships for audit in audits]),
    ]
    return [trend for trend in trends if any(value is not None for value in trend.values)]


def movers(runs: Mapping[str, Audit]) -> list[tuple[Trend, str]]:
    """Returns the counterparties that changed most between the last two runs with profiles, each with its change in
    words.
    """
    reviewed = [
        {} if audit.what_if else {found.activity.bank: found.activity for found in audit.profiles}
        for audit in runs.values()
    ]
    compared = [at for at, parties in enumerate(reviewed) if parties][-2:]
    if len(compared) < 2:
        return []
    currencies = {party.currency for parties in reviewed for party in parties.values()}
    currency = currencies.pop() if len(currencies) == 1 else None

    def size(parties: Mapping[str, Counterparty], bank: str) -> float:
        if bank not in parties:
            return 0
        turnover = parties[bank].turnover
        return (turnover.value or 0) if currency else turnover.payments

    before, after = (reviewed[at] for at in compared)
    parties = {**before, **after}
    changed = [bank for bank in sorted(parties) if size(after, bank) != size(before, bank)]
    changed.sort(key=lambda bank: -abs(size(after, bank) - size(before, bank)))
    return [
        (
            Trend(parties[bank].label, [size(run, bank) if run else None for run in reviewed], currency),
            change_in(size(after, bank), size(before, bank)),
        )
        for bank in changed[:_MOVERS]
    ]


def rule_trends(audits: Sequence[Audit]) -> list[RuleTrends]:
    by_id = [{rule.id: rule for rule in audit.rules} for audit in audits]
    titles = {rule.id: rule.title for audit in audits for rule in audit.rules}
    results = {rule_id: [rules.get(rule_id) for rules in by_id] for rule_id in titles}
    return [RuleTrends(title, results[rule_id], _trends(results[rule_id])) for rule_id, title in titles.items()]


def _trends(results: Sequence[RuleResult | None]) -> list[Trend]:
    assessed = [_if_assessed(rule) for rule in results]
    metric_labels = {}
    for rule in filter(None, assessed):
        for name, value in rule.metrics.items():
            if _number(value) is not None:
                metric_labels[name] = rule.metric_labels.get(name) or in_words(name)
    trends = [Trend("Findings", [rule.finding_count if rule else None for rule in assessed])]
    for name, label in metric_labels.items():
        values = [_number(rule.metrics.get(name)) if rule else None for rule in assessed]
        trends.append(Trend(label, values))
    return trends


def _if_assessed(rule: RuleResult | None) -> RuleResult | None:
    """A rule that crashed or did not apply has no findings, which must show as a gap and not as 0."""
    if rule and rule.status in ("pass", "fail"):
        return rule
    return None


def _number(value: object) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return None


def dossier_chart(dossier: Dossier) -> BarChart | None:
    """Returns a bar for each of the last months, of value where all have one in the same currency."""
    months = dossier.months[-_CHARTED_MONTHS:]
    if len(months) < 2:
        return None
    value = dossier.totals.value
    currency = value.total[0] if value and value.total else None
    sizes: list[float] = [month.both.payments for month in months]
    if currency:
        sizes = [(month.both.value.total or ("", 0))[1] if month.both.value else 0 for month in months]
    labels = [month.month for month in months]
    before = sum(label < f"{dossier.listed_on:%Y-%m}" for label in labels) if dossier.listed_on else None
    return BarChart(
        title=f"Value by month, in {currency}" if currency and currency != "unstated" else "By month",
        labels=labels,
        values=sizes,
        y_label="Value" if currency else "Payments",
        limit=before if before != len(labels) else None,
        limit_label="Month of listing" if before and before != len(labels) else "",
    )
