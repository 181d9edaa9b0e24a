"""Relationships that can be dropped together."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.components import condense
from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, where
from cbaudit.engine.graph.planning import verification
from cbaudit.engine.graph.planning.restriction import Restriction, fewest_edges, restrict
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
    data: NetworkData,
    components: Components,
    max_diameter: int | None,
    prefer: Collection[Sequence[str]],
    only_own: bool,
) -> RestrictionPlan:
    if max_diameter is not None and max_diameter < components.diameter:
        raise ValueError(f"the diameter is already {components.diameter}")
    limit = max_diameter or components.diameter
    whole = data.graph
    within = components.in_scc[whole.tails] & components.in_scc[whole.heads]
    scc = whole.induced(components.in_scc)
    preference = _preference(data, prefer)[within]
    own = data.directory.flags(data.own)[components.in_scc]
    not_ours = ~(own[scc.tails] | own[scc.heads]) & only_own
    listed = data.listed[components.in_scc]
    if listed.any():
        found = _avoiding(listed, scc, limit, preference, not_ours)
    else:
        found = restrict(scc, limit, preference, not_ours)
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


def _avoiding(listed: Flags, scc: Digraph, limit: int, preference: Ints, fixed: Flags) -> Restriction:
    """Banks that reach each other today with no listed bank on the way go on doing so.

    The relationships that this takes are chosen first, and then count as fixed.
    """
    clean = ~(listed[scc.tails] | listed[scc.heads])
    label = condense(scc.with_edges(clean)).label
    tail_part = label[scc.tails]
    head_part = label[scc.heads]
    needed = fixed.copy()
    for part in where(np.bincount(label) > 1).tolist():
        inner = (tail_part == part) & (head_part == part)
        graph = scc.induced(label == part)
        hops = max(limit, len(longest_shortest_path(graph)) - 1)
        needed[inner] = restrict(graph, hops, preference[inner], fixed[inner]).kept
    # Between two parts, one relationship is enough.
    between = where(clean & (tail_part != head_part))
    between = between[np.lexsort((-preference[between], ~fixed[between]))]
    _, firsts = np.unique(np.column_stack([tail_part, head_part])[between], axis=0, return_index=True)
    needed[between[firsts]] = True

    kept = restrict(scc, limit, preference, needed).kept
    verification.check_same_reach(scc.tails[clean], scc.heads[clean], kept[clean], scc.n)
    # Another choice of those relationships might do better, so the search's own bound does not hold.
    return Restriction(kept, max(fewest_edges(scc, limit), int(fixed.sum())))


def _preference(data: NetworkData, prefer: Collection[Sequence[str]]) -> Ints:
    """Returns how much each relationship is worth keeping: first if it is named, then if it is protected, then by
    payments.
    """
    graph = data.graph
    known = [pair for pair in prefer if all(bank in data.directory for bank in pair)]
    named = np.isin(np.arange(graph.m, dtype=np.int64), data.edges(known))
    protected = data.protected[graph.tails] | data.protected[graph.heads]
    tier = data.edge_payments.max() + 1  # More than any count of payments can make up for.
    preference: Ints = data.edge_payments + tier * (protected + 2 * named.astype(np.int64))
    return preference
