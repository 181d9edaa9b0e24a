"""What the board paper has after page one. Every part has a limit, so that it keeps to eight pages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cbaudit.engine import Audit, FindingResult, RuleResult

from .formatting import name_of, route_of, worst_first

_MOST_FINDINGS = 8
_MOST_OF_A_RULE = 6
_MOST_RULES = 30
_MOST_TABLES = 2


@dataclass(frozen=True)
class Part:
    title: str
    findings: Sequence[FindingResult]
    more: int


@dataclass(frozen=True)
class BoardPaper:
    parts: Sequence[Part]
    to_end: Sequence[Any]
    """The sanctions rules' tables of what to end."""
    rules: Sequence[RuleResult]
    """Those of the network's structure are always among them."""


def board_paper(audit: Audit) -> BoardPaper:
    titles = {"sanctions": "Sanctions", "counterparties": "Counterparties", "other": "Other rules"}
    parts = [_part(title, section, audit) for section, title in titles.items()]
    sanctions = [rule for rule in audit.rules if rule.section == "sanctions" and rule.status == "fail"]
    to_end = [table for rule in sanctions for table in rule.tables if "What to end" in table.columns]
    kept = sorted(audit.rules, key=lambda rule: (rule.section != "structure", rule.status == "pass"))[:_MOST_RULES]
    order = [*titles, "structure"]
    rules = sorted(
        (rule for rule in audit.rules if any(rule is one for one in kept)), key=lambda it: order.index(it.section)
    )
    return BoardPaper([part for part in parts if part.findings], to_end[:_MOST_TABLES], rules)


def _part(title: str, section: str, audit: Audit) -> Part:
    failed = [rule for rule in audit.rules if rule.section == section and rule.status == "fail"]
    chosen = [one for rule in failed for one in _weightiest(rule.findings)[:_MOST_OF_A_RULE]]
    findings = [_with_routes_by_name(finding, audit) for finding in _weightiest(chosen)[:_MOST_FINDINGS]]
    return Part(title, findings, sum(rule.finding_count for rule in failed) - len(findings))


def _with_routes_by_name(finding: FindingResult, audit: Audit) -> FindingResult:
    """A director knows a bank by its name, so the routes in the message lose their ids where a name is known."""
    message = finding.message
    routes = [finding.payments_route, route_of(finding), route_of(finding, "first_route")]
    for route in sorted((route for route in routes if len(route) > 1), key=len, reverse=True):
        around = re.split(rf"(?<!\w){re.escape(' → '.join(route))}(?!\w)", message)
        message = " → ".join(name_of(bank, audit) for bank in route).join(around)
    return finding.model_copy(update={"message": message})


def _weightiest(findings: Sequence[FindingResult]) -> list[FindingResult]:
    return worst_first(sorted(findings, key=lambda finding: (not finding.chart, not finding.value)))
