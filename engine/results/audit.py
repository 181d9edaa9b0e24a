"""The result of a run, as `result.json` holds it. Reports are made from this alone."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted

from .comparison import Changes, WhatIf
from .network import BankSummary, NetworkSummary, Scope
from .record import Record
from .rule import RuleResult, WaiverResult
from .screening import ScreeningResult

Verdict: TypeAlias = Literal["pass", "fail", "incomplete"]


class Branding(Record):
    team: str = ""
    logo: str = Field("", pattern=r"^(data:image/(png|jpeg|svg\+xml);base64,[A-Za-z0-9+/=]+)?$")


class Audit(Record):
    """The result of one cbaudit run."""

    format: Literal[1] = 1
    tool: str
    as_of: date
    name: str
    description: str = ""
    fail_on: Severity
    verdict: Verdict
    network: NetworkSummary
    scope: Scope
    screening: ScreeningResult
    rules: Sequence[RuleResult]
    baseline: Sequence[RuleResult] | None = Field(None, description="In a what-if, the rules on the present network.")
    what_if: WhatIf | None = None
    changes: Changes | None = None
    waivers: Sequence[WaiverResult] = ()
    branding: Branding = Branding()
    banks: Mapping[str, BankSummary] = Field(description="Banks named in findings, where more than the id is known.")

    @property
    def failing_count(self) -> int:
        return sum(rule.failing_count(self.fail_on) for rule in self.rules)

    @property
    def unassessed(self) -> list[RuleResult]:
        return [rule for rule in self.rules if not rule.assessed]

    @property
    def crashed(self) -> list[RuleResult]:
        return [rule for rule in (*self.rules, *(self.baseline or ())) if rule.status == "error"]

    @property
    def unmet(self) -> list[RuleResult]:
        """The required rules that were not assessed."""
        return [rule for rule in self.rules if rule.required and not rule.assessed]

    @property
    def headline(self) -> str:
        """The verdict in a few words. It calls nothing a pass that was not assessed."""
        level = f"at {self.fail_on} severity"
        if self.fail_on is not Severity.CRITICAL:
            level += " or above"
        waived = any(finding.waived for rule in self.rules for finding in rule.findings)
        noun = "unwaived finding" if waived else "finding"
        found = f"{counted(self.failing_count, noun)} {level}"
        if self.crashed:
            text = f"Audit incomplete: {counted(len(self.crashed), 'rule')} crashed"
            if self.failing_count:
                text += f", and the others have {found}"
            return text
        if self.verdict == "fail":
            return f"Action needed: {found}"
        if self.unmet:
            return f"Audit incomplete: {counted(len(self.unmet), 'required rule')} not assessed"
        if len(self.unassessed) == len(self.rules):
            return "Nothing was assessed: no rule applies to these inputs"
        if self.unassessed:
            return f"No {noun} {level}, but {counted(len(self.unassessed), 'rule')} not assessed"
        return f"No {noun} {level}"
