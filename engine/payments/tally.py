"""Summing payments one at a time into a ledger."""

from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal
from itertools import chain

import numpy as np

from cbaudit.engine.graph.digraph import ints

from .ledger import SAMPLE_CHARACTERS, Ledger, packed

_EXACT = Context(prec=250, rounding="ROUND_HALF_UP")
_SMALLEST_UNIT = Decimal("0.001")


@dataclass(slots=True)
class _Sum:
    payments: int = 0
    amount: Decimal | None = None
    first_day: int = 0
    last_day: int = 0
    sample: str = ""


class Tally:
    """Memory grows with the distinct routes, not with the payments."""

    def __init__(self, by_month: bool = False) -> None:
        self.by_month = by_month
        self._sums: dict[tuple[tuple[str, ...], str, int], _Sum] = {}

    def __bool__(self) -> bool:
        return bool(self._sums)

    def add(self, route: tuple[str, ...], currency: str, amount: Decimal | None, day: date | None, sample: str) -> None:
        key = route, currency, 12 * day.year + day.month if self.by_month and day else 0
        total = self._sums.get(key) or self._sums.setdefault(key, _Sum())
        total.payments += 1
        if amount is not None:
            total.amount = _EXACT.add(total.amount or 0, _EXACT.quantize(amount, _SMALLEST_UNIT))
        if day:
            ordinal = day.toordinal()
            total.first_day, total.last_day = min(total.first_day or ordinal, ordinal), max(total.last_day, ordinal)
        if sample and (not total.sample or sample < total.sample):
            total.sample = sample

    def ledger(self) -> tuple[list[str], Ledger]:
        """The spellings, and a ledger whose steps index them."""
        spellings: dict[str, int] = {}
        routes, sums = [route for route, _, _ in self._sums], self._sums.values()
        ledger = Ledger(
            steps=ints([spellings.setdefault(bank, len(spellings)) for bank in chain.from_iterable(routes)]),
            length=ints([len(route) for route in routes]),
            payments=np.array([total.payments for total in sums], np.int64),
            currency=np.array([currency for _, currency, _ in self._sums], object),
            amount=np.array([np.nan if total.amount is None else float(total.amount) for total in sums]),
            first_day=ints([total.first_day for total in sums]),
            last_day=ints([total.last_day for total in sums]),
            sample=packed([total.sample[:SAMPLE_CHARACTERS] for total in sums]),
        )
        return list(spellings), ledger
