"""The exact diameter from few searches.

Every pair (s, t) is at most d(s, p) + d(p, t) apart, for any pivot p. So a pair can be more than D apart only if s
is more than i from p, or t more than D - i, for whichever i we choose. Searching forward from the first fringe and
backward from the second settles all pairs. The idea is that of DiFUB (Crescenzi, Grossi, Lanzi and Marino, 2012).
"""

from dataclasses import dataclass

import numpy as np

from .components import Condensation, distance_ceilings
from .digraph import UNREACHED, Digraph, Flags, Ints, ints, where
from .search import SearchTree, breadth_first
from .sweep import sweep

_CENTRING_ROUNDS = 5
_SHORT_SPAN = 8
"""A pivot with a span this short is not worth the searches for a better one."""
_FIRST_WAVE = 16
_WAVE_GROWTH = 32
"""Waves start small, because the first few searches often find a longer path, which shrinks the fringes."""
_SETTLED = -1


@dataclass(frozen=True)
class Pivot:
    vertex: int
    outward: SearchTree
    inward: SearchTree

    @classmethod
    def at(cls, graph: Digraph, vertex: int) -> "Pivot":
        return cls(vertex, breadth_first(graph, [vertex]), breadth_first(graph.reverse, [vertex]))

    @property
    def span(self) -> int:
        return self.outward.depth + self.inward.depth


def central_pivot(graph: Digraph, among: Flags | None = None) -> Pivot:
    """Returns a vertex near all others: the busiest, unless closing in between the graph's far ends finds a
    better one.
    """
    busyness = (graph.out_degree.astype(np.int64) + 1) * (graph.in_degree + 1)
    allowed = among
    if allowed is None:
        allowed = np.ones(graph.n, np.bool_)
    best = Pivot.at(graph, int(np.argmax(busyness * allowed)))
    latest = best
    # Each vertex's greatest distance to, and from, the far ends found so far.
    to_ends = np.zeros(graph.n, np.int64)
    from_ends = np.zeros(graph.n, np.int64)
    for _ in range(_CENTRING_ROUNDS):
        if best.span <= _SHORT_SPAN:
            break
        to_ends = np.maximum(to_ends, breadth_first(graph.reverse, [latest.outward.farthest]).distance)
        from_ends = np.maximum(from_ends, breadth_first(graph, [latest.inward.farthest]).distance)
        # The last key decides first: allowed, then nearest to the ends, then busiest.
        ranking = np.lexsort((-busyness, to_ends + from_ends, ~allowed))
        latest = Pivot.at(graph, int(ranking[0]))
        if latest.span < best.span:
            best = latest
    return best


def fringes(inward: Ints, outward: Ints, limit: int) -> tuple[Ints, Ints]:
    """Returns the fewest sources and targets such that every pair with ``inward[s] + outward[t] > limit`` has one of
    them.

    Each list has its farthest vertices first. A negative entry marks a vertex whose pairs are already settled.
    """

    def at_least(distance: Ints) -> Ints:
        """Returns entry i counts the distances of i or more, for i from 0 to limit + 1."""
        capped = np.minimum(distance[distance >= 0], limit + 1)
        counts = np.bincount(capped, minlength=limit + 2)
        return ints(np.cumsum(counts[::-1], dtype=np.int64)[::-1])

    def farthest_first(distance: Ints, above: int) -> Ints:
        chosen = where(distance > above)
        return chosen[np.argsort(-distance[chosen], kind="stable")]

    sources_at_least = at_least(inward)
    sources_above = sources_at_least[1:]
    targets_above = at_least(outward)[1:]
    # Splitting at i takes the sources above i and the targets above limit - i.
    searches = sources_above + targets_above[::-1]
    split = int(np.argmin(searches))
    # Searching from every unsettled source needs no target at all.
    if sources_at_least[0] < searches[split]:
        return farthest_first(inward, _SETTLED), ints([])
    return farthest_first(inward, split), farthest_first(outward, limit - split)


def longest_shortest_path(graph: Digraph, condensation: Condensation | None = None) -> list[int]:
    """Returns a shortest path than which none is longer. Without `condensation` the graph must be strongly connected.

    A handful of searches on a network with hubs; one per vertex at worst, as on a ring.

    >>> longest_shortest_path(Digraph.from_edges(4, [0, 1, 2, 3, 0], [1, 2, 3, 0, 2]))
    [1, 2, 3, 0]
    """
    if condensation is None:
        pivot = central_pivot(graph)
        no_ceiling = np.full(graph.n, UNREACHED, np.int32)
        ceilings: tuple[Ints, Ints] = (no_ceiling, no_ceiling)
    else:
        in_largest = condensation.label == np.argmax(condensation.size)
        pivot = central_pivot(graph, in_largest)
        ceilings = distance_ceilings(condensation)

    # Like `ceilings`, these have one entry for each side: 0 searches from sources, 1 backward from targets.
    directions = (graph, graph.reverse)
    unsettled = (pivot.inward.distance.copy(), pivot.outward.distance.copy())
    wave = (ints([pivot.inward.farthest]), ints([pivot.outward.farthest]))
    wave_size = _FIRST_WAVE

    length = 0
    best_origin = pivot.vertex
    best_side = 0
    while len(wave[0]) or len(wave[1]):
        for side, origins in enumerate(wave):
            depth = sweep(directions[side], origins).depth
            unsettled[side][origins] = _SETTLED
            if depth.max(initial=0) > length:
                length = int(depth.max())
                best_origin = int(origins[np.argmax(depth)])
                best_side = side
        for distance, ceiling in zip(unsettled, ceilings, strict=True):
            distance[ceiling <= length] = _SETTLED
        sources, targets = fringes(unsettled[0], unsettled[1], length)
        wave = (
            _next_wave(sources, unsettled[0], ceilings[0], wave_size),
            _next_wave(targets, unsettled[1], ceilings[1], wave_size),
        )
        wave_size *= _WAVE_GROWTH

    # A sweep keeps no paths, so the winning search runs once more.
    tree = breadth_first(directions[best_side], [best_origin])
    path = tree.path(tree.farthest)
    if best_side == 1:
        path.reverse()
    return path


def _next_wave(fringe: Ints, distance: Ints, ceiling: Ints, size: int) -> Ints:
    """Vertices apart from the pivot reach little, so they get waves of their own and the method that suits them."""
    apart = fringe[distance[fringe] == UNREACHED]
    if not len(apart):
        return fringe[:size]
    highest_ceiling_first: Ints = apart[np.argsort(-ceiling[apart], kind="stable")]
    return highest_ceiling_first[:size]
