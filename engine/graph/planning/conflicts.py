"""Pairs that a removal leaves too far apart, and the removed parts that are to blame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.diameter import Pivot, central_pivot, fringes
from cbaudit.engine.graph.digraph import UNREACHED, Digraph, Flags, Ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.search import SearchTree, breadth_first
from cbaudit.engine.graph.sweep import blocks, sweep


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
    inward, outward = (np.where(present, tree.distance, -1) for tree in (pivot.inward, pivot.outward))
    # The remotest few on each side come first, because one of them is often at an end of most far pairs.
    remotest = tuple(
        np.argsort(-distance, kind="stable")[: min(8, int(present.sum()))] for distance in (inward, outward)
    )
    for sources in (remotest, fringes(inward, outward, min(limit, graph.n))) if pivot.span > limit else ():
        for backward, direction in enumerate((graph, graph.reverse)):
            for block in blocks(sources[backward], 2048):
                for source in block[sweep(direction, block, limit + 1).depth > limit].tolist():
                    target = breadth_first(direction, [source]).farthest
                    yield (target, source) if backward else (source, target)


def blocking_edges(whole: Digraph, kept: Digraph, gone: Ints, pair: tuple[int, int], limit: int) -> tuple[Ints, Ints]:
    """Two sets of the edges `gone`, each of which meets every path of `whole` between the pair within `limit`.

    Such a path has a first missing edge, which it reaches through `kept`, and likewise a last one.
    """
    limit, tails, heads = min(limit, whole.n), whole.tails[gone], whole.heads[gone]

    def among(start: Digraph, end: Digraph) -> Ints:
        before, after = breadth_first(start, [pair[0]]).distance, breadth_first(end.reverse, [pair[1]]).distance
        return gone.compress(before[tails].astype(np.int64) + after[heads] < limit)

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

    def vertices_of(self, removed: Flags) -> Flags:
        flags: Flags = np.append(removed, False)[self.units.label]
        return flags

    def conflicts(self, removed: Flags) -> Iterator[Conflict]:
        """Reasons why these units cannot all go; none only if they can."""
        gone, label = self.vertices_of(removed), self.units.label
        present = self.inside & ~gone
        if present.sum() < 2:
            yield Conflict(where(removed), where(removed)[:0])
            return
        rest = self.graph.isolating(gone)
        core, whole_core = rest.isolating(~present), self.graph.isolating(~self.inside)
        for whole, kept, pairs, limit in (
            (self.graph, rest, self._parted(rest, gone, present), UNREACHED),
            (whole_core, core, far_pairs(core, present, self.limit), self.limit),
        ):
            missing = where(gone[whole.tails] | gone[whole.heads])
            for pair in pairs:
                first, last = blocking_edges(whole, kept, missing, pair, limit)
                blamed = min(np.unique(label[whole.heads[first]]), np.unique(label[whole.tails[last]]), key=len)
                ends = np.unique(label[list(pair)])
                yield Conflict(blamed, ends[ends >= 0])

    def _parted(self, rest: Digraph, gone: Flags, present: Flags) -> Iterator[tuple[int, int]]:
        """A parted pair has an end that is not joined to the pivot, and that was joined to a removed vertex."""
        pivot = Pivot.at(rest, int(np.argmax((rest.out_degree + rest.in_degree + 1) * present)))
        sides: list[tuple[Digraph, Digraph, SearchTree, Flags, Flags]] = [
            (self.graph, rest, pivot.inward, self.sources, self.sinks),
            (self.graph.reverse, rest.reverse, pivot.outward, self.sinks, self.sources),
        ]
        for backward, (before, after, joined, ends, others) in enumerate(sides):
            for end in where(ends & ~joined.reached & breadth_first(before.reverse, where(gone)).reached).tolist():
                lost = where(others & breadth_first(before, [end]).reached & ~breadth_first(after, [end]).reached)
                if len(lost):
                    yield (int(lost[0]), end) if backward else (end, int(lost[0]))
