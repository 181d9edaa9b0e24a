"""Exchange rates, from any currency to one base."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

RATE_DAYS = 7
"""A payment takes its day's rate, or the latest of this many days before."""


@dataclass(frozen=True)
class Rates:
    base: str
    by_day: Mapping[tuple[date, str], float] = field(default_factory=dict)
    """The units of the base that one unit of a currency buys."""

    def on(self, day: date | None, currency: str | None) -> float | None:
        if day is None or currency is None:
            return None
        for days_before in range(RATE_DAYS + 1):
            if rate := self.by_day.get((day - timedelta(days_before), currency)):
                return rate
        return None
