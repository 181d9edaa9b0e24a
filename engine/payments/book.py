"""The book of payments: some parts of a ledger, opened for an audit, with their legs linked.

Large parts stay on disk. Only the legs that share a reference are copied, and the views in the schema `kept` put the
payments that they make beside all the others.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints
from cbaudit.engine.values.period import Period

from .database import Database, arrays, literal, load, load_arrays, load_rows, parquet_files, single, within
from .ledger.folder import Ledger
from .ledger.mentions import word_hashes
from .ledger.part import FileReport, Part
from .leg import is_bare_uetr, usual_id
from .linking.payments import link
from .rates import Rates
from .route_counts import RouteCounts
from .stored_routes import StoredRoutes, plus_offset

_PAYMENT = "number, payment_id, day, last_day, amount, currency, count, status, type, attributes, route, file, line"
_LEG = "payment, payment_id, day, amount, currency, count, type, attributes, route, stored_route, file, line, leads"
_MOST_IN_MEMORY = 200_000
"""So few legs are copied once, since opening their files for each query would take longer than the query."""


class Book:
    """`kept.payments` has a row for each payment or attempt, and `kept.legs` one for each of their legs."""

    def __init__(self, ledger: Ledger, parts: Sequence[Part], aliases: Mapping[str, str]) -> None:
        ledger.check(parts)
        self.ledger = ledger
        self.parts = parts
        self._database = Database()
        self.connection = self._database.connection
        self.outbox = self._database.outbox
        self._names = count()
        self.tables: dict[str, str] = {}
        """The names of the tables that are made once, by what they hold."""
        self._rate_tables: list[tuple[Rates, str]] = []

        of_parts = [ledger.reports(part) for part in parts]
        self.reports = _live_reports(parts, of_parts)
        live = set(map(id, self.reports))
        removed = [[origin for one in reports if id(one) not in live for origin in one.origins] for reports in of_parts]

        self._stored = StoredRoutes(self.connection, ledger, parts, aliases)
        self.ids = self._stored.ids
        self.said = self._stored.said
        self.same_banks: Mapping[str, set[str]] = {}
        """For an id that messages gave, the ids under which its bank is on routes instead."""
        self.has_linked = False
        self._create_views(removed)
        self.routes = self._stored.distinct
        self._database.lock([file for table in ("legs", "words") for file in ledger.tables(parts, table)])

    def _create_views(self, removed: Sequence[Sequence[str]]) -> None:
        connection = self.connection
        legs_stored = sum(piece.legs for part in self.parts for piece in part.pieces)
        kind = "TABLE" if legs_stored <= _MOST_IN_MEMORY else "VIEW"
        connection.execute(f"CREATE SCHEMA kept; CREATE {kind} kept.stored AS {self._stored_legs(removed)}")
        route_of_stored = self._stored.route_of_stored
        stored_routes = np.arange(len(route_of_stored), dtype=np.int32)
        load_arrays(connection, "kept.route_numbers", stored_route=stored_routes, route=route_of_stored)

        is_sharing = self._sharing()
        connection.execute(f"CREATE VIEW kept.alone AS FROM kept.stored WHERE NOT {is_sharing or 'false'}")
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
                CREATE VIEW kept.booked AS
                SELECT {usual_id("payment_id")} AS payment_id, payment_id AS written_id,
                       day, form, amount, currency, file, line
                FROM kept.stored JOIN kept.forms USING (stored_route)
                WHERE NOT is_message AND coalesce(stated, 'settled') = 'settled' AND {is_sharing}""")
            payments += f" UNION ALL SELECT {_PAYMENT} FROM kept.linked"
            legs += f" UNION ALL SELECT {_LEG} FROM kept.members"
        connection.execute(f"CREATE VIEW kept.payments AS {payments}; CREATE VIEW kept.legs AS {legs}")

    def _stored_legs(self, removed: Sequence[Sequence[str]]) -> str:
        pieces = [piece for part in self.parts for piece in part.pieces]
        part_of_piece = [at for at, part in enumerate(self.parts) for _ in part.pieces]
        masks = [
            f"NOT (file_index = {piece} AND file IN ({', '.join(map(literal, removed[part]))}))"
            for piece, part in enumerate(part_of_piece)
            if removed[part]
        ]
        # Hashes of two kinds would make every row differ from its repeat.
        content = "content" if len({part.hashing for part in self.parts}) == 1 else "0"
        return f"""
            SELECT {plus_offset("file_row_number", [piece.legs for piece in pieces])} AS number,
                   {plus_offset("route", [piece.routes for piece in pieces])} AS stored_route,
                   date AS day, {content} AS content, transaction IS NOT NULL AS is_message,
                   status AS stated, if(status IN ('settled', 'pending') AND NOT is_message, NULL, status) AS status,
                   * EXCLUDE (route, date, content, status)
            FROM {parquet_files(self.ledger.tables(self.parts, "legs"))} WHERE {" AND ".join(masks) or "true"}"""

    def _sharing(self) -> str:
        """Returns SQL for whether a leg may belong with another, or nothing where none does."""
        has_messages = single(self.connection, "SELECT EXISTS (FROM kept.stored WHERE is_message)")
        files = [self.ledger.shared_ids_file(part.name) for part in self.parts if part.shared_ids]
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
        daily = rates.daily(*(self.dates(Period()) or (date.max, date.min)))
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

    def dates(self, period: Period) -> tuple[date, date] | None:
        """Returns the first and the last day of the period that has a leg."""
        days = [day for report in self.reports for day in report.legs_by_day if day in period]
        return (min(days), max(days)) if days else None

    def has_payments_in(self, period: Period) -> bool:
        """A period with only notices, repeats or later legs has none."""
        if self.dates(period) is None:
            return False
        return bool(single(self.connection, f"SELECT EXISTS (FROM kept.payments WHERE {within(period)})"))

    def banks_by_month(self) -> dict[date, Ints]:
        """Returns, by each month's first day, the banks of the payments and attempts that begin or end in it."""
        month = "date_trunc('month', {})::DATE - DATE '0001-01-01' + 1"
        rows = "SELECT DISTINCT {} AS month, route FROM {} WHERE day IS NOT NULL"
        query = rows.format(month.format("day"), "kept.payments")
        if self.has_linked:
            query += f" UNION {rows.format(month.format('last_day'), 'kept.linked')}"
        months, routes = arrays(self.connection, query)
        return {
            date.fromordinal(first): self.routes.banks_on(ints(routes[months == first]))
            for first in np.unique(months).tolist()
        }

    def links_by_month(self) -> dict[date, tuple[int, list[str]]]:
        """Returns, by month, a hash of the fates of its linked payments, and the files that have their legs.

        A record of another month can change such a payment, though no file of its own month changes.
        """
        if not self.has_linked:
            return {}
        fate = "md5_number_lower(concat(file, '|', line, '|', day, '|', last_day, '|', amount, '|', status))"
        query = f"""
            WITH by_month AS (
                SELECT DISTINCT number, date_trunc('month', unnest([day, last_day]))::DATE AS month, {fate} AS fate
                FROM kept.linked WHERE day IS NOT NULL)
            SELECT month, sum(fate), list_sort(list(DISTINCT file))
            FROM by_month JOIN kept.members ON by_month.number = payment GROUP BY month"""
        return {month: (fates, files) for month, fates, files in self.connection.execute(query).fetchall()}

    def has_linked_payment(self, condition: str) -> bool:
        """Says whether any payment of several legs meets the condition."""
        return self.has_linked and bool(single(self.connection, f"SELECT EXISTS (FROM kept.linked WHERE {condition})"))

    def repeats(self, period: Period) -> Iterator[tuple[str, int, int]]:
        """Yields each file that has repeats, with their number inside the period and outside it."""
        if self.has_linked:
            inside = f"count(*) FILTER ({within(period)})"
            query = f"SELECT file, {inside}, count(*) - {inside} FROM kept.repeats GROUP BY file"
            yield from self.connection.execute(query).fetchall()

    def pending(self, period: Period) -> int:
        """Counts the period's pending rows that nothing has replaced."""
        if not any(report.has_pending for report in self.reports):
            return 0
        moved = (
            "SELECT file, line FROM kept.legs WHERE payment IN (SELECT number FROM kept.payments WHERE status ISNULL)"
        )
        rows = f"kept.stored SEMI JOIN ({moved}) USING (file, line) WHERE stated = 'pending' AND {within(period)}"
        return int(single(self.connection, f"SELECT count(*) FROM {rows}"))

    def undated(self) -> list[tuple[str, int]]:
        """Returns the file and line of each leg that has no date. A notice needs none."""
        query = "SELECT file, line FROM kept.legs WHERE day IS NULL ORDER BY ALL"
        return self.connection.execute(query).fetchall() if any(report.undated for report in self.reports) else []

    def files_with(self, words: Collection[str]) -> dict[str, set[str]]:
        """Returns, for each file that holds any of these words, the ones that it holds."""
        tables = self.ledger.tables(self.parts, "words")
        if not tables or not words:
            return {}
        wanted = sorted(words)
        load(
            self.connection, "wanted", text=("VARCHAR", wanted), word=("UBIGINT", word_hashes(wanted, self.ledger.key))
        )
        query = f"SELECT file, list(DISTINCT text) FROM {parquet_files(tables)} JOIN wanted USING (word) GROUP BY file"
        return {file: set(texts) for file, texts in self.connection.execute(query).fetchall()}

    def banks_by_file(self, files: Collection[str], condition: str = "true") -> dict[str, set[str]]:
        """Returns the banks on the routes that were read from each of these files, repeats and attempts included."""
        load(self.connection, "asking", file=("VARCHAR", list(files)))
        self.connection.execute(f"""
            SELECT file, list(DISTINCT stored_route) FROM kept.stored SEMI JOIN asking USING (file)
            WHERE {condition} GROUP BY file""")
        found = {}
        for file, stored in self.connection.fetchall():
            banks = self.routes.banks_on(self._stored.route_of_stored[ints(stored)])
            found[file] = {self.ids[bank] for bank in banks.tolist()}
        return found


def _live_reports(parts: Sequence[Part], of_parts: Sequence[Sequence[FileReport]]) -> list[FileReport]:
    """Returns the reports by name, without those of removed inputs, and with one of each set of equal files."""
    held = []
    for part, reports in zip(parts, of_parts, strict=True):
        names = {"", *(stored.name for stored in part.inputs)}
        held += [report for report in reports if report.input in names]
    distinct: dict[object, FileReport] = {}
    for report in sorted(held, key=lambda report: (len(report.name), report.name)):
        has_legs = report.legs_by_day or report.undated
        distinct.setdefault(report.content if report.content and has_legs else id(report), report)
    return sorted(distinct.values(), key=lambda report: report.name)
