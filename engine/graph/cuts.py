"""Smallest sets of vertices or edges that part sources from sinks."""

import numpy as np

from .backend import backend
from .digraph import Digraph, Flags, Ints, ints, where
from .search import breadth_first


def source_side(graph: Digraph, capacity: Ints, source: int, sink: int) -> Flags:
    """Returns the smallest source side of a minimum cut. Every maximum flow gives the same one."""
    spare = backend().spare_capacity(graph, capacity, source, sink)
    # More flow could follow an edge that has room, or go against one that carries some.
    has_room = spare > 0
    has_flow = spare < capacity
    tails = np.append(graph.tails[has_room], graph.heads[has_flow])
    heads = np.append(graph.heads[has_room], graph.tails[has_flow])
    residual = Digraph.from_edges(graph.n, tails, heads)
    return breadth_first(residual, [source]).reached


def minimum_vertex_cut(graph: Digraph, sources: Flags, sinks: Flags) -> Ints:
    """Returns one smallest set of vertices, sources and sinks allowed, that meets every path from a source to a sink.

    Menger's theorem, by one maximum flow with each vertex split in two. A vertex that is both source and sink is
    in every such set, and any path holds one that enters no source and leaves no sink, so most edges are left out.

    >>> ends = np.array([1, 1, 0, 0, 0], bool)
    >>> minimum_vertex_cut(Digraph.from_edges(5, [0, 1, 2, 2], [2, 2, 3, 4]), ends, ends[::-1]).tolist()
    [2]
    """
    cut = sources & sinks
    useful = graph.with_edges(~sources[graph.heads] & ~sinks[graph.tails])
    after_a_source = breadth_first(useful, where(sources)).reached
    before_a_sink = breadth_first(useful.reverse, where(sinks)).reached
    on_path = after_a_source & before_a_sink & ~cut
    if not on_path.any():
        return where(cut)

    inner = useful.induced(on_path)
    vertices = where(on_path)
    starts = where(sources[vertices])
    ends = where(sinks[vertices])

    # Flow enters vertex v at v and leaves it at v + n. Two further vertices feed all sources and drain all sinks.
    n = inner.n
    entries = np.arange(n, dtype=np.int64)
    exits = entries + n
    source = 2 * n
    sink = 2 * n + 1
    split = Digraph.from_edges(
        2 * n + 2,
        np.concatenate([entries, exits[inner.tails], np.full(len(starts), source, np.int64), exits[ends]]),
        np.concatenate([exits, inner.heads, starts, np.full(len(ends), sink, np.int64)]),
    )
    # At most 1 flows through a vertex, so a capacity of 2 keeps every other edge out of the cut.
    crosses_a_vertex = split.tails < n
    capacity = ints(np.where(crosses_a_vertex, 1, 2))
    near = source_side(split, capacity, source, sink)
    cut[vertices[near[entries] & ~near[exits]]] = True
    return where(cut)
