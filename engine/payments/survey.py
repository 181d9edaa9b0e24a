"""What each month of a ledger holds, in brief. A month is read again only when a part in it or near it changes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, where
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.period import Period, periods

from .book import Book
from .conflicts import conflicts_in
from .database import arrays, single, within
from .identity import fingerprints_of
from .ledger.cache import Arrays
from .ledger.part import Part
from .leg import UETR_DAYS
from .shelf import Shelf


@dataclass(frozen=True)
class Month:
    days: Sequence[date]
    """Those on which a payment or an attempt begins."""
    banks: Ints
    """The shelf's banks on the payments and attempts that begin or end in it."""
    links: str
    """A hash of the fates of its linked payments, of the files that have their legs, and of its conflicts.

    A record of another month can change these, though no file of its own month changes. It is empty without any.
    """
    same_banks: Mapping[str, Sequence[str]]
    blanks: Sequence[int]
    """Its legs, and then those of them with no amount, with no currency and with no status."""


_FIELDS = [field.name for field in fields(Month)]
"""An entry of the cache that has other fields is not used."""


class Survey:
    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf
        self._book: Book | None = None
        self._keys = fingerprints_of(map(id_key, shelf.ids))
        self._by_key = np.argsort(self._keys)
        firsts = sorted({day.replace(day=1) for day in shelf.days})
        of_parts = {part.name: _grounds_of(part) for part in shelf.packed}
        naming = hash_of(shelf.naming)
        grounds = {
            first: [first, naming, _FIELDS, [of_parts[one.name] for one in shelf.near(_month(first))]]
            for first in firsts
        }

        found = {first: shelf.cache.get(grounds[first]) for first in firsts}
        if unknown := [first for first in firsts if found[first] is None]:
            book = self.book([_month(first) for first in unknown])
            for first in unknown:
                found[first] = read = self._read(book, _month(first))
                shelf.cache.put(grounds[first], read)
        self.months = {first: self._as_month(stored) for first, stored in found.items() if stored}
        """By its first day, each month that has a leg."""

    def book(self, needed: Sequence[Period]) -> Book:
        """Returns a book that has the payments of all these periods. The last one serves again if it can."""
        names = {part.name for period in needed for part in self.shelf.near(period)}
        if self._book is None or not names <= {part.name for part in self._book.opened}:
            self._book = None  # First, so that the two are not in memory together.
            self._book = Book(self.shelf, [part for part in self.shelf.packed if part.name in names])
        return self._book

    def within(self, period: Period) -> Iterator[tuple[date, Month]]:
        """Yields each month that has a day of the period."""
        since = (period.start or date.min).replace(day=1)
        return ((first, month) for first, month in self.months.items() if since <= first <= (period.end or date.max))

    def blanks_in(self, period: Period) -> list[int]:
        """Returns the sums of its months' `blanks`."""
        return [sum(counts) for counts in zip(*(month.blanks for _, month in self.within(period)), strict=True)]

    def has_payments_in(self, period: Period) -> bool:
        """Says whether any payment begins in the period. A period with only notices, repeats or later legs has none."""
        return any(day in period for _, month in self.within(period) for day in month.days)

    @property
    def on_routes(self) -> Flags:
        """Flags the shelf's banks that any payment or attempt has."""
        flags = np.zeros(len(self.shelf.ids), np.bool_)
        for month in self.months.values():
            flags[month.banks] = True
        return flags

    @property
    def same_banks(self) -> dict[str, set[str]]:
        """Gives, for an id that messages gave, the ids under which its bank is on routes instead."""
        found: dict[str, set[str]] = {}
        for month in self.months.values():
            for given, meant in month.same_banks.items():
                found.setdefault(given, set()).update(meant)
        return found

    def _read(self, book: Book, month: Period) -> Arrays:
        query = f"SELECT DISTINCT day - DATE '0001-01-01' + 1 FROM kept.payments WHERE {within(month)}"
        [days] = arrays(book.connection, query)
        is_on_routes = np.zeros(len(self.shelf.ids), np.bool_)
        is_on_routes[book.counts(within(month)).steps] = True
        links = ""
        if book.has_linked:
            is_on_routes[book.counts(within(month, "last_day"), True, "kept.linked").steps] = True
            links = self._links(book, month)
        keys = {id_key(self.shelf.ids[bank]) for bank in where(is_on_routes).tolist()} if book.same_banks else set()
        same_banks = {
            given: sorted(meant) for given, meant in book.same_banks.items() if keys & set(map(id_key, meant))
        }
        counts = ", ".join(f"count(*) - count({column})" for column in ("amount", "currency", "stated"))
        book.connection.execute(f"SELECT count(*), {counts} FROM kept.stored WHERE {within(month)}")
        text = json.dumps([links, same_banks, *book.connection.fetchall()])
        # The shelf's numbers shift as it grows, so a bank is kept by the hash of its id.
        return {"days": days, "banks": self._keys[is_on_routes], "text": np.array(text)}

    def _links(self, book: Book, month: Period) -> str:
        fate = "md5_number_lower(concat(file, '|', line, '|', day, '|', last_day, '|', amount, '|', status))"
        book.connection.execute(f"""
            SELECT sum(fate), list(DISTINCT file)
            FROM (SELECT number AS payment, {fate} AS fate FROM kept.linked
                  WHERE {within(month)} OR {within(month, "last_day")})
            JOIN kept.members USING (payment)""")
        [(fates, origins)] = book.connection.fetchall()
        named = set(origins or ())
        contents = sorted(report.content for report in self.shelf.reports if not named.isdisjoint(report.origins))
        conflicts = conflicts_in(book, month)
        # What is heard of a payment later may show that it had waited.
        later = single(
            book.connection,
            f"""SELECT sum(md5_number_lower(concat(payment_id, '|', day, '|', stated)))
                FROM kept.heard WHERE day > DATE '{month.end}' AND {within(month.widened(UETR_DAYS))}
                AND payment_id IN (SELECT payment_id FROM kept.linked WHERE {within(month)})""",
        )
        return hash_of([fates, contents, conflicts, later]) if fates or conflicts else ""

    def _as_month(self, stored: Arrays) -> Month:
        links, same_banks, blanks = json.loads(str(stored["text"]))
        banks = self._by_key[np.searchsorted(self._keys, stored["banks"], sorter=self._by_key)]
        return Month(list(map(date.fromordinal, stored["days"].tolist())), ints(banks), links, same_banks, blanks)


def _month(first: date) -> Period:
    return next(periods("month", first, first))[1]


def _grounds_of(part: Part) -> str:
    """Returns a hash of all that a book takes from a part."""
    inputs = [(one.name, one.place or one.path, one.source, one.turn, one.adds) for one in part.inputs]
    return hash_of([part.name, part.files, part.shared_ids, inputs])
