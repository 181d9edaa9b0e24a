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

    def overlaps(self, first: date, last: date) -> bool:
        return (self.start or last) <= last and first <= (self.end or first)

    def with_history(self, months: int) -> "Period":
        """Returns the period with so many calendar months before it."""
        if self.start is None or not months:
            return self
        return Period(months_before(self.start, months), self.end)

    def widened(self, days: int) -> "Period":
        margin = timedelta(days)
        start = self.start and max(self.start, date.min + margin) - margin
        return Period(start, self.end and min(self.end, date.max - margin) + margin)


def months_before(day: date, months: int) -> date:
    """Returns the first day of the month that is so many before the day's own."""
    return _first_day(max(_month_number(day) - months, _month_number(date.min)))


def periods(every: str, first: date, last: date) -> Iterator[tuple[str, Period]]:
    """Yields each period that has a day from `first` to `last`, with its name.

    >>> [name for name, _ in periods("quarter", date(2024, 12, 31), date(2025, 4, 1))]
    ['2024-Q4', '2025-Q1', '2025-Q2']
    """
    size = MONTHS[every]
    # Rounded down, since the first period may begin before `first`.
    first_month = _month_number(first) // size * size
    for month in range(first_month, _month_number(last) + 1, size):
        start = _first_day(month)
        end = _first_day(month + size) - timedelta(days=1)
        yield _name(every, start), Period(start, end)


def month_period(name: str) -> Period:
    """Returns the days of a month.

    >>> month_period("2024-02").end
    datetime.date(2024, 2, 29)
    """
    start = date.fromisoformat(f"{name}-01")
    return next(periods("month", start, start))[1]


def _month_number(day: date) -> int:
    """Months since January of the year 0, so that a step can cross the end of a year."""
    return 12 * day.year + day.month - 1


def _first_day(month_number: int) -> date:
    year, months_past = divmod(month_number, 12)
    return date(year, months_past + 1, 1)


def _name(every: str, start: date) -> str:
    if every == "month":
        return f"{start:%Y-%m}"
    if every == "quarter":
        return f"{start.year}-Q{start.month // 3 + 1}"
    return str(start.year)


def months_later(day: date, months: int) -> date:
    """Returns the same day of a later month, or that month's last.

    >>> months_later(date(2025, 8, 31), 6)
    datetime.date(2026, 2, 28)
    """
    first, following = (_first_day(_month_number(day) + months + more) for more in (0, 1))
    return first.replace(day=min(day.day, (following - first).days))
