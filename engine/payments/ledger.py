"""Payments, summed by route and currency."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints

SAMPLE_CHARACTERS = 64


def packed(texts: Any) -> NDArray[Any]:
    """Texts as UTF-8 in one array: a tenth of the memory of as many Python strings."""
    try:
        return np.array(texts, np.bytes_)
    except UnicodeEncodeError:
        return np.array([text.encode() for text in texts], np.bytes_)


@dataclass(frozen=True, eq=False)
class Ledger:
    """One row per route and currency. Row i's banks are the next `length[i]` entries of `steps`."""

    steps: Ints
    length: Ints
    payments: Ints
    currency: NDArray[Any]
    amount: NDArray[np.float64]
    """Summed exactly before it became a float. NaN where no payment gave one."""
    first_day: Ints
    last_day: Ints
    """As `date.toordinal` gives them; 0 where no payment had a date."""
    sample: NDArray[Any]
    """The payment id that sorts first, `packed`; empty where there is none."""

    @classmethod
    def joined(cls, parts: Sequence["Ledger"]) -> "Ledger":
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def only(self, keep: Flags) -> "Ledger":
        columns = {column.name: getattr(self, column.name)[keep] for column in fields(self) if column.name != "steps"}
        return Ledger(steps=self.steps[np.repeat(keep, self.length)], **columns)

    def renumbered(self, number: Ints) -> "Ledger":
        return replace(self, steps=ints(number)[self.steps])

    @cached_property
    def end(self) -> Ints:
        return np.cumsum(self.length)

    @property
    def first_banks(self) -> Ints:
        return self.steps.take(self.end - self.length)

    @property
    def last_banks(self) -> Ints:
        return self.steps.take(self.end - 1)

    def hops(self) -> tuple[Ints, Ints]:
        """Every pair of neighbours on a route, as tails and heads."""
        inner = np.ones(len(self.steps), np.bool_)
        inner[self.end - 1] = False
        return self.steps[inner], self.steps[1:][inner[:-1]]

    def payments_by_edge(self, graph: Digraph) -> Ints:
        """How many payments used each edge. One that uses an edge twice counts once."""
        edge, row = graph.edge_index(*self.hops()), np.repeat(np.arange(len(self.length)), self.length - 1)
        return self._payments_by(row[edge >= 0], edge[edge >= 0], graph.m)

    def payments_by_bank(self, count: int) -> Ints:
        return self._payments_by(np.repeat(np.arange(len(self.length)), self.length), self.steps, count)

    def _payments_by(self, rows: Ints, items: Ints, count: int) -> Ints:
        uses = np.unique(rows.astype(np.int64) << 32 | items)
        return np.bincount(uses & 0xFFFFFFFF, self.payments[uses >> 32], count).astype(np.int64)

    @property
    def dates(self) -> tuple[date, date] | None:
        dated = self.first_day > 0
        if not dated.any():
            return None
        return date.fromordinal(int(self.first_day[dated].min())), date.fromordinal(int(self.last_day.max()))
