"""The distinct routes of a set of payments, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, spans


@dataclass(frozen=True, eq=False)
class RouteCounts:
    """Route i's banks are the next `length[i]` entries of `steps`."""

    steps: Ints
    length: Ints
    payments: Ints
    is_return: Flags
    """A return moves money, but makes no relationship and gives no role."""
    number: Ints
    """In the book of payments."""

    @classmethod
    def with_zero_payments(cls, steps: ArrayLike, length: ArrayLike, is_return: ArrayLike = False) -> "RouteCounts":
        """Numbers the routes in order."""
        count = len(ints(length))
        returns = np.zeros(count, np.bool_) | np.asarray(is_return, np.bool_)
        return cls(ints(steps), ints(length), np.zeros(count, np.int64), returns, np.arange(count, dtype=np.int32))

    def only(self, keep: Flags) -> "RouteCounts":
        steps = self.steps[np.repeat(keep, self.length)]
        return RouteCounts(steps, self.length[keep], self.payments[keep], self.is_return[keep], self.number[keep])

    def renumbered(self, bank_number: Ints) -> "RouteCounts":
        return replace(self, steps=ints(bank_number)[self.steps])

    @cached_property
    def end(self) -> Ints:
        return np.cumsum(self.length, dtype=np.int64)

    @cached_property
    def route_of_step(self) -> Ints:
        return np.repeat(np.arange(len(self.length), dtype=np.int64), self.length)

    @property
    def first_banks(self) -> Ints:
        return self.steps.take(self.end - self.length)

    @property
    def last_banks(self) -> Ints:
        return self.steps.take(self.end - 1)

    def banks_of(self, route: int) -> Ints:
        return self.steps[self.end[route] - self.length[route] : self.end[route]]

    def banks_on(self, routes: Ints) -> Ints:
        """Returns each bank of these routes once."""
        ends = self.end[routes]
        return ints(np.unique(self.steps[spans(ends - self.length[routes], ends)]))

    def hops(self) -> tuple[Ints, Ints, Ints]:
        """Returns every pair of neighbours on a route that is no return: the tails, the heads, and their routes."""
        inner = ~self.is_return[self.route_of_step]
        inner[self.end - 1] = False
        return self.steps[inner], self.steps[1:][inner[:-1]], self.route_of_step[inner]

    def payments_by_edge(self, graph: Digraph) -> Ints:
        """Returns how many payments used each edge."""
        return self.sums_by_edge(graph, self.payments).astype(np.int64)

    def sums_by_edge(self, graph: Digraph, by_route: NDArray[Any]) -> NDArray[Any]:
        """Sums by edge a figure that each route has. A route that uses an edge twice counts once."""
        tails, heads, routes = self.hops()
        edges = graph.edge_index(tails, heads)
        return _sums_by(routes[edges >= 0], edges[edges >= 0], by_route, graph.m)

    def payments_by_bank(self, count: int) -> Ints:
        return _sums_by(self.route_of_step, self.steps, self.payments, count).astype(np.int64)


def _sums_by(routes: Ints, items: Ints, by_route: NDArray[Any], count: int) -> NDArray[Any]:
    uses = np.unique(routes.astype(np.int64) << 32 | items)
    return np.bincount(uses & 0xFFFFFFFF, by_route[uses >> 32], count)
