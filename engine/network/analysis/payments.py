"""Questions about the payments themselves, as opposed to the relationships that they made."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, offsets
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.read_only import ReadOnly
from cbaudit.engine.payments.ledger import Ledger
from cbaudit.engine.values.route import Route

_SAMPLES = 5


@dataclass(frozen=True)
class PaymentTotals:
    """A set of payments, summed."""

    count: int
    amounts: Mapping[str, float]
    """By currency; `unstated` where the input names none."""
    first: date | None
    last: date | None
    samples: tuple[str, ...]
    """A few of their ids."""
    route: Route
    """The route that most of them took."""


class Payments(ReadOnly):
    """The payments that were read, by route."""

    def __init__(self, ledger: Ledger, graph: Digraph, directory: Directory) -> None:
        self._ledger, self._graph, self._directory = ledger, graph, directory
        self._touching: dict[tuple[str, ...], Flags] = {}

    @cached_property
    def _row_of_step(self) -> Ints:
        return np.repeat(np.arange(len(self._ledger.length)), self._ledger.length)

    @cached_property
    def _rows_by_bank(self) -> tuple[Ints, Ints]:
        steps = self._ledger.steps
        return offsets(steps, self._graph.n), self._row_of_step[np.argsort(steps, kind="stable")]

    @cached_property
    def _edge_of_hop(self) -> Ints:
        return self._graph.edge_index(*self._ledger.hops())

    def _rows_with(self, banks: Iterable[str]) -> Flags:
        key = (banks,) if isinstance(banks, str) else tuple(banks)
        if key not in self._touching:
            self._touching = {key: np.zeros(len(self._ledger.length), np.bool_)}
            self._touching[key][self._row_of_step[self._directory.flags(key)[self._ledger.steps]]] = True
        return self._touching[key]

    def _route(self, row: int) -> Route:
        end = self._ledger.end[row]
        return self._directory.banks(self._ledger.steps[end - self._ledger.length[row] : end])

    def between(self, banks: Iterable[str], other: str) -> PaymentTotals:
        """The payments that had both one of `banks` and `other` on their route."""
        (start, rows), vertex = self._rows_by_bank, self._directory.vertex(other)
        rows = np.unique(rows[start[vertex] : start[vertex + 1]])
        return self._totals(rows[self._rows_with(banks)[rows]])

    def over(self, relationships: Iterable[tuple[str, str]]) -> PaymentTotals:
        """The payments that used any of these relationships."""
        ends = self._directory.vertices(bank for pair in relationships for bank in pair)
        edges = self._graph.edge_index(ends[::2], ends[1::2])
        row_of_hop = np.repeat(np.arange(len(self._ledger.length)), self._ledger.length - 1)
        return self._totals(np.unique(row_of_hop[np.isin(self._edge_of_hop, edges[edges >= 0])]))

    def routes(self, through: Iterable[str]) -> Iterator[tuple[Route, int]]:
        """Each route that has one of these banks, in order, with its number of payments."""
        counts: dict[Route, int] = {}
        for row in np.flatnonzero(self._rows_with(through)).tolist():
            route = self._route(row)
            counts[route] = counts.get(route, 0) + int(self._ledger.payments[row])
        return iter(sorted(counts.items()))

    def _totals(self, rows: Ints) -> PaymentTotals:
        ledger = self._ledger
        amounts: dict[str, list[float]] = {}
        for currency, amount in zip(ledger.currency[rows].tolist(), ledger.amount[rows].tolist(), strict=True):
            if not math.isnan(amount):
                amounts.setdefault(currency or "unstated", []).append(amount)
        counts: dict[bytes, list[int]] = {}
        for row, end, length in zip(
            rows.tolist(), ledger.end[rows].tolist(), ledger.length[rows].tolist(), strict=True
        ):
            counts.setdefault(ledger.steps[end - length : end].tobytes(), [0, row])[0] -= int(ledger.payments[row])
        busiest = min(counts, key=lambda steps: (counts[steps][0], steps), default=None)
        days = [day for day in (*ledger.first_day[rows].tolist(), *ledger.last_day[rows].tolist()) if day]
        return PaymentTotals(
            int(ledger.payments[rows].sum()),
            {currency: round(math.fsum(amounts[currency]), 3) for currency in sorted(amounts)},
            date.fromordinal(min(days)) if days else None,
            date.fromordinal(max(days)) if days else None,
            tuple(sample.decode() for sample in sorted(set(ledger.sample[rows].tolist()) - {b""})[:_SAMPLES]),
            () if busiest is None else self._route(counts[busiest][1]),
        )
