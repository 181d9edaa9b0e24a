"""How many source-sink pairs hang on each single vertex, and which pairs a change of edges parts."""

from collections.abc import Iterator

import numpy as np

from .components import Condensation, reach_counts
from .diameter import Pivot
from .digraph import Digraph, Flags, Ints, ints, where
from .dominators import immediate_dominators
from .kernel import in_parallel, kernel
from .search import breadth_first
from .sweep import blocks, in_lanes


def dependent_pairs(
    graph: Digraph, condensations: tuple[Condensation, Condensation], sources: Flags, sinks: Flags
) -> tuple[Ints, int]:
    """For each vertex, the pairs of other vertices whose every path crosses it; and the count of all joined pairs.

    `condensations` are of the graph and of its reverse. Without the vertex, a parted pair has an end that has lost
    the hub, and searches from such ends are short. In the hub's component only dominators can part anything.
    """
    sinks_from, sources_to = (
        reach_counts(condensation, others) + others
        for condensation, others in zip(condensations, (sinks, sources), strict=True)
    )
    label, size = condensations[0].label, condensations[0].size
    hubs = np.lexsort((-graph.out_degree - graph.in_degree, -size[label]))[:2]
    suspect = label != label[hubs[0]]
    for direction in (graph, graph.reverse):
        dominator = immediate_dominators(direction, hubs[0])
        suspect[dominator[dominator >= 0]] = True
    suspects, reverse = where(suspect & (graph.out_degree > 0) & (graph.in_degree > 0)), graph.reverse

    def count(block: Ints) -> Ints:
        counts, scratch = np.zeros(len(block), np.int64), np.full((6, graph.n), -1, np.int32)
        edges = graph.start, graph.heads, reverse.start, reverse.heads
        _count_parted(*edges, block, ints(hubs), sources, sinks, ints(sinks_from), ints(sources_to), counts, scratch)
        return counts

    dependent = np.zeros(graph.n, np.int64)
    dependent[suspects] = np.concatenate([dependent[:0], *in_parallel(count, blocks(suspects, 64))])
    return dependent, int(sinks_from[sources].astype(np.int64).sum() - (sources & sinks).sum())


@kernel
def _flood(start: Ints, heads: Ints, origin: int, barred: int, seen: Ints, stamp: int, queue: Ints) -> int:
    """Stamps what `origin` reaches without crossing `barred`, and lists it in `queue`."""
    queue[0], seen[origin], done, size = origin, stamp, 0, 1
    while done < size:
        for edge in range(start[queue[done]], start[queue[done] + 1]):
            if seen[heads[edge]] != stamp and heads[edge] != barred:
                seen[heads[edge]], queue[size] = stamp, heads[edge]
                size += 1
        done += 1
    return size


@kernel
def _count_parted(
    start: Ints,
    heads: Ints,
    in_start: Ints,
    tails: Ints,
    vertices: Ints,
    hubs: Ints,
    sources: Flags,
    sinks: Flags,
    sinks_from: Ints,
    sources_to: Ints,
    counts: Ints,
    scratch: Ints,
) -> None:
    joined, touched, seen, stranded, ends, queue = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
        scratch[5],
    )
    stamp = 0
    for index in range(len(vertices)):
        v = vertices[index] + 0
        hub, lost_sources = hubs[1 if hubs[0] == v else 0] + 0, 0
        for backward in range(2):
            onward_start, onward = (in_start, tails) if backward else (start, heads)
            back_start, back = (start, heads) if backward else (in_start, tails)
            mine, others = (sinks, sources) if backward else (sources, sinks)
            stamp += 1
            side = stamp
            _flood(back_start, back, hub, v, joined, side, queue)
            for position in range(1, _flood(back_start, back, v, v, touched, side, ends)):
                end = ends[position] + 0
                if not mine[end] or joined[end] == side:
                    continue
                # Pairs with a stranded source are counted on the first side alone.
                lost = (sources_to[end] - lost_sources if backward else sinks_from[end] + 0) - others[v]
                if not backward:
                    stranded[end] = v
                    lost_sources += 1
                stamp += 1
                for place in range(_flood(onward_start, onward, end, v, seen, stamp, queue)):
                    if others[queue[place]] and not (backward and stranded[queue[place]] == v):
                        lost -= 1
                counts[index] += lost


def parted_by_change(
    before: Digraph, after: Digraph, sources: Flags, sinks: Flags
) -> Iterator[tuple[bool, int, int, int]]:
    """Rows of (is a sink, end, how many it loses, one of those). Each parted pair is counted in exactly one row."""
    pivot, ended = (
        Pivot.at(after, int(np.argmax(after.out_degree * after.in_degree.astype(np.int64)))),
        after.edge_index(before.tails, before.heads) < 0,
    )
    stranded_sources = sources & ~pivot.inward.reached & breadth_first(before.reverse, before.tails[ended]).reached
    stranded_sinks = sinks & ~pivot.outward.reached & breadth_first(before, before.heads[ended]).reached
    everywhere = np.ones(before.n, np.bool_)
    for is_sink, old, new, ends, others in (
        (False, before, after, stranded_sources, where(sinks)),
        (True, before.reverse, after.reverse, stranded_sinks, where(sources & ~stranded_sources)),
    ):
        for block in blocks(where(ends)) if len(others) else ():
            was, now = (in_lanes(graph, block, everywhere, graph.n)[1][others] for graph in (old, new))
            lost = np.unpackbits((was & ~now).view(np.uint8), axis=1, bitorder="little")
            for end, count, example in zip(
                block.tolist(), lost.sum(axis=0).tolist(), others[lost.argmax(axis=0)].tolist(), strict=False
            ):
                if count:
                    yield is_sink, end, count, example
