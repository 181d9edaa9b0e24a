"""Values as a reader wants to see them."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from cbaudit.engine import Audit, counted

_ITEMS_SHOWN = 12


def shown(value: Any) -> str:
    """
    >>> shown(1077), shown(0.50831), shown(True), shown(None), shown({"A": [1, 2]})
    ('1,077', '0.5083', 'yes', '–', 'A: 1, 2')
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return (
            f"{value:.3g}"
            if 0 < abs(value) < 0.001
            else f"{value:,.{4 if abs(value) < 100 else 2}f}".rstrip("0").rstrip(".")
        )
    if isinstance(value, date):
        return f"{value.day} {value:%B %Y}"
    if isinstance(value, Mapping):
        return _some(
            [
                f"{key}: ({shown(item)})" if isinstance(item, Mapping) else f"{key}: {shown(item)}"
                for key, item in value.items()
            ],
            "; ",
        )
    if isinstance(value, list | tuple):
        return _some(
            [" → ".join(map(shown, item)) if isinstance(item, list) else shown(item) for item in value],
            "; " if any(" " in str(item) for item in value) else ", ",
        )
    return "–" if value is None else str(value)


def _some(items: list[str], separator: str) -> str:
    more = f" and {len(items) - _ITEMS_SHOWN:,} more" if len(items) > _ITEMS_SHOWN else ""
    return (separator.join(items[:_ITEMS_SHOWN]) or "none") + more


def figures(rule: Any) -> list[tuple[str, str]]:
    """A rule's metrics by their labels. A list or mapping shows as its size."""
    labels = rule.metric_labels or {name: in_words(name) for name in rule.metrics}
    values = {label: rule.metrics[name] for name, label in labels.items() if name in rule.metrics}
    return [(label, shown(len(value) if isinstance(value, list | dict) else value)) for label, value in values.items()]


def in_words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def worst_first(findings: Iterable[Any]) -> list[Any]:
    """Waived findings come last, and within a severity new ones come first."""
    return sorted(findings, key=lambda finding: (finding.waived, -finding.severity.rank, finding.change != "new"))


def tone(audit: Audit) -> str:
    """The verdict's colour. A pass is green only when nothing qualifies it."""
    qualified = any(rule.status != "pass" or rule.caveats for rule in audit.rules)
    return "partial" if audit.verdict == "pass" and qualified else audit.verdict


def search_terms(finding: Any, audit: Audit) -> str:
    """The ids and names of a finding's banks and of those on its route, one to a line."""
    route = finding.evidence.get("route")
    ids = dict.fromkeys([*finding.banks, *map(str, route if isinstance(route, list) else ())])
    return "\n".join([*ids, *(known.name for bank in ids if (known := audit.banks.get(bank)) and known.name)])


def by_regulation(rules: Iterable[Any]) -> list[tuple[str, int, Any]]:
    """Each cited source with each rule that serves it, and the rule's number."""
    cited = [(source, number, rule) for number, rule in enumerate(rules, 1) for source in rule.cites]
    return sorted(cited, key=lambda row: row[:2])


FILTERS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (shown, figures, in_words, worst_first, counted, tone, search_terms, by_regulation)
}
