"""The giant strongly connected component, and the distances within it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np

from cbaudit.engine.graph import estimates
from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, where
from cbaudit.engine.graph.search import breadth_first, depth_first
from cbaudit.engine.graph.sweep import Sweep, sweep
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.read_only import ReadOnly
from cbaudit.engine.values.route import Route

_DETAIL = 30
"""Pairs are counted hop by hop this far, or as far as the limit. On a thin network going on would be quadratic."""


@dataclass(frozen=True)
class Distances:
    """The ordered pairs of the giant SCC's banks, by the hops between them."""

    pairs_at: Mapping[int, int]
    pairs_farther: int
    """The pairs beyond the last entry of `pairs_at`."""
    pairs_over_limit: int
    banks_over_limit: tuple[str, ...]
    """The banks from which some other is beyond the limit, worst first."""


class GiantScc(ReadOnly):
    """The largest set of banks that can all reach each other."""

    def __init__(self, directory: Directory, whole: Digraph, inside: Flags) -> None:
        self._directory = directory
        self._inside = inside
        self._vertices = where(inside)
        self._graph = whole.induced(inside)
        self._sweeps: dict[int, Sweep] = {}

    def __contains__(self, bank: str) -> bool:
        vertex = self._directory.find(bank)
        return vertex is not None and bool(self._inside[vertex])

    @cached_property
    def banks(self) -> tuple[str, ...]:
        return self._directory.banks(self._vertices)

    @property
    def size(self) -> int:
        return self._graph.n

    @property
    def relationship_count(self) -> int:
        return self._graph.m

    @cached_property
    def _longest(self) -> list[int]:
        return longest_shortest_path(self._graph)

    @property
    def longest_route(self) -> Route:
        """Gives a shortest route than which none is longer."""
        return self._directory.banks(self._vertices[self._longest])

    @property
    def diameter(self) -> int:
        return len(self._longest) - 1

    def farthest_route(self, bank: str) -> Route:
        """Returns a shortest route from `bank` to the bank of the SCC that is farthest from it."""
        if bank not in self:
            raise KeyError(f"{bank!r} is not in the giant SCC")
        tree = breadth_first(self._graph, [np.searchsorted(self._vertices, self._directory.vertex(bank))])
        return self._directory.banks(self._vertices[tree.path(tree.farthest)])

    def distances(self, limit: int) -> Distances:
        depth = min(max(limit + 1, _DETAIL), self.diameter)
        if depth not in self._sweeps:
            self._sweeps[depth] = sweep(self._graph, np.arange(self.size, dtype=np.int32), depth)
        found = self._sweeps[depth]
        pairs = self.size * (self.size - 1)
        # Where the count stopped short, the way to the end of the longest route ranks the banks.
        at_least: Ints = np.maximum(found.depth, breadth_first(self._graph.reverse, self._longest[-1:]).distance)
        over = where(at_least > limit)
        worst_first = over[np.argsort(-at_least[over], kind="stable")]
        return Distances(
            pairs_at=MappingProxyType(dict(enumerate(found.pairs_at[1:].tolist(), 1))),
            pairs_farther=pairs - int(found.pairs_at.sum()),
            pairs_over_limit=pairs - int(found.pairs_at[: limit + 1].sum()),
            banks_over_limit=self._directory.banks(self._vertices[worst_first]),
        )

    def min_edges(self, diameter: int) -> int:
        """No network of this size within `diameter` has fewer relationships."""
        return estimates.goldberg_min_edges(self.size, diameter)

    def paper_min_edges(self, diameter: int) -> int | None:
        """Returns the paper's Theorem 5, which is no bound."""
        return estimates.theorem_5_edges(self.size, diameter)

    @cached_property
    def knyazev_estimate(self) -> float | None:
        """Gives the paper's estimate of the diameter, which is no bound."""
        return estimates.knyazev_estimate(self._graph)

    @cached_property
    def longest_cycle_found(self) -> int:
        """Gives the length of a cycle that one depth-first search met. There may be longer ones."""
        return depth_first(self._graph, 0).longest_cycle
