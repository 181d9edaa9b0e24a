"""The result of a run, as `result.json` holds it. Reports are made from this alone."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted

from .atlas import Atlas
from .comparison import Changes, Figures, WhatIf
from .counterparty import Profile
from .exit_code import Exit
from .facts import Acceptance
from .headline import at_or_above, what_happened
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
    known_on: date | None = Field(
        None, description="Where it is later than `as_of`, the day of the lists and decisions."
    )
    name: str
    description: str = ""
    fail_on: Severity
    fail_on_new: bool = False
    keep_open: bool = False
    verdict: Verdict
    network: NetworkSummary
    scope: Scope
    screening: ScreeningResult
    rules: Sequence[RuleResult]
    baseline: Sequence[RuleResult] | None = Field(None, description="In a what-if, the rules on the present network.")
    what_if: WhatIf | None = None
    changes: Changes | None = None
    waivers: Sequence[WaiverResult] = ()
    accepted: Sequence[Acceptance] | None = Field(None, description="What waivers accepted, for the next run.")
    branding: Branding = Branding()
    home_page: str = Field("", description="Of a monitored run, the way from its folder to the home page.")
    banks: Mapping[str, BankSummary] = Field(description="Banks named in findings, where more than the id is known.")
    atlas: Atlas | None = Field(None, description="Null for a network of over 500,000 relationships or banks.")

    @property
    def failing_count(self) -> int:
        return self.dropped_failing_count + sum(rule.failing_count(self.fail_on) for rule in self.rules)

    @property
    def dropped_failing_count(self) -> int:
        """Gives those of them whose rule no longer runs."""
        dropped = self.changes.dropped.values() if self.changes else ()
        return sum(finding.fails(self.fail_on) for findings in dropped for finding in findings)

    @property
    def exit_code(self) -> int:
        """Gives what `cbaudit run` exits with."""
        failing = self.failing_count
        if self.fail_on_new and self.changes:
            failing = self.changes.new_failing
        if failing and not self.crashed:
            return Exit.FINDINGS
        return Exit.INCOMPLETE if self.crashed or self.unmet else Exit.PASSED

    @property
    def figures(self) -> Figures:
        """Gives the run in a few numbers. Where own banks are named, only the payments that touched them count."""
        network = self.network
        ours = network.own_value or network.value
        currency, value = (ours and ours.total) or (None, None)
        shared = network.shared_value and network.shared_value.total
        shared_value = shared[1] if shared else None
        shared_payments = network.shared_payments
        if shared_payments == 0 and any(rule.section == "sanctions" for rule in self.unmet):
            shared_payments = None  # A required list was not given, so "none" is unproved.
        if shared_payments == 0:
            shared_value = 0
        return Figures(
            payments=network.payments if network.own_payments is None else network.own_payments,
            currency=currency,
            value=value,
            counterparties=network.counterparties,
            shared_payments=shared_payments,
            shared_value=shared_value if currency else None,
        )

    @property
    def profiles(self) -> Sequence[Profile]:
        """Gives the review queue, from the first rule that has one."""
        return next((rule.profiles for rule in self.rules if rule.profiles), ())

    @property
    def unassessed(self) -> list[RuleResult]:
        return [rule for rule in self.rules if not rule.assessed]

    @property
    def crashed(self) -> list[RuleResult]:
        return [rule for rule in (*self.rules, *(self.baseline or ())) if rule.status == "error"]

    @property
    def unmet(self) -> list[RuleResult]:
        """Gives the required rules that were not assessed."""
        return [rule for rule in self.rules if rule.required and not rule.assessed]

    @property
    def what_happened(self) -> str:
        """Gives the gravest thing that was found, in plain words.

        Where nothing was, or a rule crashed, it is `headline`.
        """
        return ("" if self.crashed else what_happened(self.rules, self.fail_on, self.banks)) or self.headline

    @property
    def headline(self) -> str:
        """Gives the verdict in a few words. It calls nothing a pass that was not assessed."""
        level = at_or_above(self.fail_on)
        noun = "finding"
        if any(finding.waived for rule in self.rules for finding in rule.findings):
            noun = "unwaived finding"
        if self.keep_open or any(finding.reviewed for rule in self.rules for finding in rule.findings):
            noun = "open finding"
        found = f"{counted(self.failing_count, noun)} {level}"
        if self.crashed:
            text = f"Audit incomplete: {counted(len(self.crashed), 'rule')} crashed"
            if self.failing_count:
                text += f", and the others have {found}"
            return text
        if self.verdict == "fail":
            unconfirmed = sum(finding.fails(self.fail_on) for rule in self.rules for finding in rule.unconfirmed)
            if unconfirmed := unconfirmed + self.dropped_failing_count:
                found += f", including {unconfirmed:,} that this run could not check"
            return f"Action needed: {found}"
        if self.unmet:
            return f"Audit incomplete: {counted(len(self.unmet), 'required rule')} not assessed"
        if len(self.unassessed) == len(self.rules):
            return "Nothing was assessed: no rule applies to these inputs"
        if self.unassessed:
            return f"No {noun} {level}, but {counted(len(self.unassessed), 'rule')} not assessed"
        return f"No {noun} {level}"
