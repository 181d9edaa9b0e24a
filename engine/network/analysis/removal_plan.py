"""Banks that can be removed together."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Flags, where
from cbaudit.engine.graph.planning import verification
from cbaudit.engine.graph.planning.conflicts import RemovalProblem
from cbaudit.engine.graph.planning.joint_removal import JointSearch
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.network.data import NetworkData

from .components import Components
from .removal_candidates import Unit, eligible_units, keeping_service


@dataclass(frozen=True)
class RemovalPlan:
    """Banks or institutions that can all go. The network is safe after each whole step."""

    steps: tuple[tuple[str, ...], ...]
    banks: tuple[str, ...]
    eligible: int
    value: float
    """How many go, or how much risk."""
    upper_bound: float
    optimal: bool
    diameter_after: int | None
    """None where no safe plan was found, not even the empty one."""


def plan_removal(
    data: NetworkData,
    components: Components,
    unit: Unit,
    max_diameter: int | None,
    by_risk: bool,
    max_revenue_loss: float | None,
    keep_currencies: bool,
) -> RemovalPlan:
    limit = max_diameter or components.diameter
    inside = components.in_scc
    names, units = eligible_units(data, components, unit)
    value = _summed(data, units, "risk") if by_risk else np.ones(units.count)
    budget = math.inf if max_revenue_loss is None else max_revenue_loss
    clean = _without_listed(data, inside, units, limit)
    currencies = list(data.by_currency.values()) if keep_currencies else []
    currencies += [one.without_listed for one in currencies if clean]
    further = keeping_service(currencies, units, clean)
    problem = RemovalProblem(data.graph, inside, units, data.senders, data.receivers, min(limit, data.graph.n), further)
    found = JointSearch(problem, value, _summed(data, units, "revenue"), budget).best()

    removed = np.zeros(units.count, np.bool_)
    gone = np.zeros(data.graph.n, np.bool_)
    for step in found.steps:
        removed[step] = True
        gone = np.isin(units.label, where(removed))
        _verify(problem, gone)

    diameter_after = None
    if found.safe:
        diameter_after = len(longest_shortest_path(data.graph.induced(inside & ~gone))) - 1
    return RemovalPlan(
        steps=tuple(tuple(names[number] for number in step.tolist()) for step in found.steps),
        banks=data.directory.flagged(gone),
        eligible=units.count,
        value=math.fsum(value[removed]),
        upper_bound=found.upper_bound,
        optimal=found.optimal,
        diameter_after=diameter_after,
    )


def _summed(data: NetworkData, units: Units, column: Literal["risk", "revenue"]) -> NDArray[Any]:
    """Returns a column of the entities file, added up for each unit. A blank counts as 0."""
    values = [getattr(data.entity(bank), column) or 0.0 for bank in data.directory.banks(units.members)]
    return np.bincount(units.label[units.members], values, units.count)


def _without_listed(data: NetworkData, inside: Flags, units: Units, limit: int) -> RemovalProblem | None:
    """Adds that what works today with no listed bank must go on working with none: each pair's route, and the centre's
    hops.
    """
    if not data.listed.any():
        return None
    graph = data.without_listed.graph
    centre = Components(replace(data, graph=graph.isolating(~inside)))
    if centre.giant_scc:
        limit = max(limit, centre.diameter)
    limit = min(limit, graph.n)
    return RemovalProblem(graph, centre.in_scc, units, data.senders, data.receivers, limit, may_vanish=True)


def _verify(problem: RemovalProblem, gone: Flags) -> None:
    """Raises unless code that shares nothing with the search agrees that the network is safe."""
    graph = problem.graph
    left = problem.inside & ~gone
    if left.sum() >= 2 or not problem.may_vanish:
        verification.check_diameter(graph.tails, graph.heads, left, problem.limit)
    hub = int(np.argmax(left if left.any() else ~gone * (1 + graph.out_degree)))
    verification.check_service(graph.tails, graph.heads, gone, hub, problem.sources, problem.sinks)
    if problem.fallback:
        _verify(problem.fallback, gone)
