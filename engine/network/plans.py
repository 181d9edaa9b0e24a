"""Plans that are safe as a whole: banks to remove together, and relationships to drop together."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..graph import verification
from ..graph.conflicts import RemovalProblem
from ..graph.diameter import longest_shortest_path
from ..graph.digraph import where
from ..graph.joint_removal import JointSearch
from ..graph.restriction import restrict
from .removal import Unit

if TYPE_CHECKING:
    from .network import Network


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


@dataclass(frozen=True)
class RestrictionPlan:
    """Relationships of the giant SCC that can all be dropped."""

    dropped: tuple[tuple[str, str], ...]
    kept: int
    lower_bound: int
    diameter_after: int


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


def plan_restriction(network: "Network", limit: int, prefer: Collection[Sequence[str]]) -> RestrictionPlan:
    whole, inside, directory = network._facts.graph, network._in_scc, network._directory
    within = inside[whole.tails] & inside[whole.heads]
    protected = network._protected[whole.tails] | network._protected[whole.heads]
    ends = directory.vertices(bank for pair in prefer if all(map(network.__contains__, pair)) for bank in pair)
    named = np.isin(np.arange(whole.m), whole.edge_index(ends[::2], ends[1::2]))
    payments = network._edge_payments
    preference = payments + (payments.max() + 1) * (protected + 2 * named)
    core = whole.induced(inside)
    found = restrict(core, limit, preference[within])
    verification.check_diameter(core.tails[found.kept], core.heads[found.kept], np.ones(core.n, np.bool_), limit)
    dropped = where(within)[~found.kept]
    return RestrictionPlan(
        tuple(zip(directory.banks(whole.tails[dropped]), directory.banks(whole.heads[dropped]), strict=True)),
        int(found.kept.sum()),
        found.lower_bound,
        len(longest_shortest_path(core.with_edges(found.kept))) - 1,
    )
