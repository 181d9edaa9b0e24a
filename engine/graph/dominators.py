"""Dominator trees: which vertices lie on every path from a root."""

import numpy as np

from .digraph import Digraph, Ints
from .kernel import kernel
from .search import depth_first


def immediate_dominators(graph: Digraph, root: int) -> Ints:
    """Returns, for each vertex, the last other vertex on all paths from `root` to it; -1 for the root and the
    unreached.

    Lengauer and Tarjan's method with simple path compression, O(m log n), without recursion. graph-tool's own is
    wrong where the root does not reach every vertex, and SciPy has none.

    >>> immediate_dominators(Digraph.from_edges(4, [0, 0, 1, 2], [3, 2, 2, 3]), 1).tolist()
    [-1, -1, 1, 2]
    """
    tree = depth_first(graph, root)
    size = len(tree.order)
    parent = tree.rank[tree.parent[tree.order]]
    semi = np.arange(size, dtype=np.int32)  # Each vertex's semidominator, as far as is known.
    best = np.arange(size, dtype=np.int32)  # The vertex of least semidominator on the path that `link` skips.
    link = np.full(size, -1, np.int32)  # An ancestor in the forest of the vertices done so far.
    bucket = np.full(size, -1, np.int32)  # The first of the vertices that have this one as semidominator.
    following = np.full(size, -1, np.int32)  # The next vertex in the same bucket.
    dominator = np.full(size, -1, np.int32)
    stack = np.full(size, -1, np.int32)
    reverse = graph.reverse
    _dominate(
        reverse.start,
        reverse.heads,
        tree.order,
        tree.rank,
        parent,
        semi,
        best,
        dominator,
        link,
        bucket,
        following,
        stack,
    )
    result = np.full(graph.n, -1, np.int32)
    # Rank 0 is the root, which has no dominator.
    result[tree.order[1:]] = tree.order[dominator[1:]]
    return result


@kernel
def _least_on_path(v: int, semi: Ints, best: Ints, link: Ints, stack: Ints) -> int:
    """Returns the vertex of least semidominator on the linked path above `v`, compressing that path."""
    size = 0
    u = v
    while link[u] >= 0 and link[link[u]] >= 0:
        stack[size] = u
        size += 1
        u = link[u]
    # From the top down, so that each vertex's ancestor is compressed before it.
    for position in range(size - 1, -1, -1):
        u = stack[position]
        ancestor = link[u]
        if semi[best[ancestor]] < semi[best[u]]:
            best[u] = best[ancestor]
        link[u] = link[ancestor]
    least: int = best[v]
    return least


@kernel
def _dominate(
    in_start: Ints,
    tails: Ints,
    order: Ints,
    rank: Ints,
    parent: Ints,
    semi: Ints,
    best: Ints,
    dominator: Ints,
    link: Ints,
    bucket: Ints,
    following: Ints,
    stack: Ints,
) -> None:
    """Apart from the first four arrays, vertices go by their depth-first rank."""
    for w in range(len(order) - 1, 0, -1):
        for edge in range(in_start[order[w]], in_start[order[w] + 1]):
            v = rank[tails[edge]]
            if v >= 0:  # A tail that the root does not reach is on no path from it.
                u = _least_on_path(v, semi, best, link, stack)
                if semi[u] < semi[w]:
                    semi[w] = semi[u]
        following[w] = bucket[semi[w]]
        bucket[semi[w]] = w
        link[w] = parent[w]

        # The tree path from the parent to each vertex in its bucket is now linked, so they can be decided.
        v = bucket[parent[w]]
        bucket[parent[w]] = -1
        while v >= 0:
            u = _least_on_path(v, semi, best, link, stack)
            if semi[u] < semi[v]:
                dominator[v] = u  # A stand-in: v has the same dominator as u, which is not known yet.
            else:
                dominator[v] = parent[w]
            v = following[v]

    # A stand-in has a lower rank than its vertex, so its own dominator is final by then.
    for w in range(1, len(order)):
        if dominator[w] != semi[w]:
            dominator[w] = dominator[dominator[w]]
