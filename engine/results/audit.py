"""The result of a run, as `result.json` holds it. Reports are made from this alone."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field, JsonValue

from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted

from .charts import Chart
from .record import Record
from .table import Cell

Day: TypeAlias = date
Status: TypeAlias = Literal["pass", "fail", "not_applicable", "error"]


class WaiverResult(Record):
    covers: str = Field(description="The finding's id, or the rule and banks, as the waiver names them.")
    reason: str
    approver: str
    expires: date
    status: Literal["active", "expiring", "expired", "lapsed", "unused"]
    severity: Severity | None = Field(None, description="The worst severity that it accepts, once known.")
    magnitude: float | None = Field(None, description="The worst magnitude that it accepts, once known.")


class FindingResult(Record):
    id: str = Field(description="Depends on the rule's id and the subject alone.")
    severity: Severity
    banks: Sequence[str]
    message: str
    evidence: Mapping[str, JsonValue]
    magnitude: float | None = Field(None, description="Higher is worse.")
    change: Literal["new", "persisting"] | None = Field(None, description="Null with no previous run.")
    first_seen: date | None = None
    waived: bool = False
    waiver: WaiverResult | None = Field(None, description="Also where it has expired or lapsed.")


class TableResult(Record):
    title: str
    caption: str = ""
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]] = Field(description="The first rows.")
    total_rows: int
    open: bool = False
    file: str | None = Field(None, description="The CSV file with all rows, where `rows` has only some.")


class Setting(Record):
    name: str
    value: JsonValue
    description: str


class RuleResult(Record):
    id: str
    use: str
    title: str
    status: Status
    severity: Severity
    summary: str
    caveats: Sequence[str] = ()
    description: Sequence[str]
    cites: Sequence[str] = ()
    remedy: str
    settings: Sequence[Setting]
    metrics: Mapping[str, JsonValue] = {}
    metric_labels: Mapping[str, str] = {}
    findings: Sequence[FindingResult] = ()
    resolved: Sequence[FindingResult] = Field((), description="The previous run's findings that are gone.")
    unconfirmed: Sequence[FindingResult] = Field((), description="Earlier findings that this run could not check.")
    findings_omitted: int = Field(0, description="How many more findings there are than the rule listed.")
    evidence: Mapping[str, JsonValue] = {}
    tables: Sequence[TableResult] = ()
    charts: Sequence[Chart] = ()
    scenario_file: str | None = Field(None, description="The rule's plan, for `cbaudit what-if --scenario`.")
    error: str | None = Field(None, description="Where a rule crashed, its traceback.")

    @property
    def finding_count(self) -> int:
        return len(self.findings) + self.findings_omitted

    @property
    def worst_severity(self) -> Severity:
        return max((finding.severity for finding in self.findings), key=lambda level: level.rank, default=self.severity)

    def failing_count(self, fail_on: Severity) -> int:
        """The unwaived findings at or above `fail_on`. Unlisted ones count at the rule's severity."""
        unlisted = self.findings_omitted if self.severity.rank >= fail_on.rank else 0
        return unlisted + sum(finding.severity.rank >= fail_on.rank and not finding.waived for finding in self.findings)


class Structure(Record):
    """The banks by their place relative to the giant SCC."""

    upstream: int
    scc: int
    downstream: int
    elsewhere: int
    other_sccs: int
    bypass_senders: int


class NetworkSummary(Record):
    banks: int
    relationships: int
    payments: int | None = Field(description="Null where no payments were read.")
    roles_from: Literal["payments", "entities", "degrees"]
    senders: int
    receivers: int
    institutions: int
    customers: int | None
    own: Sequence[str]
    structure: Structure
    assortativity: float | None = None
    charts: Sequence[Chart] = ()
    tables: Sequence[TableResult] = ()


class InputSummary(Record):
    name: str
    kind: str
    format: str
    read: int
    used: int
    outside_period: int
    skipped: int
    rejected: int


class Scope(Record):
    period_from: date | None
    period_to: date | None
    first_payment: date | None
    last_payment: date | None
    inputs: Sequence[InputSummary]
    banks_without_bic: int
    likely_duplicates: int = Field(description="Groups of ids that may be one bank.")
    warnings: Sequence[str] = Field(description="What limits the whole audit.")
    notes: Sequence[str]
    tables: Sequence[TableResult]


class ListResult(Record):
    key: str
    name: str
    publisher: str
    date: Day | None
    entries: int
    with_bic: int = Field(description="The entries that carry a BIC.")
    listed: int = Field(description="The entries that are under sanctions.")


class MatchResult(Record):
    bank: str
    entry: str
    entry_id: str
    list: str
    list_key: str
    by: str
    score: float
    status: Literal["confirmed", "possible", "dismissed"]
    programmes: Sequence[str]
    measures: Sequence[str]
    detail: str
    decision: str
    chain: Sequence[str]


class ScreeningResult(Record):
    lists: Sequence[ListResult]
    matches: Sequence[MatchResult]
    tables: Sequence[TableResult]


class BankSummary(Record):
    name: str | None = None
    country: str | None = None
    own: bool = False
    sanctioned: bool = False
    only_possible: bool = Field(False, description="It is matched by name, and not confirmed.")


class WhatIf(Record):
    scenario: Mapping[str, Sequence[str | Sequence[str]]]
    lost_pairs: int = Field(description="Sender-receiver pairs that have a route today, and none after the change.")
    nearer: Sequence[str] | None = Field(description="Sanctioned banks that come nearer; null with no sanctions.")
    tables: Sequence[TableResult]


class Changes(Record):
    """What differs from the previous run."""

    previous_as_of: date
    new: int
    persisting: int
    resolved: int
    unconfirmed: int = Field(
        description="Earlier findings whose rule was dropped, crashed, did not apply or was capped."
    )
    new_failing: int = Field(description="What fails the run under --fail-on-new.")
    out_of_sight: Mapping[str, str] = Field({}, description="Banks whose list, or whose --own, was left out.")
    dropped: Mapping[str, Sequence[FindingResult]] = Field(description="The last findings of rules that no longer run.")
    tables: Sequence[TableResult]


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
    verdict: Literal["pass", "fail", "incomplete"]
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
        return [rule for rule in self.rules if rule.status in ("not_applicable", "error")]

    @property
    def headline(self) -> str:
        """The verdict in a few words. It calls nothing a pass that was not assessed."""
        level = "at critical severity" if self.fail_on is Severity.CRITICAL else f"at {self.fail_on} severity or above"
        waived = any(finding.waived for rule in self.rules for finding in rule.findings)
        found = f"{counted(self.failing_count, 'unwaived finding' if waived else 'finding')} {level}"
        if self.verdict == "incomplete":
            crashed = counted(sum(rule.status == "error" for rule in (*self.rules, *(self.baseline or ()))), "rule")
            return f"Audit incomplete: {crashed} crashed" + (
                f", and the others have {found}" if self.failing_count else ""
            )
        if self.verdict == "fail":
            return f"Action needed: {found}"
        if len(self.unassessed) == len(self.rules):
            return "Nothing was assessed: no rule applies to these inputs"
        return f"No {'unwaived ' if waived else ''}finding {level}" + (
            f", but {counted(len(self.unassessed), 'rule')} not assessed" if self.unassessed else ""
        )
