"""The restriction-plan rule."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import (
    Chart,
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
from cbaudit.engine import RestrictionPlan as Plan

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
        affected = network.payments.over(plan.dropped).count if network.payments else None

        findings = []
        tables = []
        charts: Sequence[Chart] = ()
        scenario = None
        if plan.dropped:
            dropped = counted(len(plan.dropped), "relationship")
            findings.append(Finding(f"{dropped} could all be dropped together.", subject="plan"))
            tables.append(_dropped_table(network, plan))
            charts = scc_pictures(network, relationships=plan.dropped)
            scenario = Scenario(cut=plan.dropped)
        return Outcome(
            _summary(plan, scc.relationship_count, limit, optimal),
            metrics={
                "restrict": plan.dropped,
                "kept_edges": plan.kept,
                "lower_bound": plan.lower_bound,
                "optimal": optimal,
                "diameter_after": plan.diameter_after,
                "payments_affected": affected,
            },
            findings=findings,
            advisory=True,
            caveats=_caveats(plan, options.protected),
            tables=tables,
            charts=charts,
            scenario=scenario,
        )


def _summary(plan: Plan, relationships: int, limit: int, optimal: bool) -> str:
    today = counted(relationships, "relationship")
    result = f"{plan.kept:,} of the giant SCC's {today} keep it within {counted(limit, 'hop')}."
    if optimal:
        return f"{result} No fewer will do."
    return f"{result} At least {plan.lower_bound:,} are needed."


def _caveats(plan: Plan, protected: Sequence[tuple[str, str]]) -> list[str]:
    """Protection is only a preference between plans of one size, so a plan can go against it."""
    lost = set(plan.dropped) & set(protected)
    if not lost:
        return []
    return [f"The plan drops {len(lost):,} of the relationships named as protected."]


def _dropped_table(network: Network, plan: Plan) -> Table:
    rows: list[tuple[str, str, int | None]]
    if network.payments:
        # The remedy is to start with the relationships that carry few payments.
        quietest_first = sorted(plan.dropped, key=lambda pair: network.payment_count(*pair))
        rows = [(source, target, network.payment_count(source, target)) for source, target in quietest_first]
    else:
        rows = [(source, target, None) for source, target in plan.dropped]
    return Table("Relationships to drop", ["From", "To", "Payments"], rows)
