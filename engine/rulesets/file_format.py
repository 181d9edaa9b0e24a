"""What a ruleset file may say. The JSON Schema and the manual are made from these models."""

from itertools import accumulate, pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveInt, StringConstraints, model_validator

from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.settings import Day, FilePath, Many, Strict
from cbaudit.engine.values.severity import Severity

from .policy_test import PolicyTest

UNANSWERED = "delete_this_line_once_the_questions_are_answered"
"""The key that keeps a draft of `init` from running on a guess."""


def _version_number(value: object) -> object:
    """Returns the version as a number. Our YAML leaves 1.0, and a 1 in quotes, as text."""
    if value in ("1", "1.0"):
        return 1
    return value


class RuleEntry(Strict):
    id: Annotated[str, StringConstraints(min_length=1, max_length=100)] | None = Field(
        None, description="Names the rule in results, and is part of its findings' ids. By default, `use`."
    )
    use: str | None = Field(
        None, description="The rule to run. An entry that changes an inherited rule needs only `id`."
    )
    enabled: bool = Field(True, description="False leaves an inherited rule out.")
    title: str | None = Field(None, description="Its heading in the report.")
    severity: Severity | None = Field(None, description="Of its findings. Each rule has a default.")
    required: bool = Field(False, description="If it is not assessed, and nothing fails, the exit code is 3.")
    since: Day | None = Field(None, description="It leaves the periods that end before this day untested.")
    cites: Many[str] = Field((), description="The regulations or policies that the rule serves.")
    rationale: str = Field("", description="Why you have this rule, with these thresholds.")
    owner: str = Field("", description="Who answers for it, and for its open findings.")
    approved: str = Field("", description="Who approved its settings, and when.")
    options: dict[str, Any] | None = Field(None, alias="with", description="The rule's options.")


class ReportSettings(Strict):
    team: str = Field("", description="The team's name, for the report's head.")
    logo: FilePath | None = Field(None, description="A PNG, JPEG or SVG file.")
    templates: FilePath | None = Field(None, description="A folder of your own templates.")


class Roles(Strict):
    reader: Many[str] = Field((), description="The groups that may look, and change nothing.")
    analyst: Many[str] = Field((), description="The groups that may also assign, note and propose.")
    approver: Many[str] = Field((), description="The groups that may also approve what another person has proposed.")


class Governance(Strict):
    two_person_waivers: bool = Field(False, description="Each waiver needs `by`, who is not its `approver`.")
    max_waiver_days: PositiveInt | None = Field(None, description="No waiver may last longer than this from --as-of.")
    retired: tuple[str, ...] = Field(
        (), description="The inputs, sanctions rules and periods that `monitor` may do without."
    )
    signed_in_decisions: bool = Field(False, description="A decision in a command or a file is only a proposal.")
    days_to_close: dict[Severity, NonNegativeInt] = Field(
        {Severity.CRITICAL: 1, Severity.HIGH: 5, Severity.MEDIUM: 30},
        description="By severity, the days after which an open finding is overdue.",
    )
    roles: Roles = Field(Roles(), description="For each role at the desk, the groups of your sign-on provider.")


class Weights(Strict):
    country: NonNegativeInt = Field(20, description="Its own country is on one of your lists.")
    owners: NonNegativeInt = Field(10, description="An owner is listed, or controls it from a listed country.")
    downstream: NonNegativeInt = Field(10, description="It serves other banks.")
    exposure: NonNegativeInt = Field(20, description="Its payments have listed banks, or banks in listed countries.")
    contradictions: NonNegativeInt = Field(10, description="What it did differs from what it declared.")
    findings: NonNegativeInt = Field(15, description="Its gravest open finding, or one that was reported.")
    requests: NonNegativeInt = Field(5, description="It answers late or poorly.")
    risk: NonNegativeInt = Field(10, description="Your own `risk`, from the entities file.")

    @model_validator(mode="after")
    def _has_any(self) -> Self:
        if not any(dict(self).values()):
            raise ValueError("at least one weight must be above 0")
        return self


class Bands(Strict):
    medium: int = Field(25, ge=0, le=100, description="The least score that is medium.")
    high: int = Field(50, ge=0, le=100, description="The least score that is high.")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.medium > self.high:
            raise ValueError("`medium` must not be above `high`")
        return self


class ReviewMonths(Strict):
    low: int = Field(36, ge=1, le=120, description="For a counterparty that is rated low.")
    medium: int = Field(24, ge=1, le=120, description="For one that is rated medium.")
    high: int = Field(12, ge=1, le=120, description="For one that is rated high.")


class RatingPolicy(Strict):
    weights: Weights = Field(Weights(), description="What each factor weighs. One of 0 is left out.")
    bands: Bands = Field(Bands(), description="Where a score becomes medium, and high.")
    review_months: ReviewMonths = Field(ReviewMonths(), description="The months from one periodic review to the next.")
    highest_risk: float = Field(10, gt=0, allow_inf_nan=False, description="The top of your own scale of `risk`.")

    @property
    def points(self) -> dict[str, int]:
        """Gives the weights as whole points that add up to 100."""
        weights = dict(self.weights)
        ends = [round(100 * part / sum(weights.values())) for part in accumulate(weights.values(), initial=0)]
        return {name: end - start for name, (start, end) in zip(weights, pairwise(ends), strict=True)}


class RulesetFile(Strict):
    """A cbaudit ruleset."""

    version: Annotated[Literal[1], BeforeValidator(_version_number)] = Field(1, description="Of the ruleset format.")
    extends: str | None = Field(None, description="A shipped ruleset or a file to start from.")
    name: str | None = Field(None, description="The report's title.")
    description: str = Field("", description="Shown under the title.")
    fail_on: Severity = Field(Severity.HIGH, description="The least severity that fails the run.")
    keep_open: bool | None = Field(
        None,
        description="A finding on payments stays open until it is reviewed or waived. By default, under `monitor`.",
    )
    governance: Governance = Field(Governance(), description="Who decides, by when, and what a waiver must meet.")
    rating: RatingPolicy = Field(RatingPolicy(), description="How counterparties are rated, and how often reviewed.")
    inputs: Inputs | None = Field(None, description="Paths are relative to the ruleset. Flags win.")
    report: ReportSettings = Field(ReportSettings(), description="How the report looks.")
    rules: tuple[RuleEntry, ...] = Field((), description="Run in this order, after inherited ones.")
    tests: tuple[PolicyTest, ...] = Field((), description="For `cbaudit test`. They are not inherited.")

    @model_validator(mode="before")
    @classmethod
    def _refuse_a_draft(cls, keys: object) -> object:
        if isinstance(keys, dict) and UNANSWERED in keys:
            raise ValueError("it has questions that are not answered. Answer each QUESTION, then delete the last line")
        return keys
