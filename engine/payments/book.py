"""The book of payments: some parts of a shelf, opened for an audit, with their legs linked.

Large parts stay on disk. Only the legs that share a reference are copied, and the views in the schema `kept` put the
payments that they make beside all the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np

from cbaudit.engine.graph.digraph import Flags, ints
from cbaudit.engine.values.period import Period

from .database import (
    Connection,
    Database,
    arrays,
    literal,
    load_arrays,
    load_rows,
    parquet_files,
    plus_offset,
    single,
    within,
)
from .ledger.part import Part
from .leg import UETR_DAYS, is_bare_uetr, usual_id
from .linking.payments import link
from .rates import Rates
from .route_counts import RouteCounts
from .shelf import Shelf
from .stored_routes import StoredRoutes, Wanted

_PAYMENT = "number, payment_id, day, last_day, amount, currency, count, status, type, attributes, route, file, line"
_LEG = "payment, payment_id, day, amount, currency, count, type, attributes, route, stored_route, file, line, leads"
_MOST_IN_MEMORY = 200_000
"""So few legs are copied once, since opening their files for each query would take longer than the query."""
_MANY_ROUTES = 500_000
_MOST_IN_ARRAYS = 10_000_000
"""NumPy counts so many routes three times as quickly as DuckDB does, but must hold a number for each leg."""


class Book:
    """`kept.payments` has a row for each payment or attempt, and `kept.legs` one for each of their legs."""

    def __init__(self, shelf: Shelf, parts: Sequence[Part] | None = None, banks: Flags | None = None) -> None:
        """Opens some of the shelf's packed `parts`, or else all. With `banks`, other payments may be left out."""
        self.shelf = shelf
        self.opened = shelf.packed if parts is None else parts
        shelf.ledger.check(self.opened, ("legs", "routes"))
        self._database = Database()
        self.outbox = self._database.outbox
        self._names = count()
        self.tables: dict[str, str] = {}
        """The names of the tables that are made once, by what they hold."""
        self._rate_tables: list[tuple[Rates, str]] = []
        self.same_banks: Mapping[str, set[str]] = {}
        """For an id that messages gave, the ids under which its bank is on routes instead."""
        self.has_linked = False
        self._create_views(banks)
        self.routes = self._stored.distinct
        self._database.lock(shelf.ledger.tables(self.opened, "legs"))

    @property
    def connection(self) -> Connection:
        return self._database.cursor

    @property
    def size(self) -> int:
        """Gives the number of legs in the parts that it has opened."""
        return sum(piece.legs for part in self.opened for piece in part.pieces)

    @property
    def on_routes(self) -> Flags:
        """Flags the shelf's banks that any of its routes has."""
        return np.bincount(self.routes.steps, minlength=len(self.shelf.ids)) > 0

    def _create_views(self, banks: Flags | None) -> None:
        connection = self.connection
        kind = "TABLE" if self.size <= _MOST_IN_MEMORY else "VIEW"
        connection.execute(f"CREATE SCHEMA kept; CREATE {kind} kept.stored AS {self._stored_legs()}")
        is_sharing = self._sharing()
        wanted = None
        is_alone = f"NOT {is_sharing or 'false'}"
        if banks is not None:
            # A leg without those banks may still belong to a payment that has them.
            [shared] = arrays(
                connection, f"SELECT DISTINCT stored_route FROM kept.stored WHERE {is_sharing or 'false'}"
            )
            wanted = Wanted(banks, ints(shared))
            is_alone += " AND stored_route IN (SELECT stored_route FROM kept.route_numbers)"
        stored = self._stored = StoredRoutes(connection, self.shelf, self.opened, wanted)
        routes = stored.route_of_stored[stored.stored]
        load_arrays(connection, "kept.route_numbers", stored_route=stored.stored, route=routes)

        connection.execute(f"CREATE VIEW kept.alone AS FROM kept.stored WHERE {is_alone}")
        payments = f"""SELECT {_PAYMENT} FROM (SELECT *, day AS last_day FROM kept.alone)
                       JOIN kept.route_numbers USING (stored_route)"""
        legs = f"""SELECT {_LEG} FROM (SELECT *, number AS payment, true AS leads FROM kept.alone)
                   JOIN kept.route_numbers USING (stored_route)"""
        if is_sharing:
            self.has_linked = True
            with connection.cursor() as linking:  # Its steps' tables go with it.
                linking.execute(f"""
                    CREATE TEMP TABLE sharing AS
                    SELECT * REPLACE ({usual_id("payment_id")} AS payment_id,
                                      is_uetr OR {is_bare_uetr("payment_id")} AS is_uetr), payment_id AS written_id
                    FROM kept.stored JOIN kept.route_numbers USING (stored_route) WHERE {is_sharing}""")
                self.same_banks = link(linking, self._stored)
            connection.execute(f"""
                CREATE VIEW kept.heard AS
                SELECT {usual_id("payment_id")} AS payment_id, payment_id AS written_id,
                       day, route, amount, currency, stated, is_message, file, line
                FROM kept.stored JOIN kept.route_numbers USING (stored_route) WHERE {is_sharing};
                CREATE VIEW kept.booked AS
                SELECT {usual_id("payment_id")} AS payment_id, payment_id AS written_id,
                       day, form, amount, currency, file, line
                FROM kept.stored JOIN kept.forms USING (stored_route)
                WHERE NOT is_message AND coalesce(stated, 'settled') = 'settled' AND {is_sharing}""")
            payments += f" UNION ALL SELECT {_PAYMENT} FROM kept.linked"
            legs += f" UNION ALL SELECT {_LEG} FROM kept.members"
        connection.execute(f"CREATE VIEW kept.payments AS {payments}; CREATE VIEW kept.legs AS {legs}")

    def _stored_legs(self) -> str:
        pieces = [piece for part in self.opened for piece in part.pieces]
        part_of_piece = [part.name for part in self.opened for _ in part.pieces]
        removed = self.shelf.removed
        masks = [
            f"NOT (file_index = {piece} AND file IN ({', '.join(map(literal, removed[part]))}))"
            for piece, part in enumerate(part_of_piece)
            if removed[part]
        ]
        # Hashes of two kinds would make every row differ from its repeat.
        content = "content" if len({part.hashing for part in self.shelf.parts}) == 1 else "0"
        return f"""
            SELECT {plus_offset("file_row_number", [piece.legs for piece in pieces])} AS number,
                   {plus_offset("route", [piece.routes for piece in pieces])} AS stored_route,
                   date AS day, {content} AS content, transaction IS NOT NULL AS is_message,
                   status AS stated, if(status IN ('settled', 'pending') AND NOT is_message, NULL, status) AS status,
                   * EXCLUDE (route, date, content, status)
            FROM {parquet_files(self.shelf.ledger.tables(self.opened, "legs"))} WHERE {" AND ".join(masks) or "true"}"""

    def _sharing(self) -> str:
        """Returns SQL for whether a leg may belong with another, or nothing where none does."""
        has_messages = single(self.connection, "SELECT EXISTS (FROM kept.stored WHERE is_message)")
        files = [self.shelf.ledger.shared_ids_file(part.name) for part in self.opened if part.shared_ids]
        queries = [f"FROM {parquet_files(files)}"] if files else []
        if has_messages:  # A notice may name a row by a reference that is not the notice's own id.
            queries.append(
                "SELECT unnest([reference, end_to_end]) FROM kept.stored WHERE is_message AND status NOTNULL"
            )
        if not queries:
            return ""
        self.connection.execute(f"""
            CREATE TABLE kept.shared_ids AS
            SELECT DISTINCT id FROM ({" UNION ALL ".join(queries)}) AS ids(id) WHERE id IS NOT NULL""")
        return "(is_message OR coalesce(payment_id IN (FROM kept.shared_ids), false))"

    def new_name(self, stem: str) -> str:
        """Returns a name for a table that every cursor can see."""
        return f"kept.{stem}_{next(self._names)}"

    def table_of(self, rates: Rates) -> str:
        """Returns the name of a table with each day's `rate` of each `currency`."""
        for known, name in self._rate_tables:
            if known is rates:
                return name
        name = self.new_name("rates")
        daily = rates.daily(*(self.shelf.dates(Period()) or (date.max, date.min)))
        load_rows(self.connection, name, daily, day="DATE", currency="VARCHAR", rate="DOUBLE")
        self._rate_tables.append((rates, name))
        return name

    def copy_of(self, condition: str) -> str:
        """Returns the name of a new table of the payments that meet a condition."""
        name = self.new_name("copy")
        self.connection.execute(f"CREATE TABLE {name} AS FROM kept.payments WHERE {condition}")
        return name

    def counts(self, condition: str, by_route: bool = False, table: str = "kept.payments") -> RouteCounts:
        """Returns the routes of the payments that meet a condition, which names `route` only if `by_route` says so."""
        payments = np.zeros(len(self.routes.length), np.int64)
        tables = [table]
        if not by_route:
            # Counting by the stored number first saves a join on every row.
            alone = "(SELECT *, day AS last_day FROM kept.alone)"
            query = f"SELECT stored_route, sum(count)::BIGINT FROM {alone} WHERE {condition} GROUP BY ALL"
            if len(self._stored.stored) > _MANY_ROUTES and self.size <= _MOST_IN_ARRAYS:
                query = f"SELECT stored_route::INTEGER, count FROM {alone} WHERE {condition}"
            stored, counts = arrays(self.connection, query)
            payments += np.bincount(self._stored.route_of_stored[stored], counts, len(payments)).astype(np.int64)
            tables = ["kept.linked"] if self.has_linked else []
        for name in tables:
            query = f"SELECT route, sum(count)::BIGINT FROM {name} WHERE {condition} GROUP BY ALL"
            routes, counts = arrays(self.connection, query)
            payments[routes] += counts
        return replace(self.routes, payments=payments).only(payments > 0)

    def routes_with(self, banks: Flags) -> str:
        """Returns SQL for whether a payment's route has one of these banks."""
        name = self.new_name("routes")
        load_arrays(self.connection, name, route=np.unique(self.routes.route_of_step[banks[self.routes.steps]]))
        return f"route IN (FROM {name})"

    def has_payments_in(self, period: Period) -> bool:
        """Says whether any payment begins in the period. A period with only notices, repeats or later legs has none."""
        if self.shelf.dates(period) is None:
            return False
        return bool(single(self.connection, f"SELECT EXISTS (FROM kept.payments WHERE {within(period)})"))

    def has_linked_payment(self, condition: str) -> bool:
        """Says whether any payment of several legs meets the condition."""
        return self.has_linked and bool(single(self.connection, f"SELECT EXISTS (FROM kept.linked WHERE {condition})"))

    def repeats(self, period: Period) -> Iterator[tuple[str, int, int]]:
        """Yields each file that has repeats, with their number inside the period and outside it."""
        if self.has_linked:
            inside = f"count(*) FILTER ({within(period)})"
            query = f"SELECT file, {inside}, count(*) - {inside} FROM kept.repeats GROUP BY file"
            yield from self.connection.execute(query).fetchall()

    def is_pending(self) -> str:
        """Returns SQL for whether the payment of some `number` has a pending row that nothing has replaced."""
        if not any(report.has_pending for report in self.shelf.reports):
            return "false"
        rows = "(SELECT file, line FROM kept.stored WHERE stated = 'pending')"
        return f"number IN (SELECT payment FROM kept.legs SEMI JOIN {rows} USING (file, line))"

    def was_held_near(self, day: date) -> str:
        """Returns SQL for whether a payment is pending, or may have been on this day, by what else has its id.

        That is a pending row or notice, a stop that was lifted under its own date, or else a later notice or a later
        leg of its amount.
        """
        is_pending = self.is_pending()
        if not self.has_linked:
            return is_pending
        heard = f"""
            FROM kept.heard WHERE heard.payment_id = asked.payment_id AND (
                heard.stated = 'pending'
                OR heard.stated = 'rejected' AND heard.day = asked.day AND asked.status IS NULL
                OR heard.day BETWEEN DATE '{day}' AND asked.last_day + {UETR_DAYS}
                AND coalesce(abs(heard.amount) = asked.amount, heard.stated = 'settled'))"""
        return f"({is_pending} OR last_day >= DATE '{day}' - {UETR_DAYS} AND EXISTS ({heard}))"

    def pending(self, period: Period) -> int:
        """Counts the period's pending rows that nothing has replaced."""
        if not any(report.has_pending for report in self.shelf.reports):
            return 0
        moved = (
            "SELECT file, line FROM kept.legs WHERE payment IN (SELECT number FROM kept.payments WHERE status ISNULL)"
        )
        rows = f"kept.stored SEMI JOIN ({moved}) USING (file, line) WHERE stated = 'pending' AND {within(period)}"
        return int(single(self.connection, f"SELECT count(*) FROM {rows}"))

    def undated(self) -> list[tuple[str, int]]:
        """Returns the file and line of each leg that has no date. A notice needs none."""
        query = "SELECT file, line FROM kept.legs WHERE day IS NULL ORDER BY ALL"
        return self.connection.execute(query).fetchall() if any(report.undated for report in self.shelf.reports) else []
