"""Relationships that can be dropped together."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import where
from cbaudit.engine.graph.planning import verification
from cbaudit.engine.graph.planning.restriction import restrict

if TYPE_CHECKING:
    from cbaudit.engine.network.network import Network


@dataclass(frozen=True)
class RestrictionPlan:
    """Relationships of the giant SCC that can all be dropped."""

    dropped: tuple[tuple[str, str], ...]
    kept: int
    lower_bound: int
    diameter_after: int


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
