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

    def daily(self, first: date, last: date) -> list[tuple[date, str, float]]:
        """Returns the rate of each currency on each day between these two that has one."""
        rates = {}
        # A later day's own rate takes the place of one that was carried forward.
        for day, currency in sorted(
            key for key in self.by_day if key[0] <= last and (first - key[0]).days <= RATE_DAYS
        ):
            for days_after in range(RATE_DAYS + 1):
                rates[day + timedelta(days_after), currency] = self.by_day[day, currency]
        return [(day, currency, rate) for (day, currency), rate in rates.items()]
