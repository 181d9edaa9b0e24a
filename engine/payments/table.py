"""The payments table: every reader feeds it, and all else about payments is a query on it."""

import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from cbaudit.engine.values.period import Period
from cbaudit.engine.values.route import Route
from cbaudit.engine.values.wording import counted

from .amounts import interpret_amounts
from .database import batches, literal, load, load_rows, single, within
from .dates import interpret_dates
from .legs import Linked, link_legs
from .messages.message import Message
from .messages.table import MessageTable
from .repeats import drop_repeats, find_shared_ids, repeated_hashes
from .route_book import RouteBook
from .rows import Origin, Rows
from .staging import STEP_MARK, Cells, Conventions, PaymentColumns, stage

_BUFFERED_COLUMNS = {
    "origin": "INTEGER",
    "line": "INTEGER",
    "payment_id": "VARCHAR",
    "day": "DATE",
    "amount": "DECIMAL(18, 3)",
    "currency": "VARCHAR",
    "count": "INTEGER",
    "route": "VARCHAR",
    "other_cells": "UINTEGER",
}
_BUFFERED_ROWS = 50_000
_NO_CUSTOMER = ("NULL", "null", r"\N", "N/A", "NaN", "None", "-")


@dataclass(slots=True)
class Payment:
    """One whose values need no more interpreting."""

    route: Route
    line: int
    payment_id: str = ""
    day: date | None = None
    amount: Decimal | None = None
    currency: str = ""
    count: int = 1
    is_return: bool = False
    customers: Sequence[str] = ()


class PaymentTable:
    def __init__(self, period: Period, stated: Conventions) -> None:
        self.rows = Rows()
        self.book = RouteBook(self.rows, period)
        self.customers = 0
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._period = period
        self._stated = stated
        self.messages: MessageTable | None = None
        self._buffer: list[Sequence[Any]] = []
        self._other_customers: set[str] = set()

    def add(self, origin: Origin, payment: Payment) -> None:
        if payment.customers and (payment.day is None or payment.day in self._period):
            self._other_customers.update(payment.customers)
        self._buffer.append(
            (
                self.rows.number_of(origin),
                payment.line,
                payment.payment_id or None,
                payment.day,
                payment.amount,
                payment.currency or None,
                payment.count,
                self.book.text_of(payment.route, payment.is_return),
                zlib.crc32("\n".join(payment.customers).encode(errors="replace")),
            )
        )
        if len(self._buffer) >= _BUFFERED_ROWS:
            self._flush()

    def add_cells(self, origin: Origin, cells: Cells, columns: PaymentColumns) -> None:
        """Raises IrregularError, and then has added nothing."""
        stage(self.rows, origin, cells, columns, self._stated)

    def sift(self, origin: Origin, is_payment: Callable[[int, list[str]], bool]) -> None:
        """Asks about each staged row that may be no payment, with its line and cells, and drops those that are none."""
        connection = self.rows.connection
        connection.execute(f"""
            SELECT number, line, all_cells FROM kept.live
            WHERE origin = {self.rows.number_of(origin)} AND all_cells IS NOT NULL ORDER BY line""")
        doubtful = chain.from_iterable(batches(connection))
        if others := [number for number, line, cells in doubtful if not is_payment(line, cells.split(STEP_MARK))]:
            load(connection, "no_payments", number=("BIGINT", others))
            self.rows.drop("FROM no_payments")

    def has_plain_rows(self, origin: Origin) -> bool:
        """Whether any of its rows was a payment beyond doubt."""
        return self.rows.any(f"origin = {self.rows.number_of(origin)} AND all_cells IS NULL")

    def add_message(self, origin: Origin, message: Message, line: int) -> None:
        """Raises ValueError for one that cannot be used."""
        if self.messages is None:
            self.messages = MessageTable(self.rows, self.book, self._period)
        self.messages.add(origin, message, line)

    def finish(self) -> None:
        """Gives the cells their meaning, once all files are read, and tells each what became of its rows."""
        rows = self.rows
        self._flush()
        rows.name_origins()
        interpret_dates(rows, self._stated.date_format, self._period)
        interpret_amounts(rows, self._stated.decimal_mark)
        with ThreadPoolExecutor(1) as beside:  # Each of the two keeps only one core busy.
            finding = beside.submit(repeated_hashes, rows.connection.cursor())
            self.book.interpret()
        self.book.tell_origins()  # Before repeats and legs are dropped: their routes were read too.
        if ids_are_shared := finding.result():
            find_shared_ids(rows, ids_are_shared)
            drop_repeats(rows, self.book)
        self._count_rows()
        self._count_customers()
        rows.end_staging()
        if ids_are_shared:
            self._report(link_legs(rows, self.book))
        if self.messages:  # Last, so that their references are not taken for the ids of rows.
            self.messages.finish()
            self.book.publish()
            rows.changes += 1
            self.notes += self.messages.notes()
            self.warnings += self.messages.warnings()
        rows.database.lock()

    def dates(self, period: Period) -> tuple[date, date] | None:
        query = f"SELECT min(day), max(day) FROM kept.rows WHERE NOT dropped AND {within(period)}"
        first, last = self.rows.connection.execute(query).fetchall()[0]
        return (first, last) if first else None

    def _flush(self) -> None:
        if self._buffer:
            load_rows(self.rows.connection, "buffered", self._buffer, **_BUFFERED_COLUMNS)
            self.rows.connection.execute("""
                INSERT INTO kept.rows BY NAME
                SELECT *, hash(NULL::VARCHAR) AS sender, hash(NULL::VARCHAR) AS receiver FROM buffered""")
            self._buffer = []

    def _count_rows(self) -> None:
        inside = f"count(*) FILTER ({within(self._period)})"
        query = f"SELECT origin, {inside}, count(*) FROM kept.rows WHERE NOT dropped GROUP BY origin"
        for origin, used, total in self.rows.connection.execute(query).fetchall():
            self.rows.origins[origin].count(used, total - used)

    def _count_customers(self) -> None:
        connection = self.rows.connection
        load(connection, "others", customer=("VARCHAR", list(self._other_customers)))
        self._other_customers.clear()
        nobody = ", ".join(f"hash({text})" for text in ("NULL::VARCHAR", *map(literal, _NO_CUSTOMER)))
        counted_rows = f"kept.rows WHERE NOT dropped AND {within(self._period)}"
        query = f"""
            SELECT count(*) FILTER (customer NOT IN ({nobody})) FROM (
                SELECT sender AS customer FROM {counted_rows}
                UNION SELECT receiver FROM {counted_rows}
                UNION SELECT hash(customer) FROM others)"""
        self.customers = single(connection, query)
        connection.execute("DROP TABLE others")

    def _report(self, linked: Linked) -> None:
        if linked.payments:
            self.notes.append(
                f"{linked.rows:,} rows that share an id and join end to end are the legs of "
                f"{counted(linked.payments, 'payment')}, each counted once."
            )
        if linked.reused_ids:
            self.notes.append(f"Ids on rows that differ, each of which counts as a payment: {linked.reused_ids:,}.")
        if linked.unclear_ids:
            self.warnings.append(
                f"Ids whose rows touch end to end, but in no one order or with unlike amounts: {linked.unclear_ids:,}. "
                "Each such row counts as a payment, so the banks of two rows are not seen to share one."
            )
