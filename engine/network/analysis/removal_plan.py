"""Plans that are safe as a whole: banks to remove together, and relationships to drop together."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import where
from cbaudit.engine.graph.planning import verification
from cbaudit.engine.graph.planning.conflicts import RemovalProblem
from cbaudit.engine.graph.planning.joint_removal import JointSearch

from .removal_candidates import Unit

if TYPE_CHECKING:
    from cbaudit.engine.network.network import Network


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
    network: "Network", unit: Unit, limit: int, by_risk: bool, max_revenue_loss: float | None
) -> RemovalPlan:
    facts, inside, (names, units) = network._facts, network._in_scc, network._eligible(unit)
    members = [network.bank(facts.ids[vertex]) for vertex in units.members.tolist()]
    risk, revenue = (
        np.bincount(units.label[units.members], [getattr(bank, name) or 0.0 for bank in members], units.count)
        for name in ("risk", "revenue")
    )
    value = risk if by_risk else np.ones(units.count)
    problem = RemovalProblem(facts.graph, inside, units, facts.senders, facts.receivers, min(limit, facts.graph.n))
    found = JointSearch(problem, value, revenue, math.inf if max_revenue_loss is None else max_revenue_loss).best()

    removed, gone = np.zeros(units.count, np.bool_), np.zeros(facts.graph.n, np.bool_)
    for step in found.steps:
        removed[step] = True
        gone = np.isin(units.label, where(removed))
        verification.check_diameter(facts.graph.tails, facts.graph.heads, inside & ~gone, limit)
        hub = int(np.argmax(inside & ~gone))
        verification.check_service(facts.graph.tails, facts.graph.heads, gone, hub, facts.senders, facts.receivers)
    return RemovalPlan(
        tuple(tuple(names[unit] for unit in step.tolist()) for step in found.steps),
        network._directory.flagged(gone),
        units.count,
        math.fsum(value[removed]),
        found.upper_bound,
        found.optimal,
        len(longest_shortest_path(facts.graph.induced(inside & ~gone))) - 1 if found.safe else None,
    )
