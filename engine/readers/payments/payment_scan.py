"""Summing a regular payment table with a query engine, and turning its sums into a ledger.

An engine accepts only what the row-by-row reader would read the same way; anything else makes the scan give up. It
leaves a table `sums` with a row per `route` (a list of spellings), `currency` and `within` (the period), which has
`payments`, `amount`, `first_day`, `last_day` and `sample`; and a row with no route per `customer` and `within`.
"""

import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import duckdb
import numpy as np

from cbaudit.engine.graph.digraph import Ints, ints
from cbaudit.engine.payments.database import connect
from cbaudit.engine.payments.ledger import SAMPLE_CHARACTERS, Ledger, packed
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.values import limits
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.dates import EARLIEST, LATEST

from . import duck_sums, spark_sums
from .cell_values import PaymentValues
from .columns import BankId, PaymentColumns
from .scan_plan import COUNTRY_MARK, IrregularError, plan_scan

_ROUTES = "FROM sums WHERE route IS NOT NULL"


@dataclass(frozen=True)
class Summed:
    spellings: list[str]
    ledger: Ledger
    customers: list[str]
    outside_period: int


def scan(
    table: InputTable, columns: PaymentColumns, values: PaymentValues, collection: Collection, bank_id: BankId
) -> Summed | None:
    master = collection.inputs.spark
    with suppress(IrregularError, ValueError, duckdb.Error):
        plan = plan_scan(table, columns, values, collection.period, collection.tally.by_month)
        with connect(collection.scratch) as connection:
            if master:
                spark_sums.create_sums(connection, plan, master, collection.scratch)
            else:
                duck_sums.create_sums(connection, plan)
            return _fetch(connection, clean_text(table.header[columns.steps[-1][0]]), bank_id)
    if master:
        print(
            f"Reading {table.source.name!r} on this machine: Spark takes only regular CSV and Parquet.", file=sys.stderr
        )
    return None


def _column(connection: Any, query: str) -> list[Any]:
    return list(connection.execute(f"SELECT * FROM ({query}) AS found(value)").fetchnumpy()["value"].tolist())


def _coded(connection: Any, name: str, expression: str) -> tuple[list[str], Ints]:
    """The distinct values, and each row's as an index into them, without making a Python string per row."""
    connection.execute(f"CREATE TYPE {name} AS ENUM (SELECT DISTINCT {expression} {_ROUTES})")
    codes = connection.execute(f"SELECT enum_code(({expression})::{name}) AS code {_ROUTES}").fetchnumpy()["code"]
    return _column(connection, f"SELECT unnest(enum_range(NULL::{name}))"), ints(codes)


def _fetch(connection: Any, last_header: str, bank_id: BankId) -> Summed:
    dated = f"coalesce(first_day >= DATE '{EARLIEST}' AND last_day <= DATE '{LATEST}', true)"
    regular = f"max(len(route)) BETWEEN 2 AND {limits.ROUTE_BANKS} AND bool_and(within IS NOT NULL AND {dated})"
    if _column(connection, f"SELECT coalesce({regular}, false) {_ROUTES}") != [True]:
        raise IrregularError
    texts, steps = _coded(connection, "spelling", "unnest(route)")
    spellings = [bank_id(*text.rsplit(COUNTRY_MARK, 1)) if COUNTRY_MARK in text else clean_text(text) for text in texts]
    if any("\0" in text or len(text) > limits.FIELD_CHARACTERS for text in spellings) or last_header in spellings:
        raise IrregularError
    currencies, currency = _coded(connection, "money", "coalesce(currency, '')")
    sums = connection.execute(f"""
        SELECT len(route) AS length, within, payments, coalesce(amount, 'NaN') AS amount,
               coalesce(left(trim(sample), {SAMPLE_CHARACTERS}), '') AS sample,
               coalesce(first_day - DATE '0001-01-01' + 1, 0) AS first_day,
               coalesce(last_day - DATE '0001-01-01' + 1, 0) AS last_day
        {_ROUTES}""").fetchnumpy()
    within, length = np.asarray(sums["within"], np.bool_), ints(sums["length"])
    named, end = np.array([bool(text) for text in spellings])[steps], np.cumsum(length)
    if not (named[end - 1].all() and named[end - length].all()):
        raise IrregularError
    ledger = Ledger(
        steps=steps[named & np.repeat(within, length)],
        length=ints(np.add.reduceat(named, end - length, dtype=np.int32))[within],
        payments=sums["payments"][within],
        currency=np.array([text.strip().upper() for text in currencies], object)[currency[within]],
        amount=sums["amount"][within],
        first_day=ints(sums["first_day"])[within],
        last_day=ints(sums["last_day"])[within],
        sample=packed(sums["sample"][within]),
    )
    customers = _column(connection, "SELECT DISTINCT customer FROM sums WHERE within AND customer IS NOT NULL")
    return Summed(
        spellings, ledger, list(filter(None, map(str.strip, customers))), int(sums["payments"][~within].sum())
    )
