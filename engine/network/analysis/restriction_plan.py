"""Relationships that can be dropped together."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Ints, where
from cbaudit.engine.graph.planning import verification
from cbaudit.engine.graph.planning.restriction import restrict
from cbaudit.engine.network.data import NetworkData

from .components import Components


@dataclass(frozen=True)
class RestrictionPlan:
    """Relationships of the giant SCC that can all be dropped."""

    dropped: tuple[tuple[str, str], ...]
    kept: int
    lower_bound: int
    diameter_after: int


def plan_restriction(
    data: NetworkData, components: Components, max_diameter: int | None, prefer: Collection[Sequence[str]]
) -> RestrictionPlan:
    if max_diameter is not None and max_diameter < components.diameter:
        raise ValueError(f"the diameter is already {components.diameter}")
    limit = max_diameter or components.diameter
    whole = data.graph
    within = components.in_scc[whole.tails] & components.in_scc[whole.heads]
    scc = whole.induced(components.in_scc)
    found = restrict(scc, limit, _preference(data, prefer)[within])
    verification.check_diameter(scc.tails[found.kept], scc.heads[found.kept], np.ones(scc.n, np.bool_), limit)

    dropped = where(within)[~found.kept]
    sources = data.directory.banks(whole.tails[dropped])
    targets = data.directory.banks(whole.heads[dropped])
    return RestrictionPlan(
        dropped=tuple(zip(sources, targets, strict=True)),
        kept=int(found.kept.sum()),
        lower_bound=found.lower_bound,
        diameter_after=len(longest_shortest_path(scc.with_edges(found.kept))) - 1,
    )


def _preference(data: NetworkData, prefer: Collection[Sequence[str]]) -> Ints:
    """How much each relationship is worth keeping: first if it is named, then if it is protected, then by payments."""
    graph = data.graph
    known = [pair for pair in prefer if all(bank in data.directory for bank in pair)]
    named = np.isin(np.arange(graph.m, dtype=np.int64), data.edges(known))
    protected = data.protected[graph.tails] | data.protected[graph.heads]
    tier = data.edge_payments.max() + 1  # More than any count of payments can make up for.
    preference: Ints = data.edge_payments + tier * (protected + 2 * named.astype(np.int64))
    return preference
