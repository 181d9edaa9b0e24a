"""Pairs that a removal leaves too far apart, and the removed parts that are to blame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.diameter import Pivot, central_pivot, fringes
from cbaudit.engine.graph.digraph import UNREACHED, Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.graph.sweep import blocks, sweep

_REMOTEST = 8
_SOURCES_PER_SWEEP = 2048
"""Callers often want the first few pairs only, so a fringe is not swept all at once."""


def far_pairs(graph: Digraph, present: Flags, limit: int) -> Iterator[tuple[int, int]]:
    """Pairs of present vertices more than `limit` apart, the remotest first; none only if there are none.

    Absent vertices have no edges. If the rest is not strongly connected, only pairs that show that are given.
    """
    pivot = central_pivot(graph, present)
    stranded = [(vertex, pivot.vertex) for vertex in where(present & ~pivot.inward.reached).tolist()]
    stranded += [(pivot.vertex, vertex) for vertex in where(present & ~pivot.outward.reached).tolist()]
    if stranded:
        yield from stranded
        return
    if pivot.span <= limit:  # Every pair has a short enough path through the pivot.
        return

    inward = np.where(present, pivot.inward.distance, -1)
    outward = np.where(present, pivot.outward.distance, -1)
    # The remotest few on each side come first, because one of them is often at an end of most far pairs.
    few = min(_REMOTEST, int(present.sum()))
    remotest_sources = np.argsort(-inward, kind="stable")[:few]
    remotest_targets = np.argsort(-outward, kind="stable")[:few]
    yield from _far_pairs_at(graph, remotest_sources, remotest_targets, limit)
    sources, targets = fringes(inward, outward, min(limit, graph.n))
    yield from _far_pairs_at(graph, sources, targets, limit)


def _far_pairs_at(graph: Digraph, sources: Ints, targets: Ints, limit: int) -> Iterator[tuple[int, int]]:
    yield from _with_farthest(graph, sources, limit)
    for target, source in _with_farthest(graph.reverse, targets, limit):
        yield source, target


def _with_farthest(graph: Digraph, origins: Ints, limit: int) -> Iterator[tuple[int, int]]:
    """Yields each origin with the vertex farthest from it, where that is beyond `limit`."""
    for block in blocks(origins, _SOURCES_PER_SWEEP):
        too_deep = sweep(graph, block, limit + 1).depth > limit
        for origin in block[too_deep].tolist():
            yield origin, breadth_first(graph, [origin]).farthest


def blocking_edges(whole: Digraph, kept: Digraph, gone: Ints, pair: tuple[int, int], limit: int) -> tuple[Ints, Ints]:
    """Returns two sets of the edges `gone`, each of which meets every path of `whole` between the pair within `limit`.

    Such a path has a first missing edge, which it reaches through `kept`, and likewise a last one.
    """
    source, target = pair
    limit = min(limit, whole.n)
    tails = whole.tails[gone]
    heads = whole.heads[gone]

    def among(start: Digraph, end: Digraph) -> Ints:
        before = breadth_first(start, [source]).distance[tails]
        after = breadth_first(end.reverse, [target]).distance[heads]
        # Two UNREACHED would overflow a signed 32-bit sum.
        length = before.astype(np.int64) + 1 + after
        return gone.compress(length <= limit)

    return among(kept, whole), among(whole, kept)


@dataclass(frozen=True)
class Conflict:
    """Not all of `units` can go, unless one of `excused_by` goes too and takes an end of the pair with it."""

    units: Ints
    excused_by: Ints


@dataclass(frozen=True)
class RemovalProblem:
    graph: Digraph
    inside: Flags
    units: Units
    sources: Flags
    sinks: Flags
    limit: int
    fallback: "RemovalProblem | None" = None
    """The same question on a graph with fewer edges. A removal must be safe there too."""
    may_vanish: bool = False
    """Whether fewer than two vertices may be left inside."""

    def vertices_of(self, removed: Flags) -> Flags:
        return self.units.vertices_of(removed)

    def conflicts(self, removed: Flags) -> Iterator[Conflict]:
        """Reasons why these units cannot all go; none only if they can."""
        gone = self.vertices_of(removed)
        present = self.inside & ~gone
        if present.sum() < 2 and not self.may_vanish:
            yield Conflict(where(removed), excused_by=ints([]))
            return
        rest = self.graph.isolating(gone)
        yield from self._blame(self.graph, rest, gone, self._parted(rest, gone, present), UNREACHED)

        whole_core = self.graph.isolating(~self.inside)
        core = rest.isolating(~present)
        if present.sum() >= 2:
            yield from self._blame(whole_core, core, gone, far_pairs(core, present, self.limit), self.limit)
        if self.fallback:
            yield from self.fallback.conflicts(removed)

    def _blame(
        self, whole: Digraph, kept: Digraph, gone: Flags, pairs: Iterator[tuple[int, int]], limit: int
    ) -> Iterator[Conflict]:
        """Returns a conflict for each of these pairs, which `kept` does not join within `limit`."""
        label = self.units.label
        missing = where(gone[whole.tails] | gone[whole.heads])
        for pair in pairs:
            # A path's first missing edge enters a removed unit, and its last one leaves such a unit.
            first, last = blocking_edges(whole, kept, missing, pair, limit)
            entered = np.unique(label[whole.heads[first]])
            left = np.unique(label[whole.tails[last]])
            # Either set is a reason, and the smaller one rules out more.
            blamed = min(entered, left, key=len)
            ends = np.unique(label[list(pair)])
            yield Conflict(blamed, excused_by=ends[ends >= 0])

    def _parted(self, rest: Digraph, gone: Flags, present: Flags) -> Iterator[tuple[int, int]]:
        """Yields the senders and receivers that a removal parts.

        A parted pair has an end that is not joined to the pivot, and that was joined to a removed vertex.
        """
        # The 1 lets a present vertex with no edge win over an absent one.
        busyness = (rest.out_degree + rest.in_degree + 1) * (present if present.any() else ~gone)
        pivot = Pivot.at(rest, int(np.argmax(busyness)))
        stranded_sources = self.sources & ~pivot.inward.reached
        yield from _first_losses(self.graph, rest, gone, stranded_sources, self.sinks)
        stranded_sinks = self.sinks & ~pivot.outward.reached
        for sink, source in _first_losses(self.graph.reverse, rest.reverse, gone, stranded_sinks, self.sources):
            yield source, sink


def _first_losses(
    before: Digraph, after: Digraph, gone: Flags, ends: Flags, others: Flags
) -> Iterator[tuple[int, int]]:
    """Yields each of `ends` with the first of `others` that it reaches before but not after, if there is one."""
    reaches_gone = breadth_first(before.reverse, where(gone)).reached
    for end in where(ends & reaches_gone).tolist():
        reached_before = breadth_first(before, [end]).reached
        reached_after = breadth_first(after, [end]).reached
        lost = where(others & reached_before & ~reached_after)
        if len(lost):
            yield end, int(lost[0])
