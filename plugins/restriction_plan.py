"""The restriction-plan rule."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import (
    Finding,
    Network,
    Outcome,
    Rule,
    RuleOptions,
    Scenario,
    Severity,
    Table,
    counted,
    scc_pictures,
)

from ._phrases import NO_SCC


class RestrictionPlan(Rule):
    """Finds the fewest relationships at the network's centre that still let all its banks pay each other in few hops.

    Every bank stays, so every sender correspondent keeps its receivers. Between plans of one size, those that keep
    protected and heavily used relationships are preferred. A separate check confirms the plan before it is reported.
    """

    name = "restriction-plan"
    title = "Relationships that could be restricted"
    severity = Severity.INFO
    remedy = (
        "Treat the plan as a floor, not a target: it leaves no spare route. Any part of it is safe too, so start "
        "with the relationships that carry few payments."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "kept_edges": "Relationships kept",
        "restrict": "Relationships to drop",
        "lower_bound": "Fewest that any plan can keep",
        "optimal": "Proved the best",
        "diameter_after": "Diameter afterwards, in hops",
        "payments_affected": "Payments that used them",
    }

    class Options(RuleOptions):
        max_diameter: int | None = Field(None, ge=1, description="The diameter to keep. By default, today's.")
        protected: tuple[tuple[str, str], ...] = Field(
            (), description="Relationships, as [from, to], to keep by preference. Those of protected banks come next."
        )

    def check(self, network: Network, options: Options) -> Outcome:
        scc = network.giant_scc
        if scc is None:
            return NO_SCC
        limit = options.max_diameter or scc.diameter
        if limit < scc.diameter:
            return Outcome.not_applicable(
                f"The diameter is already {scc.diameter}, and dropping relationships cannot make it {limit}."
            )
        plan = network.restriction_plan(limit, options.protected)
        optimal = plan.kept == plan.lower_bound
        today = counted(scc.relationship_count, "relationship")
        summary = f"{plan.kept:,} of the giant SCC's {today} keep it within {counted(limit, 'hop')}. "
        summary += "No fewer will do." if optimal else f"At least {plan.lower_bound:,} are needed."
        rows = [(*pair, network.payment_count(*pair) if network.payments else None) for pair in plan.dropped]
        lost = len(set(plan.dropped).intersection(options.protected))
        return Outcome(
            summary,
            metrics={
                "restrict": plan.dropped,
                "kept_edges": plan.kept,
                "lower_bound": plan.lower_bound,
                "optimal": optimal,
                "diameter_after": plan.diameter_after,
                "payments_affected": network.payments.over(plan.dropped).count if network.payments else None,
            },
            findings=[Finding(f"{counted(len(rows), 'relationship')} could all be dropped together.", subject="plan")]
            if rows
            else [],
            advisory=True,
            caveats=[f"The plan drops {lost:,} of the relationships named as protected."] if lost else [],
            tables=[
                Table("Relationships to drop", ["From", "To", "Payments"], sorted(rows, key=lambda row: row[2] or 0))
            ]
            if rows
            else [],
            charts=scc_pictures(network, relationships=plan.dropped) if rows else [],
            scenario=Scenario(cut=plan.dropped) if rows else None,
        )
