"""The removal-plan rule."""

from collections.abc import Mapping
from itertools import groupby
from typing import ClassVar, Literal

from pydantic import Field

from cbaudit.engine import (
    Finding,
    Network,
    Outcome,
    Payments,
    Rule,
    RuleOptions,
    Scenario,
    Severity,
    Table,
    counted,
    listed,
    scc_pictures,
)

from ._phrases import NO_SCC


class RemovalPlan(Rule):
    """Finds the largest set of intermediaries that can be off-boarded together, and an order in which to close them.

    Banks that can each go may not be able to go together, and a bank may be able to go only with its branch. The plan
    is safe as a whole and after each step: the rest of the giant SCC can still all pay each other within the diameter,
    and every sender correspondent keeps its receivers. A separate check confirms that before it is reported.
    """

    name = "removal-plan"
    title = "Intermediaries to remove together"
    severity = Severity.INFO
    remedy = "Close one step at a time, all its banks together, and reroute the payments listed below."
    metric_labels: ClassVar[Mapping[str, str]] = {
        "eligible": "Eligible",
        "plan": "In the plan",
        "upper_bound": "Most that any plan can remove",
        "optimal": "Proved the best",
        "diameter_after": "Diameter afterwards, in hops",
        "payments_rerouted": "Payments to reroute",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {
        "steps": "The plan's ids, step by step",
        "removed": "What the objective counts: how many go, or how much risk",
    }

    class Options(RuleOptions):
        unit: Literal["bank", "institution"] = Field("bank", description="Remove banks, or whole institutions.")
        max_diameter: int | None = Field(None, ge=1, description="The diameter to keep. By default, today's.")
        objective: Literal["count", "risk"] = Field("count", description="Remove the most of them, or the most `risk`.")
        max_revenue_loss: float | None = Field(
            None, ge=0, allow_inf_nan=False, description="Most `revenue` to give up."
        )

    def check(self, network: Network, options: Options) -> Outcome:
        if network.giant_scc is None:
            return NO_SCC
        by_risk, unit = options.objective == "risk", options.unit
        needed = [name for name, used in (("risk", by_risk), ("revenue", options.max_revenue_loss is not None)) if used]
        banks = (
            [network.bank(bank) for members in network.removals(unit).eligible.values() for bank in members]
            if needed
            else []
        )
        blank = {name: sum(getattr(bank, name) is None for bank in banks) for name in needed}
        for name in (name for name in needed if banks and blank[name] == len(banks)):
            return Outcome.not_applicable(f"No plan was made: the entities file gives no {name} for any eligible bank.")

        plan = network.removal_plan(unit, options.max_diameter, by_risk, options.max_revenue_loss)
        names = sorted(name for step in plan.steps for name in step)
        removed, bound = (round(value, 6) if by_risk else round(value) for value in (plan.value, plan.upper_bound))
        summary = f"{len(names):,} of {counted(plan.eligible, f'eligible {unit}')} can go together"
        summary += f", with a risk of {removed:,.6g}. " if by_risk else ". "
        summary += "No plan does better." if plan.optimal else f"No plan can remove more than {bound:,.6g}."
        rows = _rerouted(network, network.payments, plan.banks) if network.payments and plan.banks else []
        columns = ["Route today", "Payments", "Shortest route afterwards", "Extra hops"]
        return Outcome(
            summary
            if plan.diameter_after
            else f"No plan was found that brings the diameter to {options.max_diameter}.",
            metrics={
                "eligible": plan.eligible,
                "plan": names,
                "steps": plan.steps,
                "removed": removed,
                "upper_bound": bound,
                "optimal": plan.optimal,
                "diameter_after": plan.diameter_after,
                "payments_rerouted": sum(row[1] for row in rows) if network.payments else None,
            },
            findings=[
                Finding(
                    f"Step {number}: close {listed([network.label(name) for name in step])}.",
                    step,
                    subject=f"step {number}",
                )
                for number, step in enumerate(plan.steps, 1)
            ],
            advisory=True,
            caveats=[
                f"Counted as 0: the {name} of {counted(count, 'eligible bank')} with none."
                for name, count in blank.items()
                if count
            ],
            tables=[
                table
                for table in (
                    Table(
                        "The plan",
                        ["Step", unit.capitalize()],
                        [(number, network.label(name)) for number, step in enumerate(plan.steps, 1) for name in step],
                    ),
                    Table("Payments to reroute", columns, rows),
                )
                if table.rows
            ],
            charts=scc_pictures(network, banks=plan.banks) if names else [],
            scenario=Scenario(remove=plan.banks) if names else None,
        )


def _rerouted(network: Network, payments: Payments, gone: tuple[str, ...]) -> list[tuple[str, int, str, int]]:
    rows = []
    for sender, routes in groupby(payments.routes(gone), key=lambda found: found[0][0]):
        onward = network.routes([sender], avoiding=gone)
        for route, count in routes:
            new = onward.route(route[-1])
            rows.append((" → ".join(route), count, " → ".join(new), len(new) - len(route)))
    return sorted(rows, key=lambda row: -row[1])
