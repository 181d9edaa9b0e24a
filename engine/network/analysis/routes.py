"""Shortest routes between a set of banks and all others."""

from typing import Literal, TypeAlias

from cbaudit.engine.graph.digraph import UNREACHED
from cbaudit.engine.graph.search import SearchTree
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.read_only import ReadOnly

Route: TypeAlias = tuple[str, ...]
Direction: TypeAlias = Literal["outbound", "inbound", "undirected"]


class Routes(ReadOnly):
    """For every bank, a shortest route from the nearest starting bank, or for `inbound` to it."""

    def __init__(self, directory: Directory, tree: SearchTree, direction: Direction) -> None:
        self._directory, self._tree, self._direction = directory, tree, direction

    def hops(self, bank: str) -> int | None:
        """None where there is no route."""
        hops = int(self._tree.distance[self._directory.vertex(bank)])
        return None if hops == UNREACHED else hops

    def nearest(self, bank: str) -> str | None:
        """The starting bank at the other end of the route."""
        origin = int(self._tree.origin[self._directory.vertex(bank)])
        return None if origin < 0 else self._directory.ids[origin]

    def within(self, hops: int) -> tuple[str, ...]:
        """The banks that are at most this far, the starting ones included."""
        return self._directory.flagged(self._tree.distance <= min(hops, UNREACHED - 1))

    def route(self, bank: str) -> Route:
        """In the direction of payment; empty where there is none."""
        if self.hops(bank) is None:
            return ()
        route = self._directory.banks(self._tree.path(self._directory.vertex(bank)))
        return route[::-1] if self._direction == "inbound" else route
