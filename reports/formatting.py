"""Values as a reader wants to see them."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from cbaudit.engine import Audit, FindingResult, RuleResult, Value, as_figure, counted, listed, round_money

_ITEMS_SHOWN = 12


def shown(value: Any) -> str:
    """Returns any value as a page shows it.

    >>> shown(1077), shown(0.50831), shown(True), shown(None), shown({"A": [1, 2]})
    ('1,077', '0.5083', 'yes', '–', 'A: 1, 2')
    """
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return _decimal(value)
    if isinstance(value, date):
        return f"{value.day} {value:%B %Y}"
    if isinstance(value, Mapping):
        return _some([_keyed(key, item) for key, item in value.items()], "; ")
    if isinstance(value, list | tuple):
        # An item of several words may have commas of its own.
        has_phrases = any(" " in str(item) for item in value)
        separator = "; " if has_phrases else ", "
        return _some([_list_item(item) for item in value], separator)
    return str(value)


def _decimal(value: float) -> str:
    if 0 < abs(value) < 0.001:  # Fixed decimals would show it as 0, or nearly.
        return f"{value:.3g}"
    decimals = 4 if abs(value) < 100 else 2
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def _keyed(key: object, item: Any) -> str:
    if isinstance(item, Mapping):
        return f"{key}: ({shown(item)})"
    return f"{key}: {shown(item)}"


def _list_item(item: Any) -> str:
    if isinstance(item, list):  # A list within a list is taken for a route or a relationship.
        return " → ".join(map(shown, item))
    return shown(item)


def _some(items: list[str], separator: str) -> str:
    text = separator.join(items[:_ITEMS_SHOWN]) or "none"
    if len(items) > _ITEMS_SHOWN:
        text += f" and {len(items) - _ITEMS_SHOWN:,} more"
    return text


def money_of(value: Value | None) -> str:
    """Returns the value rounded, and in one currency where it can be. It is empty where no payment has an amount."""
    if not value:
        return ""
    # Where a rate is missing, the sum in the base currency might be a small part of the whole.
    if value.base and value.base_amount is not None and value.unconverted == value.without_amount:
        return f"{'over ' if value.unconverted else ''}{round_money(value.base_amount, value.base)}"
    if len(value.amounts) > 3:
        return f"Sums in {len(value.amounts)} currencies"
    sums = [round_money(amount, currency) for currency, amount in value.amounts.items()]
    return f"{'over ' if value.without_amount and sums else ''}{listed(sums)}"


def unvalued_count(audit: Audit) -> int:
    """Returns the payments that the values leave out. Where none has an amount, there is no value to fall short."""
    value = audit.network.own_value or audit.network.value
    return (value.unconverted or value.without_amount) if value and value.amounts else 0


def possible_count(audit: Audit) -> int:
    """Returns the banks with a possible match."""
    return len({match.bank for match in audit.screening.matches if match.status == "possible"})


def change_in(now: float | None, then: float | None) -> str:
    """Says in words how a figure has changed.

    >>> change_in(110, 100), change_in(5, 0), change_in(1001, 1000), change_in(1, 1000), change_in(5, None)
    ('up 10%', 'up from none', 'up under 1%', 'down over 99%', '')
    """
    if now is None or then is None:
        return ""
    if now == then:
        return "unchanged"
    if not then:
        return "up from none"
    percent = 100 * abs(now - then) / then
    if 0 < now < then and percent > 99:
        return "down over 99%"
    return f"{'up' if now > then else 'down'} {'under 1' if percent < 1 else f'{percent:,.0f}'}%"


def banks_of(finding: FindingResult, audit: Audit) -> str:
    """Returns the finding's banks, by name where they have one."""
    return listed([name_of(bank, audit) for bank in finding.banks], most=2) or "A finding"


def name_of(bank: str, audit: Audit) -> str:
    """Returns the bank's name, or its id if it has none."""
    return (audit.banks[bank].name if bank in audit.banks else None) or bank


def by_kind(findings: Iterable[FindingResult]) -> list[tuple[str, list[FindingResult]]]:
    """Groups the findings by kind, in the order in which the kinds first appear."""
    groups: dict[str, list[FindingResult]] = {}
    for finding in findings:
        groups.setdefault(finding.kind, []).append(finding)
    return list(groups.items())


def institution_of(finding: FindingResult, audit: Audit) -> str:
    """Returns that of its first bank, or else the finding's own id."""
    if not finding.banks:
        return finding.id
    known = audit.banks.get(finding.banks[0])
    return (known and known.institution) or finding.banks[0]


def by_institution(findings: Iterable[FindingResult], audit: Audit) -> list[list[FindingResult]]:
    """Groups them in the order in which the institutions first appear."""
    groups: dict[str, list[FindingResult]] = {}
    for finding in findings:
        groups.setdefault(institution_of(finding, audit), []).append(finding)
    return list(groups.values())


def month_of(finding: FindingResult) -> str:
    """Returns in words the month that its evidence names, or else that of its last payment."""
    last = finding.facts and finding.facts.last_payment
    with suppress(ValueError):
        last = date.fromisoformat(f"{finding.evidence.get('month')}-01")
    return f"{last:%B %Y}" if last else ""


def only(items: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: item for key, item in items.items() if key in keys}


def without(items: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: item for key, item in items.items() if key not in keys}


def figures(rule: RuleResult) -> list[tuple[str, str]]:
    """Returns a rule's metrics by their labels. A list or mapping shows as its size."""
    labels = rule.metric_labels or {name: in_words(name) for name in rule.metrics}
    values = {label: rule.metrics[name] for name, label in labels.items() if name in rule.metrics}
    return [(label, shown(as_figure(value))) for label, value in values.items()]


def in_words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def worst_first(findings: Iterable[FindingResult]) -> list[FindingResult]:
    """Sorts findings, the gravest first.

    Closed findings come last, and within a severity new and worse ones come first.
    """
    return sorted(
        findings,
        key=lambda finding: (
            not finding.is_open,
            -finding.severity.rank,
            not (finding.worse or finding.change == "new"),
        ),
    )


def tone(audit: Audit) -> str:
    """Returns the verdict's colour. A pass is green only when nothing qualifies it."""
    qualified = any(rule.status != "pass" or rule.caveats for rule in audit.rules) or audit.scope.warnings
    if audit.verdict == "pass" and qualified:
        return "partial"
    return audit.verdict


def route_of(finding: FindingResult, key: str = "route") -> list[str]:
    """Returns the ids on the route that a finding's evidence has under `key`, if it has one."""
    route = finding.evidence.get(key)
    if not isinstance(route, list):  # A rule may put any JSON value under that key.
        return []
    return [str(bank) for bank in route]


def search_terms(finding: FindingResult, audit: Audit) -> str:
    """Returns the ids and names of a finding's banks and of those on its route, one to a line."""
    behind = (finding.facts and finding.facts.banks) or ()
    ids = dict.fromkeys([*finding.banks, *route_of(finding), *finding.payments_route, *behind])
    known = [audit.banks[bank] for bank in ids if bank in audit.banks]
    names = [bank.name for bank in known if bank.name]
    return "\n".join([*ids, *names])


def by_regulation(rules: Iterable[RuleResult]) -> list[tuple[str, int, RuleResult]]:
    """Returns each cited source with each rule that serves it, and the rule's number."""
    cited = [(source, number, rule) for number, rule in enumerate(rules, 1) for source in rule.cites]
    return sorted(cited, key=lambda row: row[:2])


FILTERS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        shown,
        figures,
        in_words,
        worst_first,
        counted,
        tone,
        search_terms,
        by_regulation,
        by_kind,
        by_institution,
        banks_of,
        money_of,
        month_of,
        only,
        without,
    )
}
