"""Accepting a known finding for a time."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, FiniteFloat, StringConstraints, model_validator

from cbaudit.engine.readers.files.yaml_file import read_yaml
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import FindingResult, RuleResult, WaiverResult
from cbaudit.engine.values.bank_id import id_key, spelling_key
from cbaudit.engine.values.settings import Day, Many, Strict, validated
from cbaudit.engine.values.severity import Severity

from .verdict import with_verdict

EXPIRING_DAYS = 30

Filled = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class Waiver(Strict):
    finding: Filled | None = Field(None, description="A finding's id.")
    rule: Filled | None = Field(None, description="A rule's id, with `banks`.")
    banks: Many[Filled] = Field((), description="It covers the rule's findings that name only these banks.")
    reason: Filled
    approver: Filled
    expires: Day = Field(description="The last day on which it holds.")
    severity: Severity | None = Field(None, description="The worst severity that it accepts.")
    magnitude: FiniteFloat | None = Field(None, description="The worst magnitude that it accepts.")

    @model_validator(mode="after")
    def _names_its_findings(self) -> Self:
        if bool(self.finding) == bool(self.rule) or bool(self.rule) != bool(self.banks):
            raise ValueError("a waiver needs either `finding`, or `rule` with `banks`")
        return self

    def covers(self, rule: RuleResult, finding: FindingResult) -> bool:
        if self.finding:
            return self.finding.lower() == finding.id
        named = {spelling_key(bank) for bank in self.banks}
        return self.rule == rule.id and bool(finding.banks) and named.issuperset(map(id_key, finding.banks))

    def result(self, status: Any, **accepted: Any) -> WaiverResult:
        covers = self.finding or f"{self.rule}: {', '.join(self.banks)}"
        return WaiverResult(
            covers=covers, reason=self.reason, approver=self.approver, expires=self.expires, status=status, **accepted
        )


class WaiverFile(Strict):
    """cbaudit waivers."""

    version: Literal[1] = 1
    waivers: tuple[Waiver, ...] | None


def read_waivers(path: Path) -> tuple[Waiver, ...]:
    document = read_yaml(path)
    return validated(WaiverFile, document.data, document.error).waivers or ()


def with_waivers(audit: Audit, waivers: Sequence[Waiver], earlier: Mapping[str, FindingResult]) -> Audit:
    """`earlier` has the previous run's findings by id, against which a waived one must not have got worse."""
    uses: dict[int, list[WaiverResult]] = {index: [] for index in range(len(waivers))}

    def judged(rule: RuleResult, finding: FindingResult) -> FindingResult:
        results = []
        for index, waiver in enumerate(waivers):
            if waiver.covers(rule, finding):
                results.append(_judged(waiver, finding, earlier.get(finding.id), audit.as_of))
                uses[index].append(results[-1])
        best = max(results, key=lambda result: (_holds(result), result.expires), default=None)
        return finding.model_copy(update={"waived": _holds(best), "waiver": best}) if best else finding

    rules = [
        rule.model_copy(update={"findings": [judged(rule, found) for found in rule.findings]}) for rule in audit.rules
    ]
    listed = [
        min(uses[index], key=_holds, default=waiver.result("expired" if waiver.expires < audit.as_of else "unused"))
        for index, waiver in enumerate(waivers)
    ]
    return with_verdict(audit.model_copy(update={"rules": rules, "waivers": listed}))


def _holds(result: WaiverResult) -> bool:
    return result.status in ("active", "expiring")


def _judged(waiver: Waiver, finding: FindingResult, before: FindingResult | None, as_of: date) -> WaiverResult:
    """What a waiver accepts is what it states, else the finding as it stood when the waiver was first used."""
    accepted: FindingResult | WaiverResult = before or finding
    if (
        before
        and before.waiver
        and before.waiver
        == waiver.result(before.waiver.status, severity=before.waiver.severity, magnitude=before.waiver.magnitude)
    ):
        accepted = before.waiver
    severity = waiver.severity or accepted.severity or finding.severity
    magnitude = accepted.magnitude if waiver.magnitude is None else waiver.magnitude
    worse = finding.severity.rank > severity.rank
    worse |= magnitude is not None and finding.magnitude is not None and finding.magnitude > magnitude
    return waiver.result(_status((waiver.expires - as_of).days, worse), severity=severity, magnitude=magnitude)


def _status(days_left: int, worse: bool) -> str:
    if days_left < 0:
        return "expired"
    if worse:
        return "lapsed"
    return "expiring" if days_left <= EXPIRING_DAYS else "active"
