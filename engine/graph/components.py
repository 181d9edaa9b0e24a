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


@dataclass(frozen=True)
class Condensation:
    """Components numbered so that every edge of `dag` goes from a higher number to a lower one."""

    label: Ints
    size: Ints
    dag: Digraph


def condense(graph: Digraph) -> Condensation:
    _, first, label = np.unique(backend().strong_components(graph), return_index=True, return_inverse=True)
    label = np.argsort(np.argsort(first))[label]  # By least vertex, whatever the back end's numbering.
    dag = graph.contracted(label)
    number = np.empty(dag.n, np.int32)
    _number_sinks_first(dag.reverse.start, dag.reverse.heads, dag.out_degree.copy(), number, np.empty_like(number))
    return Condensation(number[label], ints(np.bincount(number[label])), dag.contracted(number))


@kernel
def _number_sinks_first(in_start: Ints, tails: Ints, waiting: Ints, number: Ints, queue: Ints) -> None:
    size = 0
    for v in range(len(waiting)):
        if waiting[v] == 0:
            queue[size] = v
            size += 1
    for done in range(len(waiting)):
        v = queue[done]
        number[v] = done
        for edge in range(in_start[v], in_start[v + 1]):
            waiting[tails[edge]] -= 1
            if waiting[tails[edge]] == 0:
                queue[size] = tails[edge]
                size += 1


def reach_counts(condensation: Condensation, marked: Flags | None = None) -> Ints:
    """How many other vertices, or other marked ones, each vertex reaches.

    Each vertex gets a bit, and a component's bits are its own and its successors'. Taking 512 bits at a time keeps
    memory linear; time is O(n * (components + their edges) / 512). The largest component is reached whole or not
    at all, so it needs no bits.

    >>> reach_counts(condense(Digraph.from_edges(4, [0, 1, 2, 2], [1, 2, 1, 3]))).tolist()
    [3, 2, 2, 0]
    """
    dag, label = condensation.dag, condensation.label
    largest = int(np.argmax(condensation.size))
    marked = np.ones(len(label), np.bool_) if marked is None else marked
    owners = ints(np.sort(label[marked & (label != largest)]))
    batch = 16 * simd.LANES

    def count(first: int) -> Ints:
        counts = np.zeros(dag.n, np.int32)
        _count_reached(dag.start, dag.heads, owners[first : first + batch], simd.matrix(dag.n), counts)
        return counts

    total = breadth_first(dag.reverse, [largest]).reached * (label[marked] == largest).sum()
    for counts in in_parallel(count, range(0, len(owners), batch)):
        total += counts
    return ints(total[label] - marked)


@kernel
def _count_reached(start: Ints, heads: Ints, owners: Ints, bits: NDArray[Any], counts: Ints) -> None:
    for first in range(0, len(owners), simd.LANES):
        lowest, position = owners[first], first
        for component in range(lowest, len(counts)):
            for word in range(simd.WORDS):
                bits[component, word] = 0
            while position < len(owners) and position - first < simd.LANES and owners[position] == component:
                lane = position - first
                bits[component, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)
                position += 1
            row = simd.load(bits, component)
            for edge in range(start[component], start[component + 1]):
                if heads[edge] >= lowest:
                    row = simd.either(row, simd.load(bits, heads[edge]))
            simd.store(bits, component, row)
            counts[component] += simd.count(row)


def distance_ceilings(condensation: Condensation) -> tuple[Ints, Ints]:
    """For each vertex, a bound on any finite distance from it, and on any finite distance to it."""
    dag, size = condensation.dag, condensation.size
    onward, backward = size - 1, size - 1
    _heaviest_paths(dag.start, dag.heads, size, onward, backward)
    return onward[condensation.label], backward[condensation.label]


@kernel
def _heaviest_paths(start: Ints, heads: Ints, size: Ints, onward: Ints, backward: Ints) -> None:
    for v in range(len(size)):
        for edge in range(start[v], start[v + 1]):
            if size[v] + onward[heads[edge]] > onward[v]:
                onward[v] = size[v] + onward[heads[edge]]
    for v in range(len(size) - 1, -1, -1):
        for edge in range(start[v], start[v + 1]):
            w = heads[edge]
            if size[w] + backward[v] > backward[w]:
                backward[w] = size[w] + backward[v]
