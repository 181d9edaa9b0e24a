"""The threshold rule."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import Field, FiniteFloat, model_validator

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity, as_figure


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
        metrics = self.earlier.get(options.rule, {})
        value = as_figure(metrics.get(options.metric))
        if not isinstance(value, int | float):
            return Outcome.not_applicable(f"The rule {options.rule} gave no figure for {options.metric}.")
        summary = f"In {options.rule}, {options.metric} is {value:,.12g}; it must be {_bounds_in_words(options)}."
        excess = _excess(value, options)
        findings = []
        if excess > 0:
            subject = [options.rule, options.metric]
            findings.append(Finding(summary, evidence={"value": value}, subject=subject, magnitude=excess))
        return Outcome(summary, metrics={"value": value}, findings=findings)


def _bounds_in_words(options: Threshold.Options) -> str:
    bounds = []
    if options.min is not None:
        bounds.append(f"at least {options.min:,.12g}")
    if options.max is not None:
        bounds.append(f"at most {options.max:,.12g}")
    return " and ".join(bounds)


def _excess(value: float, options: Threshold.Options) -> float:
    """Returns how far the value is outside its bounds, which is 0 within them."""
    excess = 0.0
    if options.min is not None:
        excess = max(excess, options.min - value)
    if options.max is not None:
        excess = max(excess, value - options.max)
    return excess
