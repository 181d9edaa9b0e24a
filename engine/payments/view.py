"""The payments of one network: those of a book that meet a condition, and are on the network's routes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Ints
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.route import Route

from .book import Book
from .database import Connection, literal, load_arrays
from .rates import Rates
from .route_counts import RouteCounts


class RouteSums(NamedTuple):
    """An entry for each route and currency. Sums are exact until they become floats; NaN where there is none."""

    route: Ints
    currency: NDArray[Any]
    payments: Ints
    amount: NDArray[np.float64]
    base_amount: NDArray[np.float64]
    unconverted: Ints
    without_amount: Ints
    undated: Ints
    first_day: Ints
    """As `date.toordinal` gives it; 0 where no payment had a date."""
    last_day: Ints
    last_leg: Ints
    """The day of the latest leg, which may be after its payment's own."""
    sample: NDArray[Any]
    """The payment id that sorts first; empty where there is none."""

    def only(self, entries: Any) -> "RouteSums":
        return RouteSums._make(column[entries] for column in self)


@dataclass(frozen=True, eq=False)
class PaymentView:
    book: Book
    period: Period
    condition: str
    """SQL on the book's payments."""
    routes: RouteCounts
    ids: Sequence[str]
    """What the routes' steps index."""
    rates: Rates | None
    table: str = "kept.payments"
    """The book's payments, or a copy of a few that many questions are asked of."""

    def route(self, index: int) -> Route:
        return tuple(self.ids[step] for step in self.routes.banks_of(index).tolist())

    @cached_property
    def all_routes(self) -> list[Route]:
        banks = [self.ids[step] for step in self.routes.steps.tolist()]
        return [tuple(banks[start:end]) for start, end in pairwise([0, *self.routes.end.tolist()])]

    @cached_property
    def connection(self) -> Connection:
        """Gives a cursor of its own, on which its payments are the view `network_payments`."""
        connection = self.book.connection.cursor()
        self.create(connection, "network_payments")
        return connection

    def create(self, connection: Connection, name: str) -> None:
        """Makes a view of the payments, each with its `route_index` into `routes` and its `base_amount`."""
        indexes = np.arange(len(self.routes.number), dtype=np.int32)
        load_arrays(connection, f"{name}_routes", route=self.routes.number, route_index=indexes)
        rows = f"{self.table} JOIN {name}_routes USING (route) WHERE {self.condition}"
        connection.execute(f"CREATE TEMP VIEW {name} AS {self.valued(rows)}")

    def in_currency(self, currency: str) -> "PaymentView":
        sums = self.route_sums.only(self.route_sums.currency == currency)
        payments = np.zeros_like(self.routes.payments)
        payments[sums.route] = sums.payments
        routes = replace(self.routes, payments=payments).only(payments > 0)
        return replace(self, condition=f"({self.condition}) AND currency = {literal(currency)}", routes=routes)

    def valued(self, rows: str) -> str:
        """Returns a query for some payments or legs, with each `amount` unsigned, and a `base_amount`."""
        selected = f"SELECT * REPLACE (abs(amount) AS amount) FROM {rows}"
        if not self.rates:
            return f"SELECT *, NULL::DECIMAL(18, 2) AS base_amount FROM ({selected})"
        return f"""
            SELECT valued.*, CASE WHEN currency = {literal(self.rates.base)} THEN amount::DECIMAL(18, 2)
                                  ELSE try_cast(amount::DOUBLE * rate AS DECIMAL(18, 2)) END AS base_amount
            FROM ({selected}) AS valued LEFT JOIN {self.book.table_of(self.rates)} USING (day, currency)"""

    @cached_property
    def route_sums(self) -> RouteSums:
        """Gives the count and the value on each route.

        One pass serves every later question about whole routes, however many a rule asks.
        """
        return self.sums("SELECT 0 AS selection, * FROM network_payments")[1]

    @cached_property
    def route_months(self) -> str:
        """Gives the name of a table on `connection` that sums its payments by route, `month` and currency.

        A month is counted from the year 0, and is null for the payments with no date.
        """
        value = self.value_column
        self.connection.execute(f"""
            CREATE TEMP TABLE route_months AS
            SELECT route_index, datediff('month', DATE '0001-01-01', day)::INTEGER + 12 AS month, currency,
                   sum(count) AS payments, sum({value}) AS value, sum(if({value} IS NULL, count, 0)) AS unvalued,
                   min(day) AS first, max(day) AS last
            FROM network_payments GROUP BY ALL""")
        return "route_months"

    @cached_property
    def currency(self) -> str | None:
        """Gives what all values can be told in: the base currency, or else the only one."""
        if self.rates:
            return self.rates.base
        query = "SELECT DISTINCT currency FROM network_payments WHERE amount IS NOT NULL LIMIT 2"
        stated = self.connection.execute(query).fetchall()
        return (stated[0][0] or "unstated") if len(stated) == 1 else None

    @property
    def value_column(self) -> str:
        """Gives SQL for a payment's value in `currency`."""
        if self.rates:
            return "base_amount"
        return "amount" if self.currency else "NULL::DECIMAL"

    @cached_property
    def dates(self) -> tuple[date, date] | None:
        days = self.route_sums.first_day
        if not days.any():
            return None
        return date.fromordinal(int(days[days > 0].min())), date.fromordinal(int(self.route_sums.last_day.max()))

    @cached_property
    def route_thousandths(self) -> NDArray[Any]:
        """Gives each route's value in `currency`. As whole numbers, these add up the same in any order."""
        sums = self.route_sums
        values = np.nan_to_num(sums.base_amount if self.rates else sums.amount) * bool(self.currency)
        return np.bincount(sums.route, np.rint(values * 1000), len(self.routes.length))

    def sums(self, query: str) -> tuple[Ints, RouteSums]:
        """Sums payments that each have a `selection`, which comes back beside the sums.

        They are sorted by that, then by route.
        """
        found: Any = self.connection.execute(f"""
            SELECT selection, route_index AS route, coalesce(currency, '') AS currency, sum(count)::BIGINT AS payments,
                   coalesce(sum(amount)::DOUBLE, 'NaN') AS amount,
                   coalesce(sum(base_amount)::DOUBLE, 'NaN') AS base_amount,
                   sum(if(base_amount IS NULL, count, 0))::BIGINT AS unconverted,
                   sum(if(amount IS NULL, count, 0))::BIGINT AS without_amount,
                   sum(if(day IS NULL, count, 0))::BIGINT AS undated,
                   coalesce(min(day) - DATE '0001-01-01' + 1, 0) AS first_day,
                   coalesce(max(day) - DATE '0001-01-01' + 1, 0) AS last_day,
                   coalesce(max(summed.last_day) - DATE '0001-01-01' + 1, 0) AS last_leg,
                   coalesce(left(min(payment_id), 64), '') AS sample
            FROM ({query}) AS summed
            GROUP BY selection, route_index, summed.currency ORDER BY selection, route_index""").fetchnumpy()
        return found.pop("selection"), RouteSums(**found)
