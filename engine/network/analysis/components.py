"""The network's shape: its strongly connected components, the giant one, and the banks on either side of it."""

from functools import cached_property

import numpy as np

from cbaudit.engine.graph.components import Condensation, condense, reach_counts
from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Flags, Ints, where
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.values.route import Route

from .giant_scc import GiantScc


class Components:
    def __init__(self, data: NetworkData) -> None:
        self._graph = data.graph
        self._directory = data.directory

    @cached_property
    def condensation(self) -> Condensation:
        return condense(self._graph)

    @cached_property
    def reach(self) -> Ints:
        """Gives how many other banks each bank reaches."""
        return reach_counts(self.condensation)

    @property
    def scc_count(self) -> int:
        return int((self.condensation.size > 1).sum())

    @cached_property
    def in_scc(self) -> Flags:
        """Gives the giant SCC: the largest; on a tie the one that reaches more banks, then the one with the smallest
        id.
        """
        label = self.condensation.label
        size = self.condensation.size[label]
        in_largest = where(size == size.max())
        member = in_largest[0]
        if len(in_largest) > size.max():  # Several are as large. Only then is reach worth computing.
            member = in_largest[np.argmax(self.reach[in_largest])]
        inside: Flags = (label == label[member]) & (size > 1)
        return inside

    @cached_property
    def giant_scc(self) -> GiantScc | None:
        if not self.in_scc.any():
            return None
        return GiantScc(self._directory, self._graph, self.in_scc)

    @cached_property
    def reaches_scc(self) -> Flags:
        return breadth_first(self._graph.reverse, where(self.in_scc)).reached

    @cached_property
    def upstream(self) -> tuple[str, ...]:
        return self._directory.flagged(self.reaches_scc & ~self.in_scc)

    @cached_property
    def downstream(self) -> tuple[str, ...]:
        reached = breadth_first(self._graph, where(self.in_scc)).reached
        return self._directory.flagged(reached & ~self.in_scc)

    @cached_property
    def longest_route(self) -> Route:
        return self._directory.banks(longest_shortest_path(self._graph, self.condensation))

    @property
    def diameter(self) -> int:
        if self.giant_scc is None:
            raise ValueError("the network has no giant SCC")
        return self.giant_scc.diameter
