"""The run that this one is compared with."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cbaudit.engine.audit.finding_id import finding_id, unlisted_id
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Acceptance, Facts
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.values.wording import counted

from .differences import Link
from .findings import with_each_finding

_NESTED_LISTED = 100
"""A finding's evidence names at most this many nested institutions."""


def _unlisted(rule: RuleResult, audit: Audit) -> list[FindingResult]:
    """Returns the stand-in for a rule's unlisted findings.

    One finding stands for those beyond a rule's cap, so that they too stay open.
    """
    if rule.status != "fail" or not rule.findings_omitted:
        return []
    message = f"The rule had {counted(rule.findings_omitted, 'more finding')} than it listed."
    finding = FindingResult(id=unlisted_id(rule.id), severity=rule.severity, banks=[], message=message, evidence={})
    lasts = any(one.lasts and not one.carried for one in rule.findings)
    return [_with_occurrence(finding, audit, lasts)]


def _with_occurrence(finding: FindingResult, audit: Audit, lasts: bool) -> FindingResult:
    occurrence = Occurrence(
        id=finding_id(finding.id, [str(audit.as_of), finding.message]),
        as_of=audit.as_of,
        severity=finding.severity,
        message=finding.message,
        lasts=lasts,
        facts=finding.facts or Facts(),
        value=finding.value,
    )
    return finding.model_copy(update={"occurrences": [occurrence]})


@dataclass(frozen=True)
class PreviousRun:
    audit: Audit
    links: frozenset[Link] | None
    """As `NetworkData.links` gives them. None if the folder lacks them."""
    altered: bool = False
    memory: Memory | None = None
    """None for a run of a release before 0.3.0."""

    @cached_property
    def rules(self) -> dict[str, RuleResult]:
        return {rule.id: rule for rule in self.audit.rules}

    @cached_property
    def open_findings(self) -> dict[str, list[FindingResult]]:
        """Gives, by rule id, every finding that is not known to be resolved."""
        found = {
            rule_id: list(it) for rule_id, it in (self.audit.changes.dropped if self.audit.changes else {}).items()
        }
        for rule in self.audit.rules:
            found[rule.id] = [*rule.findings, *rule.unconfirmed, *_unlisted(rule, self.audit)]
        return found

    @cached_property
    def finding_ids(self) -> set[str]:
        return {finding.id for findings in self.open_findings.values() for finding in findings}

    @property
    def files(self) -> frozenset[str]:
        """Gives the payment files that the chain has had."""
        named = frozenset(file.name for file in self.audit.scope.inputs if file.kind == "payments")
        return self.memory.files if self.memory else named

    def known_findings(self) -> Iterator[tuple[str, FindingResult]]:
        """Yields, with their rules' ids, the open findings and those that this run was the first to miss."""
        for rule_id, findings in self.open_findings.items():
            yield from ((rule_id, finding) for finding in findings)
        for rule in self.audit.rules:
            yield from ((rule.id, finding) for finding in rule.resolved)

    def acceptances(self) -> list[Acceptance]:
        if self.audit.accepted is not None:
            return list(self.audit.accepted)
        # Version 0.1.0 kept what a waiver accepted on the finding.
        return [
            Acceptance(
                finding=finding.id,
                approver=finding.waiver.approver,
                expires=finding.waiver.expires,
                severity=finding.waiver.severity or finding.severity,
                magnitude=finding.waiver.magnitude,
                facts=finding.facts or Facts(),
            )
            for _, finding in self.known_findings()
            if finding.waiver
        ]


def migrated(audit: Audit) -> Audit:
    """Gives the findings of a release before 0.3.0 the facts and occurrences that it did not store."""
    rules = {rule.id: rule for rule in audit.rules}

    def whole(rule_id: str, finding: FindingResult) -> FindingResult:
        rule = rules.get(rule_id)
        if finding.occurrences or (rule and rule.status != "fail" and finding in rule.findings):
            return finding
        facts = finding.facts or _from_evidence(finding, rule, audit)
        if finding.evidence.get("expected") is not None:
            measure = "expected_amount" if finding.evidence.get("measure") == "value" else "expected_payments"
            facts = facts.model_copy(update={"rests_on": [measure]})
        lasts = bool(facts.payments and rule and rule.section == "sanctions")
        return _with_occurrence(finding.model_copy(update={"facts": facts}), audit, lasts)

    audit = with_each_finding(audit, whole)
    with_resolved = [
        rule.model_copy(update={"resolved": [whole(rule.id, finding) for finding in rule.resolved]})
        for rule in audit.rules
    ]
    return audit.model_copy(update={"rules": with_resolved})


def _from_evidence(finding: FindingResult, rule: RuleResult | None, audit: Audit) -> Facts:
    """Returns a finding's facts, as its evidence gives them.

    Version 0.1.0 stored no facts. Those that its rules' evidence does not give stay unknown.
    """
    evidence: Any = finding.evidence
    paid = evidence.get("payments") if evidence.get("observed") is True else None
    named = {*finding.banks, *route_in(evidence)}
    if "observed" in evidence:
        # Its route shows one own bank. Any other that was as near is in the rule's cut.
        cut: Any = rule and rule.metrics.get("cut")
        named.update(*(cut if isinstance(cut, list) else ()))
    if isinstance(paid, dict):
        named.update(route_in(paid))
    own = sorted(named.intersection(audit.network.own))
    if isinstance(paid, dict):
        return Facts(banks=own, payments=paid.get("count"), amounts=paid.get("amounts"))
    if isinstance(nested := evidence.get("payments_for"), dict):
        # Only one of its routes was stored, so any own bank may have been in it.
        banks = sorted({*audit.network.own, *nested}) if len(nested) < _NESTED_LISTED else None
        return Facts(banks=banks, payments=sum(nested.values()))
    return Facts(banks=own)
