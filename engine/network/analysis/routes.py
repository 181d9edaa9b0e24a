"""Shortest routes between a set of banks and all others."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np

from cbaudit.engine.graph.digraph import UNREACHED, Digraph
from cbaudit.engine.graph.search import SearchTree, breadth_first
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.directory import Directory, one_or_many
from cbaudit.engine.network.read_only import ReadOnly
from cbaudit.engine.values.route import Route

Direction: TypeAlias = Literal["outbound", "inbound", "undirected"]


class Routes(ReadOnly):
    """For every bank, a shortest route from the nearest starting bank, or for `inbound` to it."""

    def __init__(self, directory: Directory, tree: SearchTree, direction: Direction) -> None:
        self._directory = directory
        self._tree = tree
        self._direction = direction

    def hops(self, bank: str) -> int | None:
        """Returns the hops of a shortest route, or None where there is no route."""
        hops = int(self._tree.distance[self._directory.vertex(bank)])
        return None if hops == UNREACHED else hops

    def nearest(self, bank: str) -> str | None:
        """Returns the starting bank at the other end of the route."""
        origin = int(self._tree.origin[self._directory.vertex(bank)])
        return None if origin < 0 else self._directory.ids[origin]

    def within(self, hops: int) -> tuple[str, ...]:
        """Returns the banks that are at most this far, the starting ones included."""
        return self._directory.flagged(self._tree.distance <= min(hops, UNREACHED - 1))

    def route(self, bank: str) -> Route:
        """Returns a shortest route in the direction of payment, or an empty one where there is none."""
        if self.hops(bank) is None:
            return ()
        route = self._directory.banks(self._tree.path(self._directory.vertex(bank)))
        return route[::-1] if self._direction == "inbound" else route


class RouteFinder:
    def __init__(self, data: NetworkData) -> None:
        self._graph = data.graph
        self._directory = data.directory
        # Rules ask for many routes round the same banks, so the last graph without them is kept.
        self._without: tuple[tuple[str, ...], Digraph] = ((), data.graph)

    def routes(self, banks: Iterable[str], direction: Direction, avoiding: Iterable[str] = ()) -> Routes:
        avoided = one_or_many(avoiding)
        graph = self._graph_without(avoided)
        if direction == "inbound":
            graph = graph.reverse
        elif direction == "undirected":
            graph = graph.undirected
        elif direction != "outbound":
            raise KeyError(direction)
        starts = np.setdiff1d(self._directory.vertices(banks), self._directory.vertices(avoided))
        return Routes(self._directory, breadth_first(graph, starts), direction)

    def _graph_without(self, avoided: tuple[str, ...]) -> Digraph:
        if not avoided:
            return self._graph
        if avoided != self._without[0]:
            self._without = (avoided, self._graph.isolating(self._directory.flags(avoided)))
        return self._without[1]
