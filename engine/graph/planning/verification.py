"""A second opinion on every plan before it is reported.

It takes plain edge arrays and uses SciPy and NumPy alone, so that it shares no code with the searches.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_BLOCK = 1024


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
    inner, number, n = members[tails] & members[heads], np.cumsum(members) - 1, int(members.sum())
    if n < 2:
        raise UnsafePlanError("it leaves fewer than two banks")
    tails, heads = number[tails[inner]], number[heads[inner]]
    matrix, hub = _matrix(n, tails, heads), int(np.argmax(np.bincount(np.append(tails, heads), minlength=n)))
    through_hub = _hops(matrix.T, hub) + _hops(matrix, hub).max()
    if np.isinf(through_hub).any():
        raise UnsafePlanError("it leaves banks that cannot reach each other")
    doubtful, order = np.flatnonzero(through_hub > limit), np.argsort(heads)
    firsts = np.searchsorted(heads[order], np.arange(n))
    for block in (doubtful[first : first + _BLOCK] for first in range(0, len(doubtful), _BLOCK)):
        if limit > 64:
            within = np.isfinite(_hops(matrix, block, limit=limit)).all()
        else:
            start = np.zeros((n, _BLOCK), np.bool_)
            start[block, np.arange(len(block))] = True
            seen = np.packbits(start, axis=1).view(np.uint64)
            for _ in range(limit):
                seen |= np.bitwise_or.reduceat(seen[tails[order]], firsts)
            within = (seen == np.bitwise_or.reduce(seen)).all()
        if not within:
            raise UnsafePlanError(f"it leaves banks more than {limit} hops apart")


def check_service(tails: Array, heads: Array, gone: Array, hub: int, senders: Array, receivers: Array) -> None:
    """Without the vertices `gone`, every sender reaches the receivers that it reached. `hub` is any other vertex."""
    from scipy.sparse.csgraph import breadth_first_order

    kept = ~(gone[tails] | gone[heads])
    for start, end, ends, others in ((tails, heads, senders, receivers), (heads, tails, receivers, senders)):
        before, after = _matrix(len(gone), start, end), _matrix(len(gone), start[kept], end[kept])
        touched = np.isfinite(_hops(before.T, np.flatnonzero(gone), min_only=True))
        for vertex in np.flatnonzero(ends & touched & np.isinf(_hops(after.T, hub))):
            reached = [
                others[breadth_first_order(matrix, vertex, return_predecessors=False)].sum()
                for matrix in (before, after)
            ]
            if reached[0] != reached[1]:
                raise UnsafePlanError("it parts a sender from a receiver")
