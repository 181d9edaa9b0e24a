"""Running a user's query."""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.database import Database, batches
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

from .lock import Parsed, as_input_error, parse, time_limit
from .spellings import refuse_other_spellings
from .views import Views

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any]


class QueryRunner:
    def __init__(self, data: NetworkData | None) -> None:
        """With no data, the views are empty."""
        self._data = data
        networks = (data, data.attempts, data.history) if data and not data.payments else (data,)
        view = next((network.payments for network in networks if network and network.payments), None)
        self._keeper: Book | Database = view.book if view else _locked_database()
        self._connection = self._keeper.connection.cursor()
        self._views = Views(self._connection, data)

    def prepare(self, sql: str) -> Parsed:
        """Refuses the query, or makes the views that it needs."""
        parsed = parse(self._connection, sql)
        self._views.prepare(parsed.names)
        return parsed

    def columns(self, sql: str, parameters: Parameters) -> list[str]:
        """Returns the names of its columns, without running it."""
        used = _used(self.prepare(sql), parameters)
        with as_input_error(), time_limit(self._connection, limits.QUERY_SECONDS):
            described = self._connection.execute(f"DESCRIBE {sql}", used).fetchall()
        return [row[0] for row in described]

    def stream(
        self, sql: str, parameters: Parameters, seconds: float, take: Callable[[list[str], list[Any]], None]
    ) -> None:
        """Hands the columns' names and each batch of rows to `take`; the last batch is empty."""
        parsed = self.prepare(sql)
        if self._data:
            refuse_other_spellings(parsed, self._data.directory)
        with as_input_error(), time_limit(self._connection, seconds):
            self._connection.execute(sql, _used(parsed, parameters))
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


def _used(parsed: Parsed, parameters: Parameters) -> Any:
    """DuckDB refuses a named parameter that the query does not use."""
    if isinstance(parameters, Mapping):
        return {name: value for name, value in parameters.items() if name.lower() in parsed.parameters} or None
    return list(parameters) or None


def _locked_database() -> Database:
    database = Database()
    database.lock()
    return database
