"""Some of a network's payments, such as those that a finding rests on, and their totals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import ints, spans
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.route import Route

from .database import load, load_rows
from .view import PaymentView, RouteSums

KEY_TYPES = {"payment_id": "VARCHAR", "file": "VARCHAR", "line": "BIGINT", "route_index": "INTEGER", "number": "BIGINT"}
_SAMPLES = 5


@dataclass(frozen=True)
class PaymentTotals:
    """A set of payments, summed. Amounts are gross: a debit adds to a credit."""

    count: int
    amounts: Mapping[str, float]
    """By currency; `unstated` where the input names none."""
    first: date | None
    last: date | None
    """The day of the latest leg."""
    samples: tuple[str, ...]
    """A few of their ids."""
    route: Route
    """The route that most of them took."""
    base_amount: float | None = None
    """In the base currency; None where there is none, or no payment has a rate."""
    unconverted: int = 0
    """The payments that `base_amount` leaves out, for want of an amount or a rate."""
    undated: int = 0
    """The payments that have no date."""


class Identities(NamedTuple):
    """An entry for each row of a selection."""

    number: NDArray[np.int64]
    """In this run's book."""
    fingerprint: NDArray[np.uint64]
    """The same in every run, whatever file holds the payment."""
    last_day: NDArray[np.int32]
    """As `date.toordinal` gives it; 0 where the payment has no date."""


@dataclass(frozen=True, eq=False)
class Selection:
    """The payments of some periods that equal one of the keys in the given columns."""

    view: PaymentView
    keys: Mapping[str, Sequence[Any]]
    """A sequence for each column, all of one length."""
    periods: Sequence[Period] = (Period(),)
    """They do not overlap."""
    identities: Identities | None = None
    """Where it was taken from a larger selection, in which its equal rows were told apart."""

    @property
    def key_count(self) -> int:
        return len(next(iter(self.keys.values())))

    @property
    def is_whole_routes(self) -> bool:
        return not self.key_count or (list(self.keys) == ["route_index"] and tuple(self.periods) == (Period(),))

    def totals(self) -> PaymentTotals:
        if not self.key_count:
            return PaymentTotals(0, {}, None, None, (), ())
        return _totals(self.view, sums_of([self])[0])


def sums_of(selections: Sequence[Selection]) -> list[RouteSums]:
    """Sums each selection by route and currency. Those of one view share one pass over its payments."""
    found = {at: _of_whole_routes(one) for at, one in enumerate(selections) if one.is_whole_routes}
    for view in dict.fromkeys(one.view for at, one in enumerate(selections) if at not in found):
        others = [at for at, one in enumerate(selections) if at not in found and one.view is view]
        numbers, sums = view.sums(selected([selections[at] for at in others]))
        bounds = np.searchsorted(numbers, np.arange(len(others) + 1)).tolist()
        for number, at in enumerate(others):
            found[at] = sums.only(slice(bounds[number], bounds[number + 1]))
    return [found[at] for at in range(len(selections))]


def _of_whole_routes(selection: Selection) -> RouteSums:
    sums = selection.view.route_sums
    wanted = np.unique(ints(selection.keys.get("route_index", ())))
    return sums.only(spans(np.searchsorted(sums.route, wanted), np.searchsorted(sums.route, wanted, "right")))


def selected(selections: Sequence[Selection]) -> str:
    """Returns a query for the payments of several selections of one view, with each one's position as `selection`.

    Those that go by the same columns share one pass over the table.
    """
    connection = selections[0].view.connection
    kinds: dict[tuple[str, ...], list[int]] = {}
    for position, selection in enumerate(selections):
        kinds.setdefault(tuple(selection.keys), []).append(position)
    periods = [(at, period.start, period.end) for at, one in enumerate(selections) for period in one.periods]
    load_rows(connection, "wanted_periods", periods, selection="INTEGER", since="DATE", until="DATE")
    queries = []
    for kind, (columns, positions) in enumerate(kinds.items()):
        wanted = {"selection": ("INTEGER", [at for at in positions for _ in range(selections[at].key_count)])}
        for column in columns:
            wanted[column] = (KEY_TYPES[column], [key for at in positions for key in selections[at].keys[column]])
        load(connection, f"wanted_{kind}", **wanted)
        equal = " AND ".join(f"payment.{column} IS NOT DISTINCT FROM wanted.{column}" for column in columns)
        queries.append(f"""
            SELECT selection, payment.* FROM network_payments AS payment
            JOIN (SELECT DISTINCT * FROM wanted_{kind} JOIN wanted_periods USING (selection)) AS wanted ON {equal}
            WHERE coalesce(day >= since, since IS NULL) AND coalesce(day <= until, until IS NULL)""")
    return " UNION ALL ".join(queries)


def amounts_of(sums: RouteSums) -> dict[str, float]:
    amounts = {}
    for currency in set(sums.currency.tolist()):
        amount = sum_of(sums.amount[sums.currency == currency])
        if amount is not None:
            amounts[currency or "unstated"] = amount
    return dict(sorted(amounts.items()))


def _totals(view: PaymentView, sums: RouteSums) -> PaymentTotals:
    dated = sums.first_day > 0
    first = last = None
    if dated.any():
        first = date.fromordinal(int(sums.first_day[dated].min()))
        last = date.fromordinal(int(sums.last_leg.max()))
    return PaymentTotals(
        count=int(sums.payments.sum()),
        amounts=amounts_of(sums),
        first=first,
        last=last,
        samples=tuple(sorted(set(sums.sample.tolist()) - {""})[:_SAMPLES]),
        route=busiest_route(view, sums),
        base_amount=sum_of(sums.base_amount),
        unconverted=int(sums.unconverted.sum()) if view.rates else 0,
        undated=int(sums.undated.sum()),
    )


def sum_of(amounts: NDArray[np.float64]) -> float | None:
    known = amounts[~np.isnan(amounts)]
    return round(math.fsum(known.tolist()), 3) if len(known) else None


def busiest_route(view: PaymentView, sums: RouteSums) -> Route:
    """Returns the route that most of the payments took; on a tie, the one that sorts first."""
    routes, route = np.unique(sums.route, return_inverse=True)
    payments = np.bincount(route, sums.payments)
    return min(map(view.route, routes[payments == payments.max(initial=0)].tolist()), default=())
