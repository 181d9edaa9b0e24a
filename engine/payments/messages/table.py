"""Messages wait in a table of their own until all files are read. Then each payment becomes one row.

SQL finds the messages that share any reference. Only those come back to Python, a few at a time, to be linked.
"""

import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby
from typing import Any

import numpy as np

from cbaudit.engine.graph.backend import backend
from cbaudit.engine.graph.digraph import Digraph, ints
from cbaudit.engine.payments.amounts import LARGEST_AMOUNT, TOO_LARGE
from cbaudit.engine.payments.database import batches, load, load_rows, single, within
from cbaudit.engine.payments.route_book import RouteBook
from cbaudit.engine.payments.rows import Origin, Rows
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed, quoted

from .linking import Stored, by_payment, lead_of
from .message import PLACE_MARK, Message
from .route import Joined, MessageRoute, joined, route_of

_COLUMNS = {
    "shape": "INTEGER",
    "origin": "INTEGER",
    "line": "INTEGER",
    "uetr": "VARCHAR",
    "reference": "VARCHAR",
    "end_to_end": "VARCHAR",
    "transaction": "VARCHAR",
    "day": "DATE",
    "currency": "VARCHAR",
    "amount": "DECIMAL(18, 3)",
}
_PAYMENT_COLUMNS = {
    "origin": "INTEGER",
    "line": "INTEGER",
    "payment_id": "VARCHAR",
    "day": "DATE",
    "amount": "DECIMAL(18, 3)",
    "currency": "VARCHAR",
    "route": "VARCHAR",
    "other_lines": "VARCHAR",
}
_BUFFERED = 10_000
# Each gives keys under which messages may be one payment. Equal hashes only make candidates.
_KEYS = (
    "SELECT rowid AS number, hash(uetr) AS key FROM kept.messages WHERE uetr <> ''",
    """SELECT rowid AS number, hash(coalesce(nullif(end_to_end, ''), reference), day, amount) AS key
       FROM kept.messages WHERE uetr = '' AND (end_to_end <> '' OR reference <> '')""",
    """SELECT number, hash(reference) AS key
       FROM (SELECT rowid AS number, unnest([reference, end_to_end]) AS reference FROM kept.messages)
       WHERE reference IN (
           SELECT end_to_end FROM kept.messages JOIN shapes USING (shape) WHERE covers AND end_to_end <> ''
       )""",
)


class MessageTable:
    def __init__(self, rows: Rows, book: RouteBook, period: Period) -> None:
        self._rows = rows
        self._connection = rows.connection
        self._book = book
        self._period = period
        self._buffer: list[Sequence[Any]] = []
        self._shapes: dict[Sequence[Any], int] = {}
        self._routes: list[MessageRoute] = []
        self._doubts: Counter[tuple[int, str]] = Counter()
        self._counts: Counter[str] = Counter()
        self._unsettled: list[str] = []
        self.same_banks: dict[str, set[str]] = defaultdict(set)
        """For an id that messages gave, the ids under which its bank is on routes instead."""
        columns = ", ".join(f'"{name}" {kind}' for name, kind in _COLUMNS.items())
        self._connection.execute(f"CREATE TABLE kept.messages ({columns})")

    def add(self, origin: Origin, message: Message, line: int) -> None:
        """Raises ValueError for one that cannot be used."""
        about_banks = message[:8]
        shape = self._shapes.get(about_banks)
        if shape is None:
            self._routes.append(route_of(message))
            shape = self._shapes[about_banks] = len(self._routes) - 1
        if self._period and message.day is None:
            raise ValueError("there is no settlement date, so the payment cannot be placed in the period. Fill it in")
        if message.amount is not None and abs(message.amount) > LARGEST_AMOUNT:
            raise ValueError(f"the amount {TOO_LARGE}")
        number = self._rows.number_of(origin, messages=True)
        if doubt := self._routes[shape].doubt:
            self._doubts[number, doubt] += 1
        self._buffer.append((shape, number, line, *message[8:]))
        if len(self._buffer) >= _BUFFERED:
            self._flush()

    def finish(self) -> None:
        self._flush()
        self._shapes.clear()
        self._settle_places()
        self._tell_origins()
        shapes = [
            (shape, route.between_banks, self._book.text_of(route.banks, route.is_return))
            for shape, route in enumerate(self._routes)
        ]
        load_rows(self._connection, "shapes", shapes, shape="INTEGER", covers="BOOLEAN", route="VARCHAR")
        self._find_clusters()
        self._connection.execute("""
            INSERT INTO kept.rows BY NAME
            SELECT origin, line,
                   coalesce(nullif(uetr, ''), nullif(end_to_end, ''), nullif(reference, '')) AS payment_id,
                   day, amount, nullif(currency, '') AS currency, 1 AS count, route
            FROM kept.messages JOIN shapes USING (shape) WHERE messages.rowid NOT IN (SELECT number FROM clusters)""")
        self._link_clusters()
        self._connection.execute("DROP TABLE kept.messages; DROP TABLE shapes; DROP TABLE clusters")
        self._routes.clear()

    def notes(self) -> Iterator[str]:
        if self._counts["payments"]:
            payments = counted(self._counts["payments"], "payment")
            yield f"{self._counts['messages']:,} messages are legs, covers or copies of {payments}, each counted once."
        if self._counts["straddling"]:
            yield (
                f"Payments with messages both in and outside the period: {self._counts['straddling']:,}. "
                "Each is in or out as a whole, by its earliest date."
            )

    def warnings(self) -> Iterator[str]:
        if self._unsettled:
            yield (
                f"The messages of {counted(len(self._unsettled), 'payment')} leave a gap or disagree on the order of "
                f"the banks, so a hop is inferred: {listed(sorted(self._unsettled), 3)}. Check for missing legs."
            )

    def _flush(self) -> None:
        if self._buffer:
            load_rows(self._connection, "buffered", self._buffer, **_COLUMNS)
            self._connection.execute("INSERT INTO kept.messages FROM buffered; DROP TABLE buffered")
            self._buffer = []

    def _tell_origins(self) -> None:
        """A file's counts are of messages, each by its own date."""
        query = f"SELECT origin, count(*) FILTER ({within(self._period)}), count(*) FROM kept.messages GROUP BY origin"
        for origin, used, total in self._connection.execute(query).fetchall():
            self._rows.origins[origin].count(used, total - used)
        if any(origin.mentions for origin in self._rows.origins):
            self._connection.execute("SELECT DISTINCT origin, shape FROM kept.messages")
            for origin, shape in chain.from_iterable(batches(self._connection)):
                self._rows.origins[origin].banks.update(self._routes[shape].banks)
        for (origin, doubt), count in sorted(self._doubts.items()):
            self._rows.origins[origin].warn(f"in {counted(count, 'message')}, {doubt}.")

    def _settle_places(self) -> None:
        """A name is a bank's whole id, unless messages put banks of that name in two places."""
        placed = {bank for route in self._routes for bank in (*route.banks, *route.leg) if PLACE_MARK in bank}
        places = Counter(bank.partition(PLACE_MARK)[0] for bank in placed)
        names = {}
        for bank in placed:
            name, _, place = bank.partition(PLACE_MARK)
            names[bank] = f"{name} ({place})" if places[name] > 1 else name
            self.same_banks[bank].add(names[bank])
        if names:
            self._routes = [route.renamed(names) for route in self._routes]

    def _find_clusters(self) -> None:
        """Makes the table `clusters`: each message that shares a key with another, and a label for all so connected."""
        firsts = []
        others = []
        for keyed in _KEYS:
            pairs = self._connection.execute(f"""
                WITH keyed AS ({keyed})
                SELECT first, number FROM keyed
                JOIN (SELECT key, min(number) AS first FROM keyed GROUP BY key HAVING count(*) > 1) USING (key)
                WHERE number > first""").fetchnumpy()
            firsts.append(ints(pairs["first"]))
            others.append(ints(pairs["number"]))
        numbers, ends = np.unique(np.concatenate([*firsts, *others]), return_inverse=True)
        labels = ints([])
        if len(numbers):
            labels = backend().strong_components(Digraph.from_edges(len(numbers), *np.split(ends, 2)).undirected)
        load(self._connection, "clusters", number=("BIGINT", numbers.tolist()), cluster=("INTEGER", labels.tolist()))

    def _link_clusters(self) -> None:
        if not single(self._connection, "SELECT count(*) FROM clusters"):
            return
        self._rows.keep_other_lines()
        self._connection.execute("""
            CREATE TABLE kept.clustered AS
            SELECT cluster, messages.* FROM kept.messages JOIN clusters ON number = messages.rowid ORDER BY cluster""")
        whole_route = lru_cache(maxsize=2**16)(joined)
        payments = []
        with self._connection.cursor() as reading:
            found = chain.from_iterable(batches(reading.execute("FROM kept.clustered")))
            for _, cluster in groupby(found, key=operator.itemgetter(0)):
                messages = [Stored(self._routes[shape], *rest) for _, shape, *rest in cluster]
                for linked in by_payment(messages):
                    payments.append(self._payment(linked, whole_route(frozenset(one.route for one in linked))))
                if len(payments) >= _BUFFERED:
                    self._insert(payments)
        self._insert(payments)
        self._connection.execute("DROP TABLE kept.clustered")

    def _payment(self, messages: Sequence[Stored], whole: Joined) -> Sequence[Any]:
        lead = lead_of(messages, whole.banks)
        reference = min(filter(None, (message.uetr for message in messages)), default=lead.end_to_end or lead.reference)
        if len(whole.banks) > limits.ROUTE_BANKS:
            problem = f"the messages of payment {quoted(reference)} name over {limits.ROUTE_BANKS} banks."
            raise InputError(f"{problem} Give each payment its own reference.")
        for given, meant in whole.repaired.items():
            self.same_banks[given].add(meant)
        days = {message.day for message in messages if message.day}
        day = min(days, default=None)
        if len({other in self._period for other in days}) > 1:
            self._counts["straddling"] += 1
        if len(messages) > 1 and (day is None or day in self._period):
            self._counts.update(payments=1, messages=len(messages))
            if not whole.settled:
                self._unsettled.append(quoted(reference))
        places = sorted((self._rows.origins[one.origin].name, one.line) for one in messages if one is not lead)
        other_lines = "; ".join(f"{file}:{line}" for file, line in places)
        route = self._book.text_of(whole.banks, lead.route.is_return)
        return (
            lead.origin,
            lead.line,
            reference or None,
            day,
            lead.amount,
            lead.currency or None,
            route,
            other_lines or None,
        )

    def _insert(self, payments: list[Sequence[Any]]) -> None:
        load_rows(self._connection, "linked", payments, **_PAYMENT_COLUMNS)
        self._connection.execute("INSERT INTO kept.rows BY NAME SELECT *, 1 AS count FROM linked; DROP TABLE linked")
        payments.clear()
