"""Strongly connected components, and what each vertex can reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import simd
from .backend import backend
from .digraph import Digraph, Flags, Ints, ints
from .kernel import in_parallel, kernel
from .search import breadth_first

_BITS_PER_TASK = 16 * simd.LANES


@dataclass(frozen=True)
class Condensation:
    """Components numbered so that every edge of `dag` goes from a higher number to a lower one."""

    label: Ints
    size: Ints
    dag: Digraph


def condense(graph: Digraph) -> Condensation:
    _, least_vertex, label = np.unique(backend().strong_components(graph), return_index=True, return_inverse=True)
    # Ranking components by their least vertex leaves no trace of the back end's own numbering.
    rank = np.argsort(np.argsort(least_vertex))
    label = rank[label]
    dag = graph.contracted(label)

    number = np.empty(dag.n, np.int32)
    queue = np.empty(dag.n, np.int32)
    waiting = dag.out_degree.copy()
    _number_sinks_first(dag.reverse.start, dag.reverse.heads, waiting, number, queue)
    label = number[label]
    return Condensation(label, ints(np.bincount(label)), dag.contracted(number))


@kernel
def _number_sinks_first(in_start: Ints, tails: Ints, waiting: Ints, number: Ints, queue: Ints) -> None:
    """Numbers the vertices by Kahn's topological sort.

    `waiting` counts each one's successors that have no number yet.
    """
    size = 0
    for v in range(len(waiting)):
        if waiting[v] == 0:
            queue[size] = v
            size += 1
    # With no cycle, the queue cannot run dry before every vertex has its number.
    for done in range(len(waiting)):
        v = queue[done]
        number[v] = done
        for edge in range(in_start[v], in_start[v + 1]):
            tail = tails[edge]
            waiting[tail] -= 1
            if waiting[tail] == 0:
                queue[size] = tail
                size += 1


def reach_counts(condensation: Condensation, marked: Flags | None = None) -> Ints:
    """Returns how many other vertices, or other marked ones, each vertex reaches.

    Each vertex gets a bit, and a component's bits are its own and its successors'. Taking 512 bits at a time keeps
    memory linear; time is O(n * (components + their edges) / 512). The largest component is reached whole or not
    at all, so it needs no bits.

    >>> reach_counts(condense(Digraph.from_edges(4, [0, 1, 2, 2], [1, 2, 1, 3]))).tolist()
    [3, 2, 2, 0]
    """
    dag = condensation.dag
    label = condensation.label
    largest = int(np.argmax(condensation.size))
    if marked is None:
        marked = np.ones(len(label), np.bool_)
    # Bit i stands for a marked vertex of component owners[i].
    owners = ints(np.sort(label[marked & (label != largest)]))

    def count(first: int) -> Ints:
        counts = np.zeros(dag.n, np.int32)
        _count_reached(dag.start, dag.heads, owners[first : first + _BITS_PER_TASK], simd.matrix(dag.n), counts)
        return counts

    reaches_largest = breadth_first(dag.reverse, [largest]).reached
    marked_in_largest = np.count_nonzero(label[marked] == largest)
    total = np.zeros(dag.n, np.int64)
    total[reaches_largest] = marked_in_largest
    for counts in in_parallel(count, range(0, len(owners), _BITS_PER_TASK)):
        total += counts
    # A marked vertex is in its own component's total, and only the others count.
    return ints(total[label] - marked)


@kernel
def _count_reached(start: Ints, heads: Ints, owners: Ints, bits: NDArray[Any], counts: Ints) -> None:
    """Successors have lower numbers, so their rows are complete by the time that a component needs them."""
    for first in range(0, len(owners), simd.LANES):
        # Components below this one reach no bit of this pass. Their rows are stale, and must not be read.
        lowest = owners[first]
        position = first
        for component in range(lowest, len(counts)):
            for word in range(simd.WORDS):
                bits[component, word] = 0
            while position < len(owners) and position - first < simd.LANES and owners[position] == component:
                lane = position - first
                bit = np.uint64(1) << np.uint64(lane % simd.WORD_BITS)
                bits[component, lane // simd.WORD_BITS] |= bit
                position += 1
            row = simd.load(bits, component)
            for edge in range(start[component], start[component + 1]):
                if heads[edge] >= lowest:
                    row = simd.either(row, simd.load(bits, heads[edge]))
            simd.store(bits, component, row)
            counts[component] += simd.count(row)


def distance_ceilings(condensation: Condensation) -> tuple[Ints, Ints]:
    """Returns, for each vertex, a bound on any finite distance from it, and on any finite distance to it."""
    dag = condensation.dag
    size = condensation.size
    # At worst, a shortest path visits every vertex of each component that it enters.
    onward = size - 1
    backward = size - 1
    _heaviest_paths(dag.start, dag.heads, size, onward, backward)
    return onward[condensation.label], backward[condensation.label]


@kernel
def _heaviest_paths(start: Ints, heads: Ints, size: Ints, onward: Ints, backward: Ints) -> None:
    # Edges go from higher numbers to lower, so each pass reads only values that are already final.
    for v in range(len(size)):
        for edge in range(start[v], start[v + 1]):
            length = size[v] + onward[heads[edge]]
            if length > onward[v]:
                onward[v] = length
    for v in range(len(size) - 1, -1, -1):
        for edge in range(start[v], start[v + 1]):
            w = heads[edge]
            length = size[w] + backward[v]
            if length > backward[w]:
                backward[w] = length
