"""The threshold rule."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import Field, FiniteFloat, model_validator

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity


class Threshold(Rule):
    """Holds a figure of an earlier rule within bounds. A list counts as its length, and yes as 1."""

    name = "threshold"
    title = "Limit on a figure"
    severity = Severity.MEDIUM
    metric_labels: ClassVar[Mapping[str, str]] = {"value": "The figure"}

    class Options(RuleOptions):
        rule: str = Field(description="The id of a rule above this one.")
        metric: str = Field(description="One of its metrics.")
        min: FiniteFloat | None = Field(None, description="The least value allowed.")
        max: FiniteFloat | None = Field(None, description="The greatest value allowed.")

        @model_validator(mode="after")
        def _has_a_bound(self) -> Self:
            if self.min is None and self.max is None:
                raise ValueError("it needs `min` or `max`")
            return self

    @classmethod
    def reads(cls, options: Options) -> list[tuple[str, str]]:
        return [(options.rule, options.metric)]

    def check(self, network: Network, options: Options) -> Outcome:
        value = self.earlier.get(options.rule, {}).get(options.metric)
        value = len(value) if isinstance(value, list | dict) else value
        if not isinstance(value, int | float):
            return Outcome.not_applicable(f"The rule {options.rule} gave no figure for {options.metric}.")
        bounds = [
            f"{word} {bound:,.12g}"
            for word, bound in (("at least", options.min), ("at most", options.max))
            if bound is not None
        ]
        summary = f"In {options.rule}, {options.metric} is {value:,.12g}; it must be {' and '.join(bounds)}."
        excess = max(
            0 if options.min is None else options.min - value, 0 if options.max is None else value - options.max
        )
        finding = Finding(summary, evidence={"value": value}, subject=[options.rule, options.metric], magnitude=excess)
        return Outcome(summary, {"value": value}, [finding] if excess > 0 else [])
