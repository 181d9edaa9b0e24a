"""What differs from the previous run.

A finding is resolved only when its rule ran, listed all its findings, and no longer has it. Any other missing finding
is unconfirmed, and is carried from run to run until one can say.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.comparison import Changes
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.severity import Severity

from .attachments import Attachments
from .differences import Link, changed_values, gained_and_lost


@dataclass(frozen=True)
class PreviousRun:
    audit: Audit
    links: frozenset[Link] | None
    """As `NetworkData.links` gives them. None if the folder lacks them."""
    altered: bool = False


def open_findings(audit: Audit) -> dict[str, Sequence[FindingResult]]:
    """By rule id, every finding that is not known to be resolved."""
    dropped = dict(audit.changes.dropped) if audit.changes else {}
    return dropped | {rule.id: [*rule.findings, *rule.unconfirmed] for rule in audit.rules}


def with_changes(audit: Audit, links: Sequence[Link], previous: PreviousRun, attachments: Attachments) -> Audit:
    before = previous.audit
    earlier = open_findings(before)
    old_rules = {rule.id: rule for rule in before.rules}
    out_of_sight = _out_of_sight(before, audit)
    rules = [_compared(rule, old_rules.get(rule.id), earlier.pop(rule.id, ()), out_of_sight) for rule in audit.rules]
    dropped = {rule_id: findings for rule_id, findings in earlier.items() if findings}

    tables = [_came_or_went(rules, dropped), *changed_values(before, audit)]
    if previous.links is not None:
        tables += gained_and_lost(previous.links, links)
    counts = Counter(finding.change for rule in rules for finding in rule.findings)
    changes = Changes(
        previous_as_of=before.as_of,
        new=counts["new"],
        persisting=counts["persisting"],
        resolved=sum(len(rule.resolved) for rule in rules),
        unconfirmed=sum(len(rule.unconfirmed) for rule in rules) + sum(map(len, dropped.values())),
        new_failing=sum(_new_failing(rule, old_rules.get(rule.id), audit.fail_on) for rule in rules),
        dropped=dropped,
        out_of_sight=out_of_sight,
        tables=attachments.results(tables, "changes"),
    )

    warnings = list(audit.scope.warnings)
    if previous.altered:
        warnings.append("The previous run does not match its manifest, so the comparison may be wrong.")
    if before.as_of > audit.as_of:
        warnings.append("The previous run is dated after this one.")
    scope = audit.scope.model_copy(update={"warnings": warnings})
    return audit.model_copy(update={"rules": rules, "changes": changes, "scope": scope})


def _new_failing(rule: RuleResult, old: RuleResult | None, fail_on: Severity) -> int:
    new = [finding for finding in rule.findings if finding.change == "new" and not finding.waived]
    failing = sum(finding.severity.rank >= fail_on.rank for finding in new)
    if rule.severity.rank >= fail_on.rank:
        # Unlisted findings have no ids to compare, so any more of them than before count as new.
        failing += max(rule.findings_omitted - (old.findings_omitted if old else 0), 0)
    return failing


def _came_or_went(rules: Sequence[RuleResult], dropped: Mapping[str, Sequence[FindingResult]]) -> Table:
    moved = [("new", rule.title, found) for rule in rules for found in rule.findings if found.change == "new"]
    moved += [("resolved", rule.title, found) for rule in rules for found in rule.resolved]
    moved += [("unconfirmed", rule.title, found) for rule in rules for found in rule.unconfirmed]
    moved += [("rule dropped", rule_id, found) for rule_id in dropped for found in dropped[rule_id]]
    rows = [(change, title, found.severity, found.message) for change, title, found in moved]
    return Table("Findings that came or went", ["Change", "Rule", "Severity", "Finding"], rows)


def _out_of_sight(before: Audit, audit: Audit) -> dict[str, str]:
    """Banks that were watched as own or through a list, which this run no longer has; with `own` or that list's key."""
    watched = dict(before.changes.out_of_sight) if before.changes else {}
    watched |= {match.bank: match.list_key for match in before.screening.matches}
    watched |= dict.fromkeys(before.network.own, "own")
    lists = {found.key for found in audit.screening.lists}
    matched = {match.bank for match in audit.screening.matches}

    def is_watched(bank: str, how: str) -> bool:
        if how == "own":
            return bank in audit.network.own
        return how in lists or bank in matched

    return {bank: how for bank, how in sorted(watched.items()) if not is_watched(bank, how)}


def _compared(
    rule: RuleResult, old: RuleResult | None, earlier: Sequence[FindingResult], out_of_sight: Collection[str]
) -> RuleResult:
    gone = {finding.id: finding for finding in earlier}
    findings = []
    for finding in rule.findings:
        if known := gone.pop(finding.id, None):
            findings.append(finding.model_copy(update={"change": "persisting", "first_seen": known.first_seen}))
        else:
            findings.append(finding.model_copy(update={"change": "new"}))
    complete = rule.assessed and not rule.findings_omitted and (old is None or old.use == rule.use)
    resolved = []
    unconfirmed = []
    for finding in gone.values():
        in_sight = not any(bank in out_of_sight for bank in (*finding.banks, *route_in(finding.evidence)))
        if complete and in_sight:
            resolved.append(finding)
        else:
            unconfirmed.append(finding)
    return rule.model_copy(update={"findings": findings, "resolved": resolved, "unconfirmed": unconfirmed})
