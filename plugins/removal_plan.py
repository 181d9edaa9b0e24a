"""The removal-plan rule."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from cbaudit.engine import (
    Bank,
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
    listed,
    scc_pictures,
)
from cbaudit.engine import RemovalPlan as Plan

from ._embargo import avoiding_embargoes
from ._phrases import NO_SCC, KeepCurrencies


class _Detour(NamedTuple):
    """A row of the table of payments to reroute."""

    today: str
    payments: int
    afterwards: str
    extra_hops: int | None


class RemovalPlan(Rule):
    """Finds the largest set of intermediaries that can be off-boarded together, and an order in which to close them.

    Banks that can each go may not be able to go together, and a bank may be able to go only with its branch. The plan
    is safe as a whole and after each step: the rest of the centre can still all pay each other within the diameter,
    and every sender correspondent keeps its receivers. Whatever works today with no listed bank on the way still
    does. A separate check confirms that before it is reported.
    """

    name = "removal-plan"
    title = "Intermediaries to remove together"
    severity = Severity.INFO
    section = "structure"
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
        keep_currencies: KeepCurrencies = False

    def check(self, network: Network, options: Options) -> Outcome:
        network = avoiding_embargoes(self, network)
        if network.giant_scc is None:
            return NO_SCC
        columns = _columns_needed(options)
        blanks = {}
        if columns:
            banks = _eligible_banks(network, options)
            blanks = _count_blanks(banks, columns)
            absent = [column for column, count in blanks.items() if count == len(banks)]
            if absent:
                return Outcome.not_applicable(
                    f"No plan was made: the entities file gives no {absent[0]} for any eligible bank."
                )

        by_risk = options.objective == "risk"
        plan = network.removal_plan(
            options.unit, options.max_diameter, by_risk, options.max_revenue_loss, options.keep_currencies
        )
        names = sorted(name for step in plan.steps for name in step)
        detours = _detours(network, plan.banks)
        rerouted = sum(detour.payments for detour in detours) if network.payments else None
        if options.keep_currencies and network.by_currency:
            detours = _detours_by_currency(network, plan.banks)

        tables = []
        charts: Sequence[Chart] = ()
        scenario = None
        if names:
            tables.append(_steps_table(network, plan, options.unit))
            charts = scc_pictures(network, banks=plan.banks)
            scenario = Scenario(remove=plan.banks)
        if detours:
            tables.append(_detours_table(detours))
        return Outcome(
            _summary(plan, len(names), options),
            metrics={
                "eligible": plan.eligible,
                "plan": names,
                "steps": plan.steps,
                "removed": _rounded(plan.value, options),
                "upper_bound": _rounded(plan.upper_bound, options),
                "optimal": plan.optimal,
                "diameter_after": plan.diameter_after,
                "payments_rerouted": rerouted,
            },
            findings=[_step(network, number, step, options.unit) for number, step in enumerate(plan.steps, 1)],
            advisory=True,
            caveats=[
                f"Counted as 0: the {column} of {counted(count, 'eligible bank')} with none."
                for column, count in blanks.items()
            ],
            tables=tables,
            charts=charts,
            scenario=scenario,
        )


def _columns_needed(options: RemovalPlan.Options) -> list[str]:
    """Returns the columns of the entities file that the plan rests on."""
    columns = []
    if options.objective == "risk":
        columns.append("risk")
    if options.max_revenue_loss is not None:
        columns.append("revenue")
    return columns


def _eligible_banks(network: Network, options: RemovalPlan.Options) -> list[Bank]:
    eligible = network.removals(options.unit).eligible
    return [network.bank(bank) for members in eligible.values() for bank in members]


def _count_blanks(banks: Sequence[Bank], columns: Sequence[str]) -> dict[str, int]:
    """Returns, for each column that some bank leaves blank, how many do."""
    counts = {column: sum(getattr(bank, column) is None for bank in banks) for column in columns}
    return {column: count for column, count in counts.items() if count}


def _rounded(value: float, options: RemovalPlan.Options) -> float:
    """Rounds the figure, since the search works in floats even where it only counts."""
    if options.objective == "risk":
        return round(value, 6)
    return round(value)


def _summary(plan: Plan, removed: int, options: RemovalPlan.Options) -> str:
    if not plan.diameter_after:
        return f"No plan was found that brings the diameter to {options.max_diameter}."
    eligible = counted(plan.eligible, f"eligible {options.unit}")
    if not plan.eligible:
        return f"No {options.unit} is eligible: each one in the centre is a correspondent, your own or protected."
    result = f"{removed:,} of {eligible} can go{' together' if removed > 1 else ''}"
    if options.objective == "risk":
        result += f", with a risk of {_rounded(plan.value, options):,.6g}"
    if plan.optimal:
        return f"{result}. No plan does better."
    return f"{result}. No plan can remove more than {_rounded(plan.upper_bound, options):,.6g}."


def _step(network: Network, number: int, names: Sequence[str], unit: str) -> Finding:
    labels = [network.label(name) for name in names]
    message = f"Step {number}: close {listed(labels)}."
    if not network.own:
        return Finding(message, names, subject=f"step {number}")
    yours = [name for name in names if _is_counterparty(network, name, unit)]
    if len(yours) == len(names):
        message += " Yours to take, as far as your own accounts go."
    elif yours:
        message += f" Only partly yours to take: you deal directly with {listed(yours)}, and not with the rest."
    else:
        message += " Not yours to take: it touches no relationship of yours."
    return Finding(message, names, {"yours": len(yours) == len(names)}, subject=f"step {number}")


def _is_counterparty(network: Network, name: str, unit: str) -> bool:
    banks = [name] if unit == "bank" else network.institutions[name]
    neighbours = {other for bank in banks for other in (*network.sends_to(bank), *network.receives_from(bank))}
    return not neighbours.isdisjoint(network.own)


def _steps_table(network: Network, plan: Plan, unit: str) -> Table:
    steps = [(number, name) for number, step in enumerate(plan.steps, 1) for name in step]
    columns = ["Step", unit.capitalize()]
    if not network.own:
        return Table("The plan", columns, [(number, network.label(name)) for number, name in steps])
    rows = [(number, network.label(name), _is_counterparty(network, name, unit)) for number, name in steps]
    return Table("The plan", [*columns, "Yours to take"], rows)


def _detours(network: Network, gone: tuple[str, ...]) -> list[_Detour]:
    """Returns the routes that a removal would change. The busiest route comes first."""
    if not network.payments or not gone:
        return []
    detours = []
    avoided = (*gone, *network.listed)
    # One search serves all the routes of a sender.
    for sender, routes in groupby(network.payments.routes(gone), key=_sender):
        onward = network.routes([sender], avoiding=avoided)
        for route, count in routes:
            new = onward.route(route[-1])
            if new:
                detours.append(_Detour(" → ".join(route), count, " → ".join(new), len(new) - len(route)))
            else:
                detours.append(_Detour(" → ".join(route), count, "None without a listed bank, even today", None))
    return sorted(detours, key=lambda detour: -detour.payments)


def _detours_by_currency(network: Network, gone: tuple[str, ...]) -> list[_Detour]:
    detours = [
        detour._replace(today=f"{currency}: {detour.today}")
        for currency, part in network.by_currency.items()
        for detour in _detours(part, gone)
    ]
    return sorted(detours, key=lambda detour: -detour.payments)


def _sender(counted_route: tuple[tuple[str, ...], int]) -> str:
    route, _ = counted_route
    return route[0]


def _detours_table(detours: Sequence[_Detour]) -> Table:
    columns = ["Route today", "Payments", "Shortest route afterwards", "Extra hops"]
    return Table("Payments to reroute", columns, detours)
