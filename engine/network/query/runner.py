"""Running a user's query."""

import re
from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import batches
from cbaudit.engine.payments.staging import Conventions
from cbaudit.engine.payments.table import PaymentTable
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .lock import as_input_error, names_read, time_limit
from .views import create_banks, create_payments, create_relationships

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any]


class QueryRunner:
    def __init__(self, data: NetworkData | None) -> None:
        """With no data, the views are empty."""
        self._data = data
        self._view = (data and data.payments) or _no_payments()
        self._connection = self._view.connection
        self._made: set[str] = set()

    def prepare(self, sql: str) -> frozenset[str]:
        """Refuses the query, or makes the views that it needs and returns the names that it reads."""
        names = names_read(self._connection, sql)
        needed = names - self._made
        if "payments" in needed:
            create_payments(self._connection, self._view)
        if "banks" in needed:
            create_banks(self._connection, self._data)
        if "relationships" in needed:
            create_relationships(self._connection, self._data)
        self._made |= names
        return names

    def columns(self, sql: str, parameters: Parameters) -> list[str]:
        """Without running it."""
        self.prepare(sql)
        with as_input_error(), time_limit(self._connection, limits.QUERY_SECONDS):
            described = self._connection.execute(f"DESCRIBE {sql}", _used(sql, parameters)).fetchall()
        return [row[0] for row in described]

    def stream(
        self, sql: str, parameters: Parameters, seconds: float, take: Callable[[list[str], list[Any]], None]
    ) -> None:
        """Hands the columns' names and each batch of rows to `take`; the last batch is empty."""
        self.prepare(sql)
        with as_input_error(), time_limit(self._connection, seconds):
            self._connection.execute(sql, _used(sql, parameters))
            columns = [column[0] for column in self._connection.description]
            for batch in batches(self._connection):
                take(columns, batch)
        take(columns, [])

    def rows(self, sql: str, parameters: Parameters, seconds: float) -> list[Any]:
        rows: list[Any] = []

        def take(columns: list[str], batch: list[Any]) -> None:
            rows.extend(map(_row_type(tuple(columns))._make, batch))
            if len(rows) > limits.QUERY_ROWS:
                raise InputError(f"the query gives over {limits.QUERY_ROWS:,} rows, which is its limit. Narrow it.")

        self.stream(sql, parameters, seconds, take)
        return rows


@lru_cache(maxsize=64)
def _row_type(columns: tuple[str, ...]) -> Any:
    return namedtuple("Row", columns, rename=True)


def _used(sql: str, parameters: Parameters) -> Any:
    """DuckDB refuses a named parameter that the query does not use."""
    if isinstance(parameters, Mapping):
        return {name: value for name, value in parameters.items() if re.search(rf"\${re.escape(name)}\b", sql)} or None
    return list(parameters) or None


def _no_payments() -> PaymentView:
    table = PaymentTable(Period(), Conventions())
    table.finish()
    return PaymentView(table, Period(), table.book.counts(Period()), (), None)
