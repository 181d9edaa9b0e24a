"""The result of a backtest, as `backtest.json` holds it."""

from collections.abc import Mapping, Sequence

from pydantic import Field

from cbaudit.engine.values.severity import Severity

from .record import Record


class PastFinding(Record):
    month: str
    rule: str
    id: str
    severity: Severity
    banks: Sequence[str]
    message: str


class Variant(Record):
    """One version of a ruleset, replayed month by month. A finding counts once for each month that has it."""

    name: str
    findings: int
    failing: int = Field(description="Those at or above the ruleset's fail_on.")
    by_rule: Mapping[str, int]
    by_month: Mapping[str, int]
    not_assessed: Mapping[str, int] = Field(description="For each rule, the months in which it was not assessed.")
    why_not_assessed: Mapping[str, str] = Field(description="What each of those said in the last such month.")
    crashed: Sequence[str]
    gained: Sequence[PastFinding] = Field(description="What it finds, and the baseline does not.")
    lost: Sequence[PastFinding]
    near_miss_count: int
    near_misses: Sequence[PastFinding] = Field(description="A sample of what it would find with eased thresholds.")


class Backtest(Record):
    """What versions of a ruleset would have found in the past."""

    format: int = 1
    tool: str
    name: str
    baseline: str = Field(description="The name of what the variants are compared with.")
    months: Sequence[str]
    seed: int
    variants: Sequence[Variant]
    warnings: Sequence[str]
