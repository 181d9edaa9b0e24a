"""Questions about the payments themselves, as opposed to the relationships that they made."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cbaudit.engine.graph.digraph import Flags, Ints, ints, offsets, where
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.directory import one_or_many
from cbaudit.engine.network.read_only import ReadOnly
from cbaudit.engine.payments.database import single
from cbaudit.engine.payments.identity import identities_of, part_of
from cbaudit.engine.payments.selection import PaymentTotals, Selection, selected
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values.period import Period, month_period
from cbaudit.engine.values.route import Route


class PaymentSet:
    """Some of a network's payments. As a finding's `payments`, they become its evidence file."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection

    @cached_property
    def totals(self) -> PaymentTotals:
        return self._selection.totals()

    def between(self, first: date | None, last: date | None) -> "PaymentSet":
        """Returns those whose latest leg is within these days, either of which may be open.

        Undated ones are left out.
        """
        return self.split([(first, last)])[0]

    def split(self, spans: Iterable[tuple[date | None, date | None]]) -> tuple["PaymentSet", "PaymentSet"]:
        """Returns those whose latest leg is within any of these runs of days, and the other dated ones."""
        [found] = identities_of([self._selection])
        is_inside = np.zeros(len(found.last_day), np.bool_)
        for first, last in spans:
            days = (first or date.min).toordinal(), (last or date.max).toordinal()
            is_inside |= (days[0] <= found.last_day) & (found.last_day <= days[1])

        def part(chosen: Flags) -> PaymentSet:
            return self if chosen.all() else PaymentSet(part_of(self._selection, found, chosen))

        return part(is_inside), part(~is_inside & (found.last_day > 0))

    def may_have_waited_for(self, day: date) -> bool:
        """Says whether one is still pending, or was so near this day. No row says when a hold was lifted."""
        view = self._selection.view
        was_held = view.book.was_held_near(day)
        if was_held == "false":
            return False
        return bool(
            single(view.connection, f"SELECT EXISTS (FROM ({selected([self._selection])}) AS asked WHERE {was_held})")
        )


def selection_of(payments: PaymentSet) -> Selection:
    return payments._selection  # noqa: SLF001


class Payments(ReadOnly):
    """The payments that were read. `Network.query` can ask anything else about them."""

    def __init__(self, view: PaymentView, data: NetworkData) -> None:
        self._view = view
        self._routes = view.routes
        self._data = data
        self._directory = data.directory
        # Rules ask about many other banks beside the same own ones.
        self._last_asked: tuple[tuple[str, ...], Ints, Ints] | None = None

    @property
    def base_currency(self) -> str | None:
        """Gives what `base_amount` is in."""
        return self._view.rates.base if self._view.rates else None

    @property
    def currency(self) -> str | None:
        """Gives what all values can be told in: the base currency, or else the only one."""
        return self._view.currency

    @property
    def dates(self) -> tuple[date, date] | None:
        """Gives the days of the first and the last payment; None where none has a date."""
        return self._view.dates

    @property
    def has_returns(self) -> bool:
        return bool(self._routes.is_return.any())

    def between(self, banks: Iterable[str], other: str) -> PaymentTotals:
        """Returns the payments that had both one of `banks` and `other` on their route."""
        return self.shared(banks, other).totals

    def over(self, relationships: Iterable[tuple[str, str]]) -> PaymentTotals:
        """Returns the payments that used any of these relationships."""
        return self.select(over=relationships).totals

    def routes(self, through: Iterable[str], with_returns: bool = False) -> Iterator[tuple[Route, int]]:
        """Returns each route that has one of these banks, in order, with its number of payments.

        Returns are left out, unless you ask for them.
        """
        first, _ = self._places_of(through)
        indexes = where((first >= 0) & (with_returns | ~self._routes.is_return)).tolist()
        return iter(sorted((self._view.route(index), int(self._routes.payments[index])) for index in indexes))

    def shared(
        self, banks: Iterable[str], other: str, direction: Literal["either", "outbound", "inbound"] = "either"
    ) -> PaymentSet:
        """Returns the payments with both one of `banks` and `other`: on the way to `other` (outbound), from it, or
        either.
        """
        first, last = self._places_of(banks)
        start, by_bank = self._steps_by_bank
        vertex = self._directory.vertex(other)
        steps = by_bank[start[vertex] : start[vertex + 1]]
        routes = self._routes.route_of_step[steps]
        shared = first[routes] >= 0
        if direction == "outbound":
            shared &= first[routes] <= steps
        elif direction == "inbound":
            shared &= last[routes] >= steps
        return self._on_routes(routes[shared], Period())

    def select(
        self,
        *,
        routes: Iterable[Sequence[str]] | None = None,
        over: Iterable[tuple[str, str]] | None = None,
        rows: Iterable[Mapping[str, Any]] | None = None,
        start: date | None = None,
        end: date | None = None,
    ) -> PaymentSet:
        """Returns the payments of a period on these `routes`, or `over` these relationships, or else all.

        Or those that are these `rows` of the view `payments`, told by any of `file`, `line`, `payment_id` and `route`.
        """
        period = Period(start, end)
        if sum(given is not None for given in (routes, over, rows)) > 1:
            raise TypeError("select payments by one of routes, over and rows")
        if rows is not None:
            return self._of_rows(list(rows), period)
        if routes is not None:
            return self._on_routes([at for route in routes for at in self._indexes_of(route)], period)
        if over is not None:
            start_of, by_edge = self._routes_by_edge
            edges = [edge for edge in self._data.edges(over).tolist() if edge >= 0]
            found = [by_edge[start_of[edge] : start_of[edge + 1]] for edge in edges]
            return self._on_routes(np.concatenate([ints([]), *found]), period)
        return self._on_routes(np.arange(len(self._routes.length), dtype=np.int32), period)

    def direct(self, counterparty: str, months: Iterable[str] | None = None) -> PaymentSet:
        """Returns the payments in which this bank is next to an own bank: all, or those of `months`, such as
        `2025-03`.
        """
        crossings = self._data.crossings
        routes = crossings.route[crossings.bank == self._directory.vertex(counterparty)]
        periods = [Period()] if months is None else [month_period(month) for month in sorted(set(months))]
        keys = np.unique(routes).tolist() if periods else []
        return PaymentSet(Selection(self._view, {"route_index": keys}, periods))

    def _on_routes(self, indexes: ArrayLike, period: Period) -> PaymentSet:
        return PaymentSet(Selection(self._view, {"route_index": np.unique(ints(indexes)).tolist()}, [period]))

    def _of_rows(self, rows: Sequence[Mapping[str, Any]], period: Period) -> PaymentSet:
        if not rows:
            return self._on_routes([], period)
        columns = [column for column in ("file", "line", "payment_id") if column in rows[0]]
        if "route" in rows[0]:
            columns.append("route_index")
            rows = [{**row, "route_index": at} for row in rows for at in self._indexes_of(row["route"])]
        if not columns:
            raise TypeError("a row must have file and line, payment_id or route")
        return PaymentSet(
            Selection(self._view, {column: [row[column] for row in rows] for column in columns}, [period])
        )

    def _indexes_of(self, route: Sequence[str]) -> Sequence[int]:
        return [self._by_route[tuple(route), kind] for kind in (False, True) if (tuple(route), kind) in self._by_route]

    @cached_property
    def _by_route(self) -> dict[tuple[Route, bool], int]:
        """Gives each route's index by its banks, and by whether it is a return's."""
        keys = zip(self._view.all_routes, self._routes.is_return.tolist(), strict=True)
        return {key: index for index, key in enumerate(keys)}

    @cached_property
    def _steps_by_bank(self) -> tuple[Ints, Ints]:
        steps = self._routes.steps
        return offsets(steps, len(self._data.ids)), np.argsort(steps, kind="stable")

    @cached_property
    def _routes_by_edge(self) -> tuple[Ints, Ints]:
        tails, heads, routes = self._routes.hops()
        edges = self._data.graph.edge_index(tails, heads)
        routes, edges = routes[edges >= 0], edges[edges >= 0]
        return offsets(edges, self._data.graph.m), routes[np.argsort(edges, kind="stable")]

    def _places_of(self, banks: Iterable[str]) -> tuple[Ints, Ints]:
        """Returns, for each route, the first and the last step that is one of these banks; -1 where there is none."""
        key = one_or_many(banks)
        if self._last_asked is None or self._last_asked[0] != key:
            steps = where(self._directory.flags(key)[self._routes.steps])
            routes = self._routes.route_of_step[steps]
            first = np.full(len(self._routes.length), -1, np.int32)
            last = first.copy()
            found, places, counts = np.unique(routes, return_index=True, return_counts=True)
            first[found] = steps[places]
            last[found] = steps[places + counts - 1]
            self._last_asked = (key, first, last)
        return self._last_asked[1:]
