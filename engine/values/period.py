"""Periods of days, and calendar months, quarters and years."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

MONTHS = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True)
class Period:
    """Both ends are included, and either may be open."""

    start: date | None = None
    end: date | None = None

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def __contains__(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)


def periods(every: str, first: date, last: date) -> Iterator[tuple[str, Period]]:
    """Each period that has a day from `first` to `last`, with its name.

    >>> [name for name, _ in periods("quarter", date(2024, 12, 31), date(2025, 4, 1))]
    ['2024-Q4', '2025-Q1', '2025-Q2']
    """
    size = MONTHS[every]
    for month in range((12 * first.year + first.month - 1) // size * size, 12 * last.year + last.month, size):
        start, after = (date(number // 12, number % 12 + 1, 1) for number in (month, month + size))
        name = {"month": f"{start:%Y-%m}", "quarter": f"{start.year}-Q{start.month // 3 + 1}", "year": f"{start.year}"}
        yield name[every], Period(start, after - timedelta(1))
