"""How many source-sink pairs hang on each single vertex, and which pairs a change of edges parts."""

from collections.abc import Iterator

import numpy as np

from . import simd
from .components import Condensation, reach_counts
from .diameter import Pivot
from .digraph import Digraph, Flags, Ints, ints, where
from .dominators import immediate_dominators
from .kernel import in_parallel, kernel
from .search import breadth_first
from .sweep import blocks, in_lanes

_SUSPECTS_PER_TASK = 64
_SCRATCH_ROWS = 6


def dependent_pairs(
    graph: Digraph, condensations: tuple[Condensation, Condensation], sources: Flags, sinks: Flags
) -> tuple[Ints, int]:
    """Returns, for each vertex, the pairs of other vertices whose every path crosses it; and the count of all joined
    pairs.

    `condensations` are of the graph and of its reverse. Without the vertex, a parted pair has an end that has lost
    the hub, and searches from such ends are short. In the hub's component only dominators can part anything.
    """
    condensation, reverse_condensation = condensations
    reverse = graph.reverse
    # In both counts, a vertex reaches itself.
    sinks_from = ints(reach_counts(condensation, sinks) + sinks)
    sources_to = ints(reach_counts(reverse_condensation, sources) + sources)

    # The hub is the busiest vertex of a largest component. The runner-up stands in when the hub itself is out.
    label = condensation.label
    degree = graph.out_degree + graph.in_degree
    hubs = ints(np.lexsort((-degree, -condensation.size[label]))[:2])
    hub = int(hubs[0])

    suspect = label != label[hub]
    for direction in (graph, reverse):
        dominator = immediate_dominators(direction, hub)
        suspect[dominator[dominator >= 0]] = True
    can_be_crossed = (graph.out_degree > 0) & (graph.in_degree > 0)
    suspects = where(suspect & can_be_crossed)

    def count(block: Ints) -> Ints:
        counts = np.zeros(len(block), np.int64)
        scratch = np.full((_SCRATCH_ROWS, graph.n), -1, np.int32)
        edges = (graph.start, graph.heads, reverse.start, reverse.heads)
        _count_parted(*edges, block, hubs, sources, sinks, sinks_from, sources_to, counts, scratch)
        return counts

    dependent = np.zeros(graph.n, np.int64)
    if len(suspects):
        counts = list(in_parallel(count, blocks(suspects, _SUSPECTS_PER_TASK)))
        dependent[suspects] = np.concatenate(counts)
    joined_pairs = int(sinks_from[sources].sum(dtype=np.int64))
    pairs_with_itself = int(np.count_nonzero(sources & sinks))
    return dependent, joined_pairs - pairs_with_itself


@kernel
def _flood(start: Ints, heads: Ints, origin: np.int64, barred: np.int64, seen: Ints, stamp: int, queue: Ints) -> int:
    """Stamps what `origin` reaches without crossing `barred`, lists it in `queue`, and returns how many that is.

    Each search has a stamp of its own, so `seen` never needs clearing.
    """
    queue[0] = origin
    seen[origin] = stamp
    done = 0
    size = 1
    while done < size:
        v = queue[done]
        done += 1
        for edge in range(start[v], start[v + 1]):
            w = heads[edge]
            if seen[w] != stamp and w != barred:
                seen[w] = stamp
                queue[size] = w
                size += 1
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
    """Takes each vertex v out in turn, and recounts the pairs of the sources, then the sinks, that lose the hub."""
    joined = scratch[0]  # Stamped where the hub can be reached without v.
    touched = scratch[1]  # Stamped where v can be reached.
    seen = scratch[2]  # Stamped by the search from one end.
    stranded = scratch[3]  # Holds v for each source that reaches v, but not the hub without it.
    ends = scratch[4]
    queue = scratch[5]
    stamp = 0
    for index in range(len(vertices)):
        # Every vertex passed to `_flood` is cast to one width, so that it is compiled once.
        v = np.int64(vertices[index])
        hub = np.int64(hubs[0])
        if hub == v:
            hub = np.int64(hubs[1])
        stranded_sources = 0
        for backward in (False, True):
            if backward:
                onward_start, onward = in_start, tails
                back_start, back = start, heads
                mine, others = sinks, sources
            else:
                onward_start, onward = start, heads
                back_start, back = in_start, tails
                mine, others = sources, sinks
            stamp += 1
            side_stamp = stamp
            _flood(back_start, back, hub, v, joined, side_stamp, queue)
            end_count = _flood(back_start, back, v, v, touched, side_stamp, ends)
            for position in range(1, end_count):  # Position 0 holds v itself.
                end = np.int64(ends[position])
                if not mine[end] or joined[end] == side_stamp:
                    continue
                if backward:
                    # Every stranded source reaches this sink through v, and the first side has counted that pair.
                    lost = sources_to[end] - stranded_sources
                else:
                    lost = sinks_from[end]
                    stranded[end] = v
                    stranded_sources += 1
                if others[v]:  # A pair that ends at v does not cross it.
                    lost -= 1

                # The end's pairs all count as lost, except those that a search without v finds again.
                stamp += 1
                reached_count = _flood(onward_start, onward, end, v, seen, stamp, queue)
                for place in range(reached_count):
                    other = queue[place]
                    if others[other] and not (backward and stranded[other] == v):
                        lost -= 1
                counts[index] += lost


def parted_by_change(
    before: Digraph, after: Digraph, sources: Flags, sinks: Flags
) -> Iterator[tuple[bool, int, int, int]]:
    """Rows of (is a sink, end, how many it loses, one of those). Each parted pair is counted in exactly one row."""
    busyness = after.out_degree.astype(np.int64) * after.in_degree
    pivot = Pivot.at(after, int(np.argmax(busyness)))
    dropped = after.edge_index(before.tails, before.heads) < 0
    upstream = breadth_first(before.reverse, before.tails[dropped]).reached
    downstream = breadth_first(before, before.heads[dropped]).reached
    # A parted pair had a path over a dropped edge, and cannot have both ends still joined to the pivot.
    stranded_sources = sources & upstream & ~pivot.inward.reached
    stranded_sinks = sinks & downstream & ~pivot.outward.reached

    for source, count, sink in _losses(before, after, where(stranded_sources), where(sinks)):
        yield False, source, count, sink
    uncounted_sources = where(sources & ~stranded_sources)
    for sink, count, source in _losses(before.reverse, after.reverse, where(stranded_sinks), uncounted_sources):
        yield True, sink, count, source


def _losses(before: Digraph, after: Digraph, ends: Ints, others: Ints) -> Iterator[tuple[int, int, int]]:
    """Rows of (end, how many of `others` it reaches before but not after, the first of those)."""
    if not len(others):
        return
    everywhere = np.ones(before.n, np.bool_)
    for block in blocks(ends):
        reached_before = in_lanes(before, block, everywhere, before.n)[1][others]
        reached_after = in_lanes(after, block, everywhere, after.n)[1][others]
        lost = simd.unpacked(reached_before & ~reached_after)
        counts = lost.sum(axis=0, dtype=np.int64).tolist()
        examples = others[lost.argmax(axis=0)].tolist()
        for lane, end in enumerate(block.tolist()):
            if counts[lane]:
                yield end, counts[lane], examples[lane]
