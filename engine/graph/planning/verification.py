"""A second opinion on every plan before it is reported.

It takes plain edge arrays and uses SciPy and NumPy alone, so that it shares no code with the searches.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_BLOCK = 1024
"""Sources checked at once. It must fill whole words of 64 bits."""
_MOST_PASSES = 64
"""Spreading bits takes one pass over all edges per hop. For a higher limit, separate searches cost less."""


class UnsafePlanError(RuntimeError):
    """A search gave a plan that does not hold. That is a fault in cbaudit."""


def _matrix(n: int, tails: Array, heads: Array) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(n, n))


def _hops(matrix: Any, sources: Any, **options: Any) -> Array:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(matrix, indices=sources, **options))


def check_diameter(tails: Array, heads: Array, members: Array, limit: int) -> None:
    """The flagged vertices are two or more, and within `limit` of each other along the edges among them."""
    n = int(members.sum())
    if n < 2:
        raise UnsafePlanError("it leaves fewer than two banks")
    inner = members[tails] & members[heads]
    number = np.cumsum(members, dtype=np.int64) - 1
    tails = number[tails[inner]]
    heads = number[heads[inner]]
    matrix = _matrix(n, tails, heads)

    # No vertex is farther from any other than its way to the hub and the hub's longest way on.
    degree = np.bincount(np.append(tails, heads), minlength=n)
    hub = int(np.argmax(degree))
    through_hub = _hops(matrix.T, hub) + _hops(matrix, hub).max()
    if np.isinf(through_hub).any():
        raise UnsafePlanError("it leaves banks that cannot reach each other")
    doubtful = np.flatnonzero(through_hub > limit)

    by_head = np.argsort(heads)
    predecessors = tails[by_head]
    firsts = np.searchsorted(heads[by_head], np.arange(n, dtype=np.int64))
    for first in range(0, len(doubtful), _BLOCK):
        block = doubtful[first : first + _BLOCK]
        if limit > _MOST_PASSES:
            within = bool(np.isfinite(_hops(matrix, block, limit=limit)).all())
        else:
            within = _bits_reach_all(predecessors, firsts, block, limit)
        if not within:
            raise UnsafePlanError(f"it leaves banks more than {limit} hops apart")


def _bits_reach_all(predecessors: Array, firsts: Array, sources: Array, limit: int) -> bool:
    """Says whether a bit from each source spreads to every vertex within `limit` hops.

    The predecessors of v begin at ``firsts[v]``. Every vertex must have one, or `reduceat` would lend it another's.
    """
    start = np.zeros((len(firsts), _BLOCK), np.bool_)
    start[sources, np.arange(len(sources), dtype=np.int64)] = True
    seen = np.packbits(start, axis=1).view(np.uint64)
    for _ in range(limit):
        seen |= np.bitwise_or.reduceat(seen[predecessors], firsts)
    all_sources = np.bitwise_or.reduce(seen)
    return bool((seen == all_sources).all())


def check_service(tails: Array, heads: Array, gone: Array, hub: int, senders: Array, receivers: Array) -> None:
    """Without the vertices `gone`, every sender reaches the receivers that it reached. `hub` is any other vertex."""
    _check_ends(tails, heads, gone, hub, senders, receivers)
    _check_ends(heads, tails, gone, hub, receivers, senders)


def _check_ends(tails: Array, heads: Array, gone: Array, hub: int, ends: Array, others: Array) -> None:
    """Checks one direction of `check_service`.

    A parted pair has an end that reached `gone` and is cut off from the hub.
    """
    kept = ~(gone[tails] | gone[heads])
    before = _matrix(len(gone), tails, heads)
    after = _matrix(len(gone), tails[kept], heads[kept])
    reaches_gone = np.isfinite(_hops(before.T, np.flatnonzero(gone), min_only=True))
    misses_hub = np.isinf(_hops(after.T, hub))
    for vertex in np.flatnonzero(ends & reaches_gone & misses_hub):
        # A removal adds no path, so equal counts mean equal sets.
        if _count_reached(before, vertex, others) != _count_reached(after, vertex, others):
            raise UnsafePlanError("it parts a sender from a receiver")


def _count_reached(matrix: Any, source: int, among: Array) -> int:
    from scipy.sparse.csgraph import breadth_first_order

    reached = breadth_first_order(matrix, source, return_predecessors=False)
    return int(np.count_nonzero(among[reached]))


def check_same_reach(tails: Array, heads: Array, kept: Array, n: int) -> None:
    """With only the `kept` edges, every vertex reaches all that it reached."""
    from scipy.sparse.csgraph import connected_components

    _, label = connected_components(_matrix(n, tails[kept], heads[kept]), connection="strong")
    links = np.column_stack([label[tails], label[heads]])
    between = links[:, 0] != links[:, 1]
    if len(np.unique(links[between], axis=0)) != len(np.unique(links[between & kept], axis=0)):
        raise UnsafePlanError("it leaves banks that reach each other only through a listed one")
