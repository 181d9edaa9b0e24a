"""Summing a regular payment table with DuckDB, in one pass.

The query accepts only what the row-by-row reader would read the same way. Anything else makes it give up.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

import duckdb
import numpy as np

from ..graph.digraph import ints
from ..network.ids import clean_text
from ..network.ledger import Ledger
from . import limits
from .dates import EARLIEST, LATEST
from .duck import connect, literal, path_literal
from .payment_columns import BankId, PaymentColumns
from .payment_values import PaymentValues
from .reader import Collection
from .table import Table

_SAMPLE_ROWS = 500
_DAY_PATTERNS = (
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%Y%m%d",
    "%Y/%m/%d",
    "%b %d, %Y",
    "%d %b %Y",
    "%d-%b-%Y",
)
_UNIX_EPOCH = 719163
_COUNTRY_MARK = "\x1f"


class _IrregularError(Exception):
    """The table needs the row-by-row reader."""


@dataclass(frozen=True)
class Summed:
    spellings: list[str]
    ledger: Ledger
    customers: list[str]
    outside_period: int


def scan(
    table: Table, columns: PaymentColumns, values: PaymentValues, collection: Collection, bank_id: BankId
) -> Summed | None:
    with suppress(_IrregularError, ValueError, duckdb.Error):
        query = _grouping_query(table, columns, values, collection)
        with connect(collection.scratch) as connection:
            connection.execute(f"CREATE TEMP TABLE sums AS {query}")
            return _fetch(connection, table, columns, bank_id)
    return None


def _relation(table: Table) -> str:
    if table.delimiter is None or not table.source.encoding.startswith("utf-8"):
        raise _IrregularError
    fields = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(table.header)))
    return (
        f"read_csv({path_literal(table.source.path)}, auto_detect=false, header=false, skip={table.header_line}, "
        f"delim={literal(table.delimiter)}, quote='\"', escape='\"', strict_mode=true, compression='none', "
        f"hive_partitioning=false, max_line_size={limits.FIELD_CHARACTERS}, buffer_size={2**23}, columns={{{fields}}})"
    )


def _day(column: int | None, sample: list[tuple[int, list[str]]], values: PaymentValues) -> str:
    """SQL for the date, in the one form that all sampled rows have."""
    if column is None:
        return "NULL::DATE"
    days = {row[column]: values.day(row[column], line) for line, row in sample if row[column]}
    if all(day and text.startswith(day.isoformat()) for text, day in days.items()):
        return f"CASE WHEN c{column}[5] = '-' AND c{column}[8] = '-' THEN try_cast(c{column} AS DATE) END"
    for pattern in _DAY_PATTERNS:
        with suppress(ValueError):
            settled = len(values.dates.conventions) == 1 or "%b" in pattern or pattern.startswith("%Y")
            if settled and all(datetime.strptime(text, pattern).date() == day for text, day in days.items()):
                return f"try_strptime(c{column}, '{pattern}')::DATE"
    raise _IrregularError


def _amount(column: int | None, sample: list[tuple[int, list[str]]], values: PaymentValues) -> str:
    """SQL for the amount, with the decimal mark that the sampled rows show."""
    if column is None:
        return "NULL::DECIMAL(18, 3)"
    for line, row in sample:
        values.money(row[column], line)
    text = f"c{column}"
    if len(values.amounts.conventions) > 1:
        text = f"CASE WHEN NOT contains({text}, '.') THEN {text} END"
    elif values.amounts.conventions == {","}:
        regular = rf"regexp_full_match({text}, '-?(\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?')"
        text = f"CASE WHEN {regular} THEN replace(replace({text}, '.', ''), ',', '.') END"
    return f"try_cast({text} AS DECIMAL(18, 3))"


def _grouping_query(table: Table, columns: PaymentColumns, values: PaymentValues, collection: Collection) -> str:
    relation, period = _relation(table), collection.period
    sample = list(islice(table.rows(lambda *_: None), _SAMPLE_ROWS))

    def text(column: int | None) -> str:
        return "NULL::VARCHAR" if column is None else f"c{column}"

    steps = [
        f"coalesce(c{bank}, '')" if country is None else f"concat(c{bank}, '{_COUNTRY_MARK}', c{country})"
        for bank, country in columns.steps
    ]
    keys = ", ".join(f"step{index}" for index in range(len(steps)))
    route = "string_split(replace(replace(step0, '->', '>'), '→', '>'), '>')" if columns.whole_route else f"[{keys}]"
    within = f"day BETWEEN DATE '{period.start or EARLIEST}' AND DATE '{period.end or LATEST}'" if period else "true"
    customers = [f"customer{index}" for index in range(len(columns.customers))]
    selected = [f"{step} AS step{index}" for index, step in enumerate(steps)]
    selected += [f"c{column} AS {name}" for column, name in zip(columns.customers, customers, strict=True)]
    sets = [f"({keys}, currency, within)", *(f"({name}, within)" for name in customers)]
    selected += [f"{text(columns.currency)} AS currency", f"{text(columns.payment_id)} AS sample"]
    selected += [f"{_day(columns.date, sample, values)} AS day", f"{text(columns.date)} AS day_text"]
    selected += [f"{_amount(columns.amount, sample, values)} AS amount", f"{text(columns.amount)} AS amount_text"]
    return f"""
        SELECT {route} AS route, step0 IS NOT NULL AS is_route, within, bool_or(odd) AS odd,
               coalesce({", ".join([*customers, "NULL::VARCHAR"])}) AS customer,
               coalesce(upper(trim(currency)), '') AS currency, count(*) AS payments, sum(amount)::DOUBLE AS amount,
               min(day) AS first_day, max(day) AS last_day, coalesce(trim(min(sample)), '') AS sample
        FROM (SELECT *, {within} AS within,
                     (day IS NULL AND day_text IS NOT NULL) OR (amount IS NULL AND amount_text IS NOT NULL) AS odd
              FROM (SELECT {", ".join(selected)} FROM {relation}))
        GROUP BY GROUPING SETS ({", ".join(sets)})
    """


def _fetch(connection: duckdb.DuckDBPyConnection, table: Table, columns: PaymentColumns, bank_id: BankId) -> Summed:
    def column(query: str) -> list[str]:
        return [value for (value,) in connection.execute(query).fetchall()]

    [regular] = column(f"""
        SELECT count(*) > 0 AND max(len(route)) BETWEEN 2 AND {limits.ROUTE_BANKS} AND NOT bool_or(
            odd OR within IS NULL OR coalesce(first_day < DATE '{EARLIEST}' OR last_day > DATE '{LATEST}', false))
        FROM sums WHERE is_route""")
    if not regular:
        raise _IrregularError
    connection.execute("CREATE TYPE spelling AS ENUM (SELECT DISTINCT unnest(route) FROM sums WHERE is_route)")
    spellings = [
        bank_id(*text.rsplit(_COUNTRY_MARK, 1)) if _COUNTRY_MARK in text else clean_text(text)
        for text in column("SELECT unnest(enum_range(NULL::spelling))")
    ]
    if any("\0" in text for text in spellings) or clean_text(table.header[columns.steps[-1][0]]) in spellings:
        raise _IrregularError

    query = "SELECT enum_code(unnest(route)::spelling) AS step FROM sums WHERE is_route"
    steps = ints(connection.execute(query).fetchnumpy()["step"])
    sums = connection.execute(f"""
        SELECT len(route) AS length, within, payments, currency, coalesce(amount, 'NaN') AS amount, sample,
               coalesce(first_day - DATE '1970-01-01' + {_UNIX_EPOCH}, 0) AS first_day,
               coalesce(last_day - DATE '1970-01-01' + {_UNIX_EPOCH}, 0) AS last_day
        FROM sums WHERE is_route""").fetchnumpy()
    within, length = np.asarray(sums["within"], np.bool_), ints(sums["length"])
    named, end = np.array([bool(text) for text in spellings])[steps], np.cumsum(length)
    if not (named[end - 1].all() and named[end - length].all()):
        raise _IrregularError
    ledger = Ledger(
        steps=steps[named & np.repeat(within, length)],
        length=ints(np.add.reduceat(named, end - length, dtype=np.int32))[within],
        **{name: np.asarray(sums[name])[within] for name in ("payments", "currency", "amount", "sample")},
        first_day=ints(sums["first_day"])[within],
        last_day=ints(sums["last_day"])[within],
    )
    customers = column("SELECT DISTINCT customer FROM sums WHERE within AND customer IS NOT NULL")
    outside = int(np.asarray(sums["payments"])[~within].sum())
    return Summed(spellings, ledger, list(filter(None, map(str.strip, customers))), outside)
