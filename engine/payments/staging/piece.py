"""Gathering the legs of some inputs, or of a stretch of one, and writing them as one piece of a part."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.payments.database import Database, arrays, literal, load, load_rows, parquet_files, single, within
from cbaudit.engine.payments.ledger.part import PARQUET, Piece, table_file
from cbaudit.engine.payments.leg import LEG_COLUMNS, Leg, LegRoute
from cbaudit.engine.payments.message import Message, leg_of, route_of
from cbaudit.engine.values.dates import EPOCH
from cbaudit.engine.values.period import Period

from .routes import RouteBook
from .rows import STEP_MARK, stage
from .steps import Findings, Sieve, interpret, sift
from .table import Cells, Conventions, Origin, PaymentColumns

_BUFFERED_LEGS = 20_000
_NO_CUSTOMER = ("NULL", "null", r"\N", "N/A", "NaN", "None", "-")


@dataclass
class Tally:
    """The legs of one file or sheet."""

    by_day: Counter[date | None] = field(default_factory=Counter)
    without_id: int = 0
    pending: int = 0
    undated_notices: int = 0
    """These need no date, and so do not make their file one that any period may have."""


class PieceWriter:
    """Keeps nothing of customers, but for hashes of those that are to be counted, which it does not write."""

    def __init__(self, database: Database, stated: Conventions, key: bytes, customers_in: Period | None) -> None:
        self._database = database  # The cursor does not keep it alive.
        self.connection = database.connection.cursor()
        self.routes = RouteBook(self.connection)
        self.findings: dict[str, Findings] = {}
        """What each table showed, by its name."""
        self._stated = stated
        self.salt = int.from_bytes(key[:8])
        self._customers_in = customers_in
        self._customers: list[NDArray[np.uint64]] = []
        self._named_customers: set[str] = set()
        self._buffer: list[Sequence[Any]] = []
        self._message_routes: dict[Sequence[Any], tuple[LegRoute, str]] = {}
        self._words: dict[str, set[int]] = {}
        self._has_table = False
        columns = ", ".join(f'"{name}" {kind}' for name, kind in LEG_COLUMNS.items())
        self.connection.execute(f"CREATE TEMP TABLE legs ({columns})")

    def add_leg(self, leg: Leg, customers: Sequence[str] = ()) -> None:
        period = self._customers_in
        if customers and period is not None and (leg.date is None or leg.date in period):
            self._named_customers.update(customers)
        self._buffer.append((self.routes.number_of(leg.route), *leg[1:]))
        if len(self._buffer) >= _BUFFERED_LEGS:
            self._flush()

    def add_message(self, message: Message, file: str, line: int) -> str:
        """Returns any doubt about its route. Raises ValueError for one that cannot be used."""
        about_banks = (*message[:8], message.status)
        if about_banks not in self._message_routes:
            self._message_routes[about_banks] = route_of(message)
        route, doubt = self._message_routes[about_banks]
        self.add_leg(leg_of(message, route, file, line))
        return doubt

    def add_table(self, origin: Origin, cells: Cells, columns: PaymentColumns, is_payment: Sieve) -> None:
        """Raises IrregularError, and then has added nothing."""
        stated = self._stated
        if columns.amount in cells.typed:
            stated = replace(stated, decimal_mark=".")
        if columns.date in cells.typed and stated.date_format != EPOCH:
            stated = replace(stated, date_format=None)
        # The last table's legs are only a view, which saves a copy where a piece has just one.
        if self._has_table:
            self.connection.execute("INSERT INTO legs BY NAME FROM table_legs")
            self._has_table = False
        stage(self.connection, cells, columns, stated, self.salt, self._customers_in is not None)
        sift(self.connection, origin, cells, columns, is_payment)
        self.findings[origin.name] = interpret(self.connection, origin, columns, stated, self.routes)
        self._has_table = True
        self._keep_customers(columns)

    def has_plain_rows(self) -> bool:
        """Says whether any row of the last table was a payment beyond doubt."""
        return bool(single(self.connection, "SELECT EXISTS (FROM staged WHERE all_cells IS NULL)"))

    def routes_left_out(self, for_a_blank: bool) -> str:
        """Returns, as one text, the last table's routes that `where` left out for a blank cell or for another value."""
        rows = f"staged WHERE NOT is_wanted AND may_be_wanted = {for_a_blank}"
        return str(single(self.connection, f"SELECT coalesce(string_agg(DISTINCT route, ' '), '') FROM {rows}"))

    def words_off_route(self) -> list[str]:
        """Returns the words of the last table's `searched` columns that the route of their row lacks."""
        query = "SELECT DISTINCT unnest(string_split(off_route, ' ')) FROM rows"
        return [word for (word,) in self.connection.execute(query).fetchall()]

    def names_off_route(self) -> list[str]:
        """Returns the cells of those columns that may be a bank's name."""
        query = f"SELECT DISTINCT unnest(string_split(bank_names, '{STEP_MARK}')) FROM rows"
        return [name for (name,) in self.connection.execute(query).fetchall()]

    def add_words(self, file: str, hashes: set[int]) -> None:
        if hashes:
            self._words.setdefault(file, set()).update(hashes)

    def customers(self) -> NDArray[np.uint64]:
        """Returns the distinct hashes of the customers in the period that was asked for."""
        if self._named_customers:
            load(self.connection, "named", customer=("VARCHAR", list(self._named_customers)))
            self._customers += arrays(self.connection, "SELECT hash(customer) FROM named")
        return np.concatenate([np.zeros(0, np.uint64), *self._customers])

    def write(self, folder: Path, number: int) -> tuple[Piece, dict[str, Tally]]:
        """Writes the piece's tables. Returns their sizes, and the tally of each file."""
        self._flush()
        banks = self.routes.finish()
        typed = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in LEG_COLUMNS.items())
        all_legs = "FROM legs UNION ALL BY NAME FROM table_legs" if self._has_table else "FROM legs"
        queries = {
            "legs": f"SELECT {typed} FROM ({all_legs})",
            "routes": "FROM routes ORDER BY route" if self.routes.is_out_of_order else "FROM routes",
            "banks": "FROM banks",
        }
        if self._words:
            files = [file for file, hashes in self._words.items() for _ in hashes]
            words = [word for hashes in self._words.values() for word in sorted(hashes)]
            load(self.connection, "words", file=("VARCHAR", files), word=("UBIGINT", words))
            queries["words"] = "FROM words"
        for table, query in queries.items():
            target = literal(str(folder / table_file(table, number)))
            self.connection.execute(f"COPY ({query}) TO {target} ({PARQUET}, USE_TMP_FILE false)")

        tallies: dict[str, Tally] = {}
        written = parquet_files([folder / table_file("legs", number)])
        self.connection.execute(f"""
            SELECT file, date, date IS NULL AND status IS NOT NULL AND transaction = '' AND amount IS NULL,
                   count(*), count(payment_id), count(*) FILTER (status = 'pending')
            FROM {written} GROUP BY ALL""")
        for file, day, are_undated_notices, legs, with_id, pending in self.connection.fetchall():
            tally = tallies.setdefault(file, Tally())
            tally.pending += pending
            if are_undated_notices:
                tally.undated_notices += legs
            else:
                tally.by_day[day] += legs
                tally.without_id += legs - with_id
        legs = sum(tally.by_day.total() + tally.undated_notices for tally in tallies.values())
        return Piece(legs=legs, routes=self.routes.count, banks=banks), tallies

    def close(self) -> None:
        self.connection.close()

    def _flush(self) -> None:
        if self._buffer:
            load_rows(self.connection, "buffered", self._buffer, **LEG_COLUMNS)
            self.connection.execute("INSERT INTO legs FROM buffered")
            self._buffer = []

    def _keep_customers(self, columns: PaymentColumns) -> None:
        roles = [role for role in ("sender", "receiver") if getattr(columns, role) is not None]
        if self._customers_in is None or not roles:
            return
        rows = "rows"
        if self._customers_in and columns.date is not None:
            dated = "SELECT line, date AS day FROM meant_rows"
            rows = f"rows WHERE line IN (SELECT line FROM ({dated}) WHERE {within(self._customers_in)})"
        nobody = ", ".join(f"hash({text})" for text in ("NULL::VARCHAR", *map(literal, _NO_CUSTOMER)))
        each = " UNION ALL ".join(f"SELECT {role} AS customer FROM {rows}" for role in roles)
        query = f"FROM (SELECT DISTINCT customer FROM ({each})) WHERE customer NOT IN ({nobody})"
        self._customers += arrays(self.connection, query)
