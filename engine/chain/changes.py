"""What differs from the previous run."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.comparison import Changes, Figures
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.results.table import Table

from .continuity import continuity_warnings, reasons_to_look_again
from .coverage import Coverage
from .differences import changed_values, gained_and_lost
from .previous_run import PreviousRun
from .rule_comparison import RuleComparison, as_unconfirmed, is_done


def with_changes(
    audit: Audit, network: Network, previous: PreviousRun, attachments: Attachments, fresh: set[str]
) -> Audit:
    """Returns the audit with each finding marked against the previous run.

    `fresh` has the findings with a payment that no run reported. Waivers and reviews are applied after this.
    """
    before = previous.audit
    coverage = Coverage(audit, before)
    rules = [RuleComparison(rule, audit, previous, coverage, network, fresh).result() for rule in audit.rules]
    running = {rule.id for rule in rules}
    dropped = {
        rule_id: [as_unconfirmed(finding, ["its rule no longer runs"], coverage) for finding in unclosed]
        for rule_id, findings in previous.open_findings.items()
        if rule_id not in running and (unclosed := [one for one in findings if not is_done(one, audit)])
    }

    tables = [came_or_went(rules, dropped), *changed_values(before, audit)]
    if previous.links is not None:
        tables += gained_and_lost(previous.links, data_of(network).links())
    findings = [finding for rule in rules for finding in rule.findings]
    resolved = [finding for rule in rules for finding in rule.resolved]
    counts = Counter(finding.change for finding in findings if not finding.carried)
    changes = Changes(
        previous_as_of=before.as_of,
        previous=comparable_figures(before, audit),
        new=counts["new"],
        persisting=counts["persisting"],
        worse=sum(finding.worse for finding in findings),
        resolved=len(resolved),
        quiet=sum(finding.quiet for finding in resolved),
        unconfirmed=sum(len(rule.unconfirmed) for rule in rules) + sum(map(len, dropped.values())),
        carried=sum(finding.carried for finding in findings),
        new_failing=0,
        dropped=dropped,
        out_of_sight=coverage.out_of_sight,
        tables=attachments.results(tables, "changes"),
    )
    warnings = [
        *coverage.input_warnings(),
        *audit.scope.warnings,
        *continuity_warnings(audit, network, previous),
    ]
    if any(finding.is_open for finding in resolved):
        warnings += reasons_to_look_again(audit, rules, previous)
    # What was known of an unconfirmed finding's banks is handed on with it.
    unconfirmed = {bank for rule in rules for finding in rule.unconfirmed for bank in finding.banks}
    earlier = [*(one for one in findings if one.carried), *(one for rule in rules for one in rule.unreviewed)]
    named = {bank for one in earlier for bank in (*one.banks, *one.payments_route, *route_in(one.evidence))}
    handed_on = (unconfirmed | (named - audit.banks.keys())) & before.banks.keys()
    banks = {**audit.banks, **{bank: before.banks[bank] for bank in sorted(handed_on)}}
    scope = audit.scope.model_copy(update={"warnings": warnings})
    return audit.model_copy(update={"rules": rules, "changes": changes, "scope": scope, "banks": banks})


def comparable_figures(before: Audit, audit: Audit) -> Figures:
    """Returns the previous run's figures, as far as they compare with this one's.

    A run of release 0.2.0 or older counted other banks' payments among the own.
    """
    if before.network.own_payments is None and audit.network.own_payments not in (None, audit.network.payments):
        return before.figures.model_copy(update={"payments": None, "value": None})
    return before.figures


def came_or_went(rules: Sequence[RuleResult], dropped: Mapping[str, Sequence[FindingResult]]) -> Table:
    moved = [("worse", rule.title, found) for rule in rules for found in rule.findings if found.worse]
    moved += [("new", rule.title, found) for rule in rules for found in rule.findings if found.change == "new"]
    moved += [("unconfirmed", rule.title, found) for rule in rules for found in rule.unconfirmed]
    moved += [("rule dropped", rule_id, found) for rule_id in dropped for found in dropped[rule_id]]
    moved += [("no payment", rule.title, found) for rule in rules for found in rule.resolved if found.quiet]
    moved += [("resolved", rule.title, found) for rule in rules for found in rule.resolved if not found.quiet]
    rows = [(change, title, found.severity, f"{found.message} {found.note}".strip()) for change, title, found in moved]
    return Table("Findings that came, went or grew", ["Change", "Rule", "Severity", "Finding"], rows)
