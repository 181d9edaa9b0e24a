"""The run that this one is compared with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cbaudit.engine.audit.finding_id import finding_id
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import Acceptance, Facts
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.values.wording import counted

from .differences import Link

_NESTED_LISTED = 100
"""A finding's evidence names at most this many nested institutions."""


def unlisted_id(rule_id: str) -> str:
    return finding_id(rule_id, ["", "unlisted findings"])


def _unlisted(rule: RuleResult) -> list[FindingResult]:
    """One finding that stands for those beyond a rule's cap, so that they too stay open if they go unchecked."""
    if rule.status != "fail" or not rule.findings_omitted:
        return []
    message = f"The rule had {counted(rule.findings_omitted, 'more finding')} than it listed."
    return [FindingResult(id=unlisted_id(rule.id), severity=rule.severity, banks=[], message=message, evidence={})]


@dataclass(frozen=True)
class PreviousRun:
    audit: Audit
    links: frozenset[Link] | None
    """As `NetworkData.links` gives them. None if the folder lacks them."""
    altered: bool = False

    @cached_property
    def rules(self) -> dict[str, RuleResult]:
        return {rule.id: rule for rule in self.audit.rules}

    @cached_property
    def open_findings(self) -> dict[str, list[FindingResult]]:
        """By rule id, every finding that is not known to be resolved."""
        found = dict(self.audit.changes.dropped) if self.audit.changes else {}
        found |= {rule.id: [*rule.findings, *rule.unconfirmed, *_unlisted(rule)] for rule in self.audit.rules}
        return {rule_id: self._with_facts(rule_id, findings) for rule_id, findings in found.items()}

    def known_findings(self) -> Iterator[tuple[str, FindingResult]]:
        """With their rules' ids: the open ones, and those that this run was the first to miss."""
        for rule_id, findings in self.open_findings.items():
            yield from ((rule_id, finding) for finding in findings)
        for rule in self.audit.rules:
            yield from ((rule.id, finding) for finding in self._with_facts(rule.id, rule.resolved))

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

    def _with_facts(self, rule_id: str, findings: Sequence[FindingResult]) -> list[FindingResult]:
        rule = self.rules.get(rule_id)
        return [
            finding if finding.facts else finding.model_copy(update={"facts": self._from_evidence(finding, rule)})
            for finding in findings
        ]

    def _from_evidence(self, finding: FindingResult, rule: RuleResult | None) -> Facts:
        """Version 0.1.0 stored no facts. Those that its evidence does not give stay unknown."""
        evidence: Any = finding.evidence
        paid = evidence.get("payments") if evidence.get("observed") is True else None
        named = {*finding.banks, *route_in(evidence)}
        if "observed" in evidence:
            # Its route shows one own bank. Any other that was as near is in the rule's cut.
            cut: Any = rule and rule.metrics.get("cut")
            named.update(*(cut if isinstance(cut, list) else ()))
        if isinstance(paid, dict):
            named.update(route_in(paid))
        own = sorted(named.intersection(self.audit.network.own))
        if isinstance(paid, dict):
            return Facts(banks=own, payments=paid.get("count"), amounts=paid.get("amounts"))
        if isinstance(nested := evidence.get("payments_for"), dict):
            # Only one of its routes was stored, so any own bank may have been in it.
            banks = sorted({*self.audit.network.own, *nested}) if len(nested) < _NESTED_LISTED else None
            return Facts(banks=banks, payments=sum(nested.values()))
        return Facts(banks=own)
