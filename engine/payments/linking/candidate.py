"""A leg as linking sees it, and the sets of legs that belong together."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from cbaudit.engine.payments.leg import LegRoute


class Candidate(NamedTuple):
    """A leg that shares a reference with another. What it lacks is empty."""

    route: LegRoute
    payment_id: str
    uetr: str
    reference: str
    end_to_end: str
    transaction: str
    batch: str
    status: str
    stated: str
    """The same, but that a row may also say `settled` or `pending`."""
    type: str
    day: date | None
    currency: str
    amount: Decimal | None
    content: int = 0

    @property
    def sum(self) -> tuple[object, ...]:
        return self.currency, self.amount


class Groups:
    """Disjoint sets of legs, by their index."""

    def __init__(self, count: int) -> None:
        self._parents = list(range(count))

    def root(self, index: int) -> int:
        parents = self._parents
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    def join(self, indexes: Sequence[int]) -> None:
        for index in indexes:
            self._parents[self.root(index)] = self.root(indexes[0])

    def sets(self) -> list[list[int]]:
        found: dict[int, list[int]] = {}
        for index in range(len(self._parents)):
            found.setdefault(self.root(index), []).append(index)
        return list(found.values())
