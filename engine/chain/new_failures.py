"""What fails a run under --fail-on-new: whatever fails now, unless it is known to have failed as badly before."""

from collections.abc import Collection

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import FindingResult, RuleResult

from .differences import Link
from .previous_run import PreviousRun


def with_new_failures(audit: Audit, links: Collection[Link], previous: PreviousRun) -> Audit:
    assert audit.changes is not None
    fail_on = previous.audit.fail_on
    failed = {finding.id for found in previous.open_findings.values() for finding in found if finding.fails(fail_on)}
    failing_rules = {rule.id: rule for rule in previous.audit.rules if rule.severity.rank >= fail_on.rank}
    unlisted_then = {reference for rule in failing_rules.values() for reference in rule.omitted_ids or ()}
    failed |= unlisted_then

    def may_be_worse(finding: FindingResult) -> bool:
        """Says whether a finding is new or worse, or could be.

        Nothing is known of how large an unlisted finding was.
        """
        has_size = finding.magnitude is not None or bool(finding.facts and finding.facts.payments)
        return finding.worse or finding.change == "new" or (has_size and finding.id in unlisted_then)

    rules = []
    for rule in audit.rules:
        findings = [
            finding.model_copy(update={"newly_failing": True})
            if finding.fails(audit.fail_on) and (may_be_worse(finding) or finding.id not in failed)
            else finding
            for finding in rule.findings
        ]
        unlisted = 0
        if rule.findings_omitted and rule.severity.rank >= audit.fail_on.rank:
            unlisted = _new_unlisted(rule, failing_rules.get(rule.id), failed, previous.links == frozenset(links))
        rules.append(rule.model_copy(update={"findings": findings, "omitted_new": unlisted}))
    audit = audit.model_copy(update={"rules": rules})
    new_failing = audit.dropped_failing_count + sum(rule.new_failing_count(audit.fail_on) for rule in rules)
    assert audit.changes is not None
    return audit.model_copy(update={"changes": audit.changes.model_copy(update={"new_failing": new_failing})})


def _new_unlisted(rule: RuleResult, old: RuleResult | None, failed: set[str], same_network: bool) -> int:
    """Counts the new findings beyond a rule's cap.

    Without ids to compare, the unlisted findings count as old only on the same network.
    """
    if old and rule.omitted_ids is not None and (old.omitted_ids is not None or not old.findings_omitted):
        return len(set(rule.omitted_ids) - failed)
    if old and same_network:
        return max(rule.findings_omitted - old.findings_omitted, 0)
    return rule.findings_omitted
