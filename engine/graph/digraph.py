"""A directed graph as sorted adjacency arrays, in both directions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .kernel import kernel

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Flags: TypeAlias = NDArray[np.bool_]

UNREACHED = 2**30
"""The distance to a vertex that no path reaches. Two of them still add up within 32 bits, unsigned."""

_HEAD_BITS = 32


def ints(values: ArrayLike) -> Ints:
    """Returns the one array type that kernels take, so that each is compiled once."""
    return np.ascontiguousarray(values, dtype=np.int32)


def where(flags: Flags) -> Ints:
    return ints(np.flatnonzero(flags))


def offsets(owners: Ints, count: int) -> Ints:
    """Returns where each owner's items start once the items are sorted by owner, and where the last ends."""
    sizes = np.bincount(owners, minlength=count)
    ends = np.cumsum(sizes, dtype=np.int64)
    return ints(np.concatenate([[0], ends]))


def spans(starts: Ints, ends: Ints) -> Ints:
    """Returns the numbers from each start up to its end, one run after another."""
    lengths = ends - starts
    numbers: Ints = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
    return numbers


def _edge_keys(tails: ArrayLike, heads: ArrayLike) -> Ints:
    """Returns one number for each edge, which sorts by tail and then by head."""
    keys: Ints = (np.asarray(tails, np.int64) << _HEAD_BITS) | np.asarray(heads, np.int64)
    return keys


@kernel
def _group_by_tail(tails: Ints, heads: Ints, end: Ints, start: Ints, grouped: Ints) -> None:
    """Fills each tail's stretch of `grouped`, and then closes the gaps that loops and repeats have left."""
    for edge in range(len(tails)):
        tail = tails[edge]
        head = heads[edge]
        if tail != head and (end[tail] == start[tail] or grouped[end[tail] - 1] != head):
            grouped[end[tail]] = head
            end[tail] += 1
    size = 0
    for tail in range(len(start) - 1):
        first = start[tail]
        start[tail] = size
        for at in range(first, end[tail]):
            grouped[size] = grouped[at]
            size += 1
    start[-1] = size


@dataclass(frozen=True, eq=False)
class Digraph:
    """Vertices 0 to n - 1, with no loop or repeated edge.

    The successors of v are ``heads[start[v]:start[v + 1]]``, ascending. The same edges in any order give the same
    arrays, which is why witnesses do not depend on the order of the input.
    """

    start: Ints
    heads: Ints

    @classmethod
    def from_edges(cls, n: int, tails: ArrayLike, heads: ArrayLike) -> "Digraph":
        # Two passes of a counting sort, the first by head and the second by tail, leave each list ascending.
        by_head = cls._grouped(n, ints(heads), ints(tails))
        return cls._grouped(n, by_head.heads, by_head.tails)

    @classmethod
    def _grouped(cls, n: int, tails: Ints, heads: Ints) -> "Digraph":
        """Keeps the edges of each tail in their order, and drops loops and an edge that repeats the one before."""
        if len(tails) != len(heads) or (len(tails) and not 0 <= tails.min() <= tails.max() < n):
            raise ValueError("an edge lacks an end, or names a vertex that is not there")
        start = offsets(tails, n)
        grouped = np.empty(len(heads), np.int32)
        _group_by_tail(tails, heads, start.copy(), start, grouped)
        return cls(start, grouped[: start[-1]])

    @property
    def n(self) -> int:
        return len(self.start) - 1

    @property
    def m(self) -> int:
        return len(self.heads)

    @cached_property
    def out_degree(self) -> Ints:
        return np.diff(self.start)

    @cached_property
    def in_degree(self) -> Ints:
        return np.bincount(self.heads, minlength=self.n)

    @cached_property
    def tails(self) -> Ints:
        return np.repeat(np.arange(self.n, dtype=np.int32), self.out_degree)

    @cached_property
    def reverse(self) -> "Digraph":
        reverse = Digraph._grouped(self.n, self.heads, self.tails)
        # `cached_property` looks here first, so reversing twice costs nothing and gives this very graph.
        reverse.__dict__["reverse"] = self
        return reverse

    @cached_property
    def undirected(self) -> "Digraph":
        return Digraph.from_edges(self.n, np.append(self.tails, self.heads), np.append(self.heads, self.tails))

    def successors(self, vertex: int) -> Ints:
        return self.heads[self.start[vertex] : self.start[vertex + 1]]

    def edge_index(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """Returns the position of each given edge in `heads`, or -1 where there is no such edge."""
        wanted = _edge_keys(tails, heads)
        # A last key above all others keeps every position that is found within the array.
        keys = np.append(_edge_keys(self.tails, self.heads), np.iinfo(np.int64).max)
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)

    def with_edges(self, keep: Flags) -> "Digraph":
        """Returns the same vertices with only the flagged edges."""
        return Digraph(offsets(self.tails[keep], self.n), self.heads[keep])

    def isolating(self, vertices: Flags) -> "Digraph":
        """Returns the same vertices without any edge that touches a flagged one."""
        return self.with_edges(~(vertices[self.tails] | vertices[self.heads]))

    def induced(self, keep: Flags) -> "Digraph":
        """Returns the subgraph on the flagged vertices, renumbered in order."""
        number = ints(np.cumsum(keep, dtype=np.int64) - 1)
        inside = keep[self.tails] & keep[self.heads]
        # Renumbering keeps the order, so the edges need no sorting.
        tails = number[self.tails[inside]]
        heads = number[self.heads[inside]]
        return Digraph(offsets(tails, int(keep.sum())), heads)

    def contracted(self, labels: Ints) -> "Digraph":
        """Returns the graph with one vertex for each label."""
        return Digraph.from_edges(int(labels.max()) + 1, labels[self.tails], labels[self.heads])
