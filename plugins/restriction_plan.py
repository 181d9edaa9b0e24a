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

from ._embargo import avoiding_embargoes
from ._phrases import NO_SCC


class RestrictionPlan(Rule):
    """Finds the fewest relationships at the network's centre that still let all its banks pay each other in few hops.

    Every bank stays, so every sender correspondent keeps its receivers, and no route comes to need a listed bank.
    Between plans of one size, those that keep protected and heavily used relationships are preferred. A separate check
    confirms the plan before it is reported.
    """

    name = "restriction-plan"
    title = "Relationships that could be restricted"
    severity = Severity.INFO
    section = "structure"
    remedy = (
        "Treat the plan as a floor, not a target: it leaves no spare route. Any part of it is safe too, so start "
        "with the relationships that carry few payments."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "kept_edges": "Relationships kept",
        "restrict": "Relationships to drop",
        "yours": "Of those, your own",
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
        only_own: bool = Field(False, description="Drop only relationships of your own banks.")

    def check(self, network: Network, options: Options) -> Outcome:
        network = avoiding_embargoes(self, network)
        scc = network.giant_scc
        if scc is None:
            return NO_SCC
        if options.only_own and not network.own:
            return Outcome.not_applicable("No plan was made: only_own needs your own banks. Name them with --own.")
        limit = options.max_diameter or scc.diameter
        if limit < scc.diameter:
            return Outcome.not_applicable(
                f"The diameter is already {scc.diameter}, and dropping relationships cannot make it {limit}."
            )
        plan = network.restriction_plan(limit, options.protected, options.only_own)
        optimal = plan.kept == plan.lower_bound
        affected = network.payments.over(plan.dropped).count if network.payments else None

        findings = []
        tables = []
        charts: Sequence[Chart] = ()
        scenario = None
        if plan.dropped:
            findings.append(Finding(_proposal(network, plan), subject="plan"))
            if options.only_own:
                tables.append(_by_counterparty(network, plan))
            tables.append(_dropped_table(network, plan))
            charts = scc_pictures(network, relationships=plan.dropped)
            scenario = Scenario(cut=plan.dropped)
        return Outcome(
            _summary(plan, scc.relationship_count, limit, optimal),
            metrics={
                "restrict": plan.dropped,
                "yours": len(_yours(network, plan)) if network.own else None,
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
    result = f"{plan.kept:,} of the centre's {today} keep it within {counted(limit, 'hop')}."
    if optimal:
        return f"{result} No fewer will do."
    return f"{result} At least {plan.lower_bound:,} are needed."


def _caveats(plan: Plan, protected: Sequence[tuple[str, str]]) -> list[str]:
    """Protection is only a preference between plans of one size, so a plan can go against it."""
    lost = set(plan.dropped) & set(protected)
    if not lost:
        return []
    return [f"The plan drops {len(lost):,} of the relationships named as protected."]


def _yours(network: Network, plan: Plan) -> list[tuple[str, str]]:
    own = set(network.own)
    return [pair for pair in plan.dropped if own.intersection(pair)]


def _proposal(network: Network, plan: Plan) -> str:
    proposal = f"{len(plan.dropped):,} relationships could all be dropped together."
    if len(plan.dropped) == 1:
        proposal = "1 relationship could be dropped."
    if not network.own:
        return proposal
    return f"{proposal} Yours to end: {len(_yours(network, plan)):,}."


def _payments_on(network: Network, pairs: Sequence[tuple[str, str]]) -> int | None:
    return sum(network.payment_count(*pair) for pair in pairs) if network.payments else None


def _dropped_table(network: Network, plan: Plan) -> Table:
    # The remedy is to start with the relationships that carry few payments.
    quietest_first = sorted(plan.dropped, key=lambda pair: network.payment_count(*pair))
    rows = [(*pair, _payments_on(network, [pair])) for pair in quietest_first]
    columns = ["From", "To", "Payments"]
    if not network.own:
        return Table("Relationships to drop", columns, rows)
    yours = set(_yours(network, plan))
    return Table("Relationships to drop", [*columns, "Yours to take"], [(*row, row[:2] in yours) for row in rows])


def _by_counterparty(network: Network, plan: Plan) -> Table:
    dropped: dict[str, list[tuple[str, str]]] = {}
    for source, target in plan.dropped:
        dropped.setdefault(target if source in network.own else source, []).append((source, target))
    rows = []
    for bank, pairs in sorted(dropped.items()):
        today = [other for other in (*network.sends_to(bank), *network.receives_from(bank)) if other in network.own]
        to_end = "; ".join(" → ".join(pair) for pair in pairs)
        rows.append((network.label(bank), to_end, len(pairs) == len(today), _payments_on(network, pairs)))
    return Table("By counterparty", ["Counterparty", "Relationships to end", "Ends all dealings", "Payments"], rows)
