"""Sets of payments in the journal's Parquet files.

A finding may have millions. So a set knows its tally without opening its file, and two sets are compared row by row
only where their tallies cannot tell.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property, reduce
from operator import xor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.acceptance.growth import values_summed
from cbaudit.engine.graph.digraph import Flags
from cbaudit.engine.payments.database import arrays, literal, load_arrays, parquet_files
from cbaudit.engine.payments.selection import sum_of
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value
from cbaudit.engine.scratch import Scratch

from .found import Batch, Tally
from .store import Store

_SUFFIX = ".parquet"


class Columns(NamedTuple):
    """What the fold needs of each row."""

    key: NDArray[np.uint64]
    content: NDArray[np.uint64]
    reference: NDArray[np.uint64]
    """A hash of its id, or 0 where it has none."""
    day: NDArray[np.int32]
    """As `date.toordinal` gives it."""
    last_leg: NDArray[np.int32]
    has_last_leg: Flags
    """Release 0.3.0 did not store it, and `last_leg` is then its day."""
    payments: NDArray[np.int64]
    amount: NDArray[np.float64]
    base_amount: NDArray[np.float64]
    currency: NDArray[Any]

    def only(self, chosen: Any) -> "Columns":
        return Columns._make(column[chosen] for column in self)


class Rows:
    """Some rows of one file. It is false if it has none."""

    def __init__(self, store: Store, batch: Batch, places: NDArray[np.intp] | None = None) -> None:
        self.store = store
        self.batch = batch
        self._places = places

    def __len__(self) -> int:
        return self.batch.rows if self._places is None else len(self._places)

    @cached_property
    def columns(self) -> Columns:
        whole = _columns(self.store, self.batch.file)
        return whole if self._places is None else whole.only(self._places)

    @cached_property
    def tally(self) -> Tally:
        """Gives the sums. It needs at least one row."""
        return self.batch if self._places is None else tally_of(self.columns, self.batch.value.base)

    def only(self, flags: Flags) -> "Rows":
        if flags.all():
            return self
        places = np.flatnonzero(flags) if self._places is None else self._places[flags]
        return Rows(self.store, self.batch, places)

    def nothing(self) -> "Rows":
        return Rows(self.store, self.batch, np.zeros(0, np.intp))

    def among(self, other: "Rows") -> "Rows":
        """Returns those that the other set has too."""
        if self._is_apart_from(other):
            return self.nothing()
        if self._equals(other):
            return self
        return self.only(np.isin(self.columns.key, other.columns.key))

    def without(self, other: "Rows") -> "Rows":
        if self._is_apart_from(other):
            return self
        if self._equals(other):
            return self.nothing()
        return self.only(~np.isin(self.columns.key, other.columns.key))

    def unmoved_in(self, now: "Rows") -> "Rows":
        """Returns these rows, less those that have gained a later leg in the other set."""
        if self._is_apart_from(now) or now.tally.last_leg <= self.tally.first:
            return self
        _, ours, theirs = np.intersect1d(self.columns.key, now.columns.key, return_indices=True)
        has_moved = np.zeros(len(self), np.bool_)
        has_moved[ours] = now.columns.last_leg[theirs] > self.columns.last_leg[ours]
        return self.only(~(has_moved & self.columns.has_last_leg))

    def until(self, day: date) -> "Rows":
        """Returns those that have no leg after this day."""
        if not self or self.tally.last_leg <= day:
            return self
        if self.tally.first > day:
            return self.nothing()
        return self.only(self.columns.last_leg <= day.toordinal())

    def is_made_of(self, sets: Sequence["Rows"]) -> bool:
        """Says whether these sets, which share no row, have exactly its rows, cell for cell."""
        has_as_many = sum(map(len, sets)) == len(self)
        return has_as_many and reduce(xor, (one.tally.content for one in sets), 0) == self.tally.content

    def banks(self) -> set[str]:
        """Returns every bank on their routes."""
        connection = self.store.connection
        load_arrays(connection, "wanted", key=self.columns.key)
        rows = f"{parquet_files([self.store.checked(self.batch.file)])} SEMI JOIN wanted USING (key)"
        return {
            bank for (bank,) in connection.execute(f"SELECT DISTINCT unnest(split(route, '>')) FROM {rows}").fetchall()
        }

    def cells(self, start: int, stop: int) -> list[tuple[Any, ...]]:
        """Returns the id, day, amount, currency, route, count and status of some rows, reading no others."""
        places = list(range(len(self))[start:stop]) if self._places is None else self._places[start:stop].tolist()
        if not places:
            return []
        file = parquet_files([self.store.checked(self.batch.file)])
        is_wanted = f"file_row_number BETWEEN {places[0]} AND {places[-1]} AND list_contains({places}, file_row_number)"
        columns = "payment_id, day, amount, currency, route, count, status, is_return"
        query = f"SELECT {columns} FROM {file} WHERE {is_wanted} ORDER BY file_row_number"
        return self.store.connection.execute(query).fetchall()

    def kept(self) -> Batch:
        """Returns a file with just these rows."""
        if self._places is None:
            return self.batch
        connection = self.store.connection
        load_arrays(connection, "wanted", key=self.columns.key)
        rows = f"FROM {parquet_files([self.store.checked(self.batch.file)])} SEMI JOIN wanted USING (key)"
        with Scratch() as scratch:
            connection.execute(copy_to(rows, scratch / "rows"))
            return keep_batch(self.store, scratch / "rows", self.batch.value.base)

    def _is_apart_from(self, other: "Rows") -> bool:
        # A row's day is part of its key.
        return not (self and other) or self.tally.last < other.tally.first or other.tally.last < self.tally.first

    def _equals(self, other: "Rows") -> bool:
        return len(self) == len(other) and self.tally.identity == other.tally.identity


def copy_to(rows: str, path: Path) -> str:
    """Returns SQL that writes a query's rows as one of these files. The same rows give the same bytes."""
    return f"COPY (FROM ({rows}) ORDER BY day, file, line, key) TO {literal(str(path))} (FORMAT parquet)"


def keep_batch(store: Store, path: Path, base: str | None) -> Batch:
    """Copies a file that `copy_to` wrote into the store. `base` is the currency of its `base_amount`."""
    name = store.keep_file(path, _SUFFIX)
    return Batch(file=name, **dict(tally_of(_columns(store, name), base)))


def tally_of(columns: Columns, base: str | None) -> Tally:
    amounts = {}
    for currency in sorted(set(columns.currency.tolist())):
        amount = sum_of(columns.amount[columns.currency == currency])
        if amount is not None:
            amounts[currency] = amount
    value = Value(
        amounts=amounts,
        without_amount=int(columns.payments[np.isnan(columns.amount)].sum()),
        base=base,
        base_amount=sum_of(columns.base_amount),
        unconverted=int(columns.payments[np.isnan(columns.base_amount)].sum()) if base else 0,
    )
    return Tally(
        rows=len(columns.key),
        payments=int(columns.payments.sum()),
        value=value,
        first=date.fromordinal(int(columns.day.min())),
        last=date.fromordinal(int(columns.day.max())),
        last_leg=date.fromordinal(int(columns.last_leg.max())),
        identity=int(np.bitwise_xor.reduce(columns.key)),
        content=int(np.bitwise_xor.reduce(columns.content)),
    )


def total_of(sets: Iterable[Rows]) -> tuple[Facts, Value | None]:
    """Adds up sets that share no row. The value is None where they have no payment."""
    tallies = [rows.tally for rows in sets if rows and rows.tally.payments]
    value = values_summed([tally.value for tally in tallies])
    if value is None:
        return Facts(payments=0, amounts={}, without_amount=0), None
    is_whole = value.base_amount is not None and value.unconverted == value.without_amount
    facts = Facts(
        payments=sum(tally.payments for tally in tallies),
        amounts=value.amounts,
        without_amount=value.without_amount,
        base=value.base if is_whole else None,
        base_amount=value.base_amount if is_whole else None,
        last_payment=max(tally.last for tally in tallies),
    )
    return facts, value


def _columns(store: Store, name: str) -> Columns:
    if name not in store.cache:
        query = f"""
            SELECT key, content, if(payment_id IS NULL, 0, hash(lower(payment_id)))::UBIGINT AS reference,
                   (day - DATE '0001-01-01' + 1)::INTEGER AS day,
                   (coalesce(last_day, day) - DATE '0001-01-01' + 1)::INTEGER AS last_leg,
                   last_day IS NOT NULL AS has_last_leg, count::BIGINT AS payments,
                   coalesce(amount::DOUBLE, 'NaN') AS amount, coalesce(base_amount::DOUBLE, 'NaN') AS base_amount,
                   coalesce(currency, 'unstated') AS currency
            FROM {parquet_files([store.checked(name)])}"""
        store.cache[name] = Columns._make(arrays(store.connection, query))
    columns: Columns = store.cache[name]
    return columns
