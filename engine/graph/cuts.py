"""Smallest sets of vertices or edges that part sources from sinks."""

import numpy as np

from .backend import backend
from .digraph import Digraph, Flags, Ints, ints, where
from .search import breadth_first


def source_side(graph: Digraph, capacity: Ints, source: int, sink: int) -> Flags:
    """The smallest source side of a minimum cut. Every maximum flow gives the same one."""
    spare = backend().spare_capacity(graph, capacity, source, sink)
    onward, back = spare > 0, spare < capacity
    residual = Digraph.from_edges(
        graph.n, np.append(graph.tails[onward], graph.heads[back]), np.append(graph.heads[onward], graph.tails[back])
    )
    return breadth_first(residual, [source]).reached


def minimum_vertex_cut(graph: Digraph, sources: Flags, sinks: Flags) -> Ints:
    """One smallest set of vertices, sources and sinks allowed, that meets every path from a source to a sink.

    Menger's theorem, by one maximum flow with each vertex split in two. A vertex that is both source and sink is
    in every such set, and any path holds one that enters no source and leaves no sink, so most edges are left out.

    >>> ends = np.array([1, 1, 0, 0, 0], bool)
    >>> minimum_vertex_cut(Digraph.from_edges(5, [0, 1, 2, 2], [2, 2, 3, 4]), ends, ends[::-1]).tolist()
    [2]
    """
    forced = sources & sinks
    useful = graph.with_edges(~sources[graph.heads] & ~sinks[graph.tails])
    on_path = breadth_first(useful, where(sources)).reached & breadth_first(useful.reverse, where(sinks)).reached
    on_path &= ~forced
    if not on_path.any():
        return where(forced)

    inner, vertices = useful.induced(on_path), where(on_path)
    n, source, sink = inner.n, 2 * inner.n, 2 * inner.n + 1
    starts, ends, entries = where(sources[vertices]), where(sinks[vertices]), np.arange(inner.n)
    split = Digraph.from_edges(
        2 * n + 2,
        np.concatenate([entries, inner.tails + n, np.full(len(starts), source), ends + n]),
        np.concatenate([entries + n, inner.heads, starts, np.full(len(ends), sink)]),
    )
    # At most 1 flows through a vertex, so a capacity of 2 keeps every other edge out of the cut.
    near = source_side(split, ints(np.where(split.tails < n, 1, 2)), source, sink)
    forced[vertices[near[:n] & ~near[n : 2 * n]]] = True
    return where(forced)
