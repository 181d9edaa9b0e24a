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
_FIRST_WAVE = 16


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
    """A vertex near all others: the busiest, unless closing in between the graph's far ends finds a better one."""
    busyness = (graph.out_degree.astype(np.int64) + 1) * (graph.in_degree + 1)
    allowed = np.ones(graph.n, np.bool_) if among is None else among
    best = latest = Pivot.at(graph, int(np.argmax(busyness * allowed)))
    to_ends, from_ends = np.zeros(graph.n, np.int64), np.zeros(graph.n, np.int64)
    for _ in range(_CENTRING_ROUNDS):
        if best.span <= 8:
            break
        to_ends = np.maximum(to_ends, breadth_first(graph.reverse, [latest.outward.farthest]).distance)
        from_ends = np.maximum(from_ends, breadth_first(graph, [latest.inward.farthest]).distance)
        latest = Pivot.at(graph, int(np.lexsort((-busyness, to_ends + from_ends, ~allowed))[0]))
        if latest.span < best.span:
            best = latest
    return best


def fringes(inward: Ints, outward: Ints, limit: int) -> tuple[Ints, Ints]:
    """The fewest sources and targets such that every pair with ``inward[s] + outward[t] > limit`` has one of them.

    Each list has its farthest vertices first. A negative entry marks a vertex whose pairs are already settled.
    """

    def beyond(distance: Ints) -> Ints:
        """Entry i + 1 counts the distances above i, for i from -1 to the limit."""
        counts = np.bincount(np.minimum(distance[distance >= 0], limit + 1), minlength=limit + 2)
        return ints(np.cumsum(counts[::-1])[::-1])

    def farthest_first(distance: Ints, above: int) -> Ints:
        chosen = where(distance > above)
        return chosen[np.argsort(-distance[chosen], kind="stable")]

    sources, targets = beyond(inward), beyond(outward)
    split = int(np.argmin(sources[1:] + targets[:0:-1]))
    if sources[0] < sources[split + 1] + targets[limit - split + 1]:
        return farthest_first(inward, -1), ints([])
    return farthest_first(inward, split), farthest_first(outward, limit - split)


def longest_shortest_path(graph: Digraph, condensation: Condensation | None = None) -> list[int]:
    """A shortest path than which none is longer. Without `condensation` the graph must be strongly connected.

    A handful of searches on a network with hubs; one per vertex at worst, as on a ring.

    >>> longest_shortest_path(Digraph.from_edges(4, [0, 1, 2, 3, 0], [1, 2, 3, 0, 2]))
    [1, 2, 3, 0]
    """
    if condensation is None:
        pivot, ceilings = central_pivot(graph), (np.full(graph.n, UNREACHED), np.full(graph.n, UNREACHED))
    else:
        pivot = central_pivot(graph, condensation.label == np.argmax(condensation.size))
        ceilings = distance_ceilings(condensation)

    directions = (graph, graph.reverse)
    unsettled = (pivot.inward.distance.copy(), pivot.outward.distance.copy())
    length, origin, side = 0, pivot.vertex, 0
    wave, limit = (ints([pivot.inward.farthest]), ints([pivot.outward.farthest])), _FIRST_WAVE
    while len(wave[0]) or len(wave[1]):
        for direction, sources in enumerate(wave):
            depth = sweep(directions[direction], sources).depth
            unsettled[direction][sources] = -1
            if depth.max(initial=0) > length:
                length, origin, side = int(depth.max()), int(sources[np.argmax(depth)]), direction
        for direction in (0, 1):
            unsettled[direction][ceilings[direction] <= length] = -1
        forward, backward = fringes(unsettled[0], unsettled[1], length)
        wave = (
            _next_wave(forward, unsettled[0], ceilings[0], limit),
            _next_wave(backward, unsettled[1], ceilings[1], limit),
        )
        limit *= 32

    tree = breadth_first(directions[side], [origin])
    return tree.path(tree.farthest)[:: -1 if side else 1]


def _next_wave(fringe: Ints, distance: Ints, ceiling: Ints, limit: int) -> Ints:
    """Vertices apart from the pivot reach little, so they get waves of their own and the method that suits them."""
    apart = fringe[distance[fringe] == UNREACHED]
    return apart[np.argsort(-ceiling[apart], kind="stable")][:limit] if len(apart) else fringe[:limit]
