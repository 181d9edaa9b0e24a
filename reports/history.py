"""Trends over several runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from cbaudit.engine import Audit, BarChart

from .formatting import in_words


@dataclass(frozen=True)
class Trend:
    """A value for each run, or None where the run did not measure it."""

    label: str
    values: Sequence[float | None]

    @property
    def path(self) -> str:
        """An SVG path within 90 by 22, broken where a value is missing."""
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
    """From 0 for the least value to 1 for the greatest. A flat trend runs through the middle."""
    spread = max(known) - min(known)
    if not spread:
        return 0.5
    return (value - min(known)) / spread


@dataclass(frozen=True)
class RuleTrends:
    title: str
    results: Sequence[Any]
    trends: Sequence[Trend]


def labels(runs: Mapping[str, Audit]) -> list[str]:
    """The folders' own names, where those tell them apart."""
    names = [PurePath(key).name or key for key in runs]
    if len(set(names)) < len(names):
        names = list(runs)
    return [f"{name} (what-if)" if audit.what_if else name for name, audit in zip(names, runs.values(), strict=True)]


def charts(runs: Mapping[str, Audit]) -> list[BarChart]:
    counts = {
        "Findings": [sum(rule.finding_count for rule in audit.rules) for audit in runs.values()],
        "Banks": [audit.network.banks for audit in runs.values()],
        "Relationships": [audit.network.relationships for audit in runs.values()],
    }
    return [BarChart(title=name, labels=labels(runs), values=values, y_label=name) for name, values in counts.items()]


def rule_trends(audits: Sequence[Audit]) -> list[RuleTrends]:
    by_id = [{rule.id: rule for rule in audit.rules} for audit in audits]
    titles = {rule.id: rule.title for audit in audits for rule in audit.rules}
    results = {rule_id: [rules.get(rule_id) for rules in by_id] for rule_id in titles}
    return [RuleTrends(title, results[rule_id], _trends(results[rule_id])) for rule_id, title in titles.items()]


def _trends(results: Sequence[Any]) -> list[Trend]:
    assessed = [_if_assessed(rule) for rule in results]
    metric_labels = {}
    for rule in filter(None, assessed):
        for name, value in rule.metrics.items():
            if _number(value) is not None:
                metric_labels[name] = rule.metric_labels.get(name) or in_words(name)
    trends = [Trend("Findings", [rule and rule.finding_count for rule in assessed])]
    for name, label in metric_labels.items():
        values = [rule and _number(rule.metrics.get(name)) for rule in assessed]
        trends.append(Trend(label, values))
    return trends


def _if_assessed(rule: Any) -> Any:
    """A rule that crashed or did not apply has no findings, which must show as a gap and not as 0."""
    if rule and rule.status in ("pass", "fail"):
        return rule
    return None


def _number(value: object) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return None
