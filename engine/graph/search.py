"""Breadth-first and depth-first search, and the paths that they find."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .digraph import UNREACHED, Digraph, Flags, Ints, ints
from .kernel import kernel


@dataclass(frozen=True)
class SearchTree:
    """Shortest paths from a set of sources. `origin` is the source at which each vertex's path starts."""

    distance: Ints
    parent: Ints
    origin: Ints

    @property
    def reached(self) -> Flags:
        return self.distance < UNREACHED

    @property
    def farthest(self) -> int:
        return int(np.argmax(np.where(self.reached, self.distance, -1)))

    @property
    def depth(self) -> int:
        return int(self.distance[self.farthest])

    def path(self, vertex: int) -> list[int]:
        """Returns the path from its source to a reached `vertex`."""
        path = [vertex]
        while self.parent[path[-1]] >= 0:
            path.append(int(self.parent[path[-1]]))
        return path[::-1]


def breadth_first(graph: Digraph, sources: ArrayLike) -> SearchTree:
    """Returns shortest paths from the nearest of `sources`, in O(n + m).

    >>> breadth_first(Digraph.from_edges(3, [0, 1], [1, 2]), [0]).path(2)
    [0, 1, 2]
    """
    distance = np.full(graph.n, UNREACHED, np.int32)
    parent = np.full(graph.n, -1, np.int32)
    origin = np.full(graph.n, -1, np.int32)
    queue = np.empty(graph.n, np.int32)
    # A repeated source would overrun the queue, and the order of the sources would decide ties.
    distinct_sources = ints(np.unique(sources))
    _breadth_first(graph.start, graph.heads, distinct_sources, distance, parent, origin, queue)
    return SearchTree(distance, parent, origin)


@kernel
def _breadth_first(
    start: Ints, heads: Ints, sources: Ints, distance: Ints, parent: Ints, origin: Ints, queue: Ints
) -> None:
    size = 0
    for source in sources:
        distance[source] = 0
        origin[source] = source
        queue[size] = source
        size += 1
    done = 0
    while done < size:
        v = queue[done]
        done += 1
        for edge in range(start[v], start[v + 1]):
            w = heads[edge]
            if distance[w] == UNREACHED:
                distance[w] = distance[v] + 1
                parent[w] = v
                origin[w] = origin[v]
                queue[size] = w
                size += 1


@dataclass(frozen=True)
class DepthFirstTree:
    """`order` lists the reached vertices as first visited; `rank` is its inverse, -1 for the others."""

    order: Ints
    rank: Ints
    parent: Ints
    longest_cycle: int
    """The most edges on a cycle made of a tree path and one edge back."""


def depth_first(graph: Digraph, root: int) -> DepthFirstTree:
    order = np.full(graph.n, -1, np.int32)
    rank = np.full(graph.n, -1, np.int32)
    parent = np.full(graph.n, -1, np.int32)
    level = np.full(graph.n, -1, np.int32)
    cursor = graph.start.copy()  # Each vertex's next edge to try. With `parent`, it takes the place of a stack.
    size, cycle = _depth_first(graph.start, graph.heads, int(root), order, rank, parent, level, cursor)
    return DepthFirstTree(order[:size], rank, parent, cycle)


@kernel
def _depth_first(
    start: Ints, heads: Ints, root: int, order: Ints, rank: Ints, parent: Ints, level: Ints, cursor: Ints
) -> tuple[int, int]:
    order[0] = root
    rank[root] = 0
    level[root] = 0
    size = 1
    cycle = 0
    v = root
    while v >= 0:
        if cursor[v] == start[v + 1]:
            level[v] = -1  # Only vertices on the current path keep a level.
            v = parent[v]
            continue
        w = heads[cursor[v]]
        cursor[v] += 1
        if rank[w] < 0:
            order[size] = w
            rank[w] = size
            parent[w] = v
            level[w] = level[v] + 1
            size += 1
            v = w
        elif level[w] >= 0:  # The edge leads back to the current path, and so closes a cycle.
            length = level[v] - level[w] + 1
            if length > cycle:
                cycle = length
    return size, cycle
