"""One rule's result, with its findings."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeAlias

from pydantic import Field, JsonValue
from pydantic.json_schema import SkipJsonSchema

from cbaudit.engine.values.severity import Severity

from .charts import BarChart, Chart
from .counterparty import Profile
from .facts import Facts, SeenInput
from .json_values import as_figure
from .network import Value
from .record import Record
from .review import Occurrence, ReviewResult
from .table import TableResult

Status: TypeAlias = Literal["pass", "fail", "not_applicable", "error"]
Section: TypeAlias = Literal["sanctions", "counterparties", "structure", "other"]


class WaiverResult(Record):
    """A waiver, and how it fared."""

    covers: str = Field(description="The finding's id, or the rule and banks, as the waiver names them.")
    reason: str
    by: str = Field("", description="Who asked for it.")
    approver: str
    expires: date
    status: Literal["active", "expiring", "expired", "lapsed", "unused"]
    severity: Severity | None = Field(None, description="The worst severity that it accepts, once known.")
    magnitude: float | None = Field(None, description="The worst magnitude that it accepts, once known.")
    lapsed_because: Sequence[str] = ()


class Peak(Record):
    """The most that a finding's payments have been in any run since it appeared."""

    magnitude: float | None
    facts: Facts


class FindingResult(Record):
    """A finding as a run reports it."""

    id: str = Field(description="Depends on the rule's id and the subject alone.")
    severity: Severity
    banks: Sequence[str]
    message: str
    evidence: Mapping[str, JsonValue]
    magnitude: float | None = Field(None, description="Higher is worse.")
    action: str = ""
    kind: str = Field("", description="A heading for findings like it.")
    value: Value | None = Field(None, description="Of its payments.")
    after_listing: Value | None = Field(None, description="Of those that moved on or after a known day of listing.")
    payments_after_listing: int | None = None
    payments_route: Sequence[str] = Field((), description="A route that its payments took.")
    change: Literal["new", "persisting"] | None = Field(None, description="Null with no previous run.")
    worse: bool = Field(False, description="It persists, and its severity, magnitude or facts grew.")
    newly_failing: bool = Field(False, description="It fails the run under --fail-on-new.")
    quiet: bool = Field(False, description="It is resolved only in that the bank had no payment in this period.")
    note: str = Field("", description="How it is worse, or why it is quiet or unconfirmed.")
    facts: Facts | None = None
    seen_with: Sequence[SeenInput] = Field((), description="Of an unconfirmed finding, the inputs that showed it.")
    first_seen: date | None = None
    waived: bool = False
    waiver: WaiverResult | None = Field(None, description="Also where it has expired or lapsed.")
    carried: bool = Field(False, description="An earlier run found it, and it is still open.")
    reviewed: bool = Field(False, description="Reviews have closed all its occurrences.")
    review: ReviewResult | None = Field(None, description="The latest, also where that left it open.")
    occurrences: Sequence[Occurrence] = Field((), description="Those that a review of it would cover, oldest first.")
    peak: Peak | None = None
    chart: BarChart | None = None
    question: str = Field("", description="What to ask the counterparty.")
    headline: tuple[str, str] | None = Field(None, description="It replaces the rule's.")

    @property
    def is_open(self) -> bool:
        """Neither a waiver nor a review covers it."""
        return not (self.waived or self.reviewed)

    @property
    def lasts(self) -> bool:
        """It rests on something that happened, such as payments, and not on how things stand."""
        return any(occurrence.lasts for occurrence in self.occurrences)

    def fails(self, fail_on: Severity) -> bool:
        return self.severity.rank >= fail_on.rank and self.is_open


class Setting(Record):
    name: str
    value: JsonValue
    description: str


class RuleResult(Record):
    """A rule's result as a run reports it."""

    id: str
    use: str
    title: str
    headline: tuple[str, str] | None = Field(None, description="What happened, at one bank and at several.")
    section: Section = "other"
    status: Status
    severity: Severity
    required: bool = False
    partial: bool = Field(False, description="It has findings, but lacked an input that it needs to find all.")
    summary: str
    caveats: Sequence[str] = ()
    description: Sequence[str]
    cites: Sequence[str] = ()
    rationale: str = Field("", description="Why the ruleset has this rule, with these settings.")
    owner: str = ""
    approved: str = Field("", description="Who approved its settings, and when.")
    tests: Sequence[str] = Field((), description="The ruleset's tests of it, in words. A run does not run them.")
    remedy: str
    settings: Sequence[Setting]
    metrics: Mapping[str, JsonValue] = {}
    metric_labels: Mapping[str, str] = {}
    backend_metrics: Sequence[str] = Field((), description="Those that depend on graph-tool.")
    findings: Sequence[FindingResult] = ()
    resolved: Sequence[FindingResult] = Field((), description="The previous run's findings that are gone.")
    unconfirmed: Sequence[FindingResult] = Field((), description="Earlier findings that this run could not check.")
    unreviewed: Sequence[FindingResult] = Field((), description="Without keep_open, earlier ones that nobody closed.")
    findings_omitted: int = Field(0, description="How many more findings there are than the rule listed.")
    omitted_ids: Sequence[str] | None = Field(None, description="Their ids, where the rule gave their subjects.")
    omitted_new: int = Field(0, description="How many of them fail the run under --fail-on-new.")
    unchecked: SkipJsonSchema[Sequence[Sequence[str] | str]] = Field((), exclude=True)
    """The subjects of which the rule could not tell. Only the run that made it needs them."""
    profiles: Sequence[Profile] = Field((), description="Counterparties, in the order to review them.")
    evidence: Mapping[str, JsonValue] = {}
    tables: Sequence[TableResult] = ()
    charts: Sequence[Chart] = ()
    scenario_file: str | None = Field(None, description="The rule's plan, for `cbaudit what-if --scenario`.")
    error: str | None = Field(None, description="Where a rule crashed, its traceback.")

    @property
    def finding_count(self) -> int:
        return len(self.findings) + self.findings_omitted

    @property
    def assessed(self) -> bool:
        """Says whether it ran to its end, with all the inputs that it needs."""
        return self.status in ("pass", "fail") and not self.partial

    @property
    def worst_severity(self) -> Severity:
        return max((finding.severity for finding in self.findings), key=lambda level: level.rank, default=self.severity)

    def failing_count(self, fail_on: Severity) -> int:
        """Returns the open findings at or above `fail_on`, unconfirmed ones too.

        Unlisted ones have the rule's severity.
        """
        unlisted = self.findings_omitted if self.severity.rank >= fail_on.rank else 0
        return unlisted + sum(finding.fails(fail_on) for finding in (*self.findings, *self.unconfirmed))

    def new_failing_count(self, fail_on: Severity) -> int:
        """Returns those of them that fail a run under --fail-on-new.

        An unconfirmed one does, since it may have grown.
        """
        unconfirmed = sum(finding.fails(fail_on) for finding in self.unconfirmed)
        return self.omitted_new + unconfirmed + sum(finding.newly_failing for finding in self.findings)


def route_in(evidence: Mapping[str, JsonValue]) -> list[str]:
    """Returns the route that a piece of evidence gives, if any."""
    route = evidence.get("route")
    return list(map(str, route)) if isinstance(route, list) else []


def figures_of(rule: RuleResult) -> dict[str, Any]:
    """Returns the metrics that the report shows, by label."""
    labels = rule.metric_labels or {name: name for name in rule.metrics}
    return {label: as_figure(rule.metrics.get(name)) for name, label in labels.items()}
