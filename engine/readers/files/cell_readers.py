"""The one way in which a reference table's days and numbers are read: as a payment table's are."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from cbaudit.engine.values.amounts import MARKS, number_readings, split_currency
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.column import settled_readings
from cbaudit.engine.values.dates import ORDERS, cell_readings, is_no_date
from cbaudit.engine.values.wording import quoted

from .source import Source

Cell: TypeAlias = tuple[int, str]
"""A line, and a text."""
_DOUBTFUL_YEARS = range(2040, 2069)


def day_readings(source: Source, cells: Sequence[Cell], stated_format: str | None) -> list[set[date] | None]:
    """Returns what each cell can mean, given the others; None for a blank one."""
    texts = [(line, unwrapped(text)) for line, text in cells]
    readings = [(line, text, cell_readings(text, stated_format)) for line, text in texts]
    meanings = settled_readings(readings, ORDERS, source.error)
    both = zip(texts, meanings, strict=True)
    return [None if is_no_date(text) else _in_either_century(text, days) for (_, text), days in both]


def _in_either_century(text: str, days: set[date]) -> set[date]:
    """Adds the century before, where a year of two digits could as well be long past as far ahead."""
    shortened = [day for day in days if day.year in _DOUBTFUL_YEARS and str(day.year) not in text]
    return days if text.isdigit() else days | {day.replace(year=day.year - 100) for day in shortened}


def days_in(source: Source, cells: Sequence[Cell], stated_format: str | None) -> list[date | None]:
    """Returns each cell's day, or None for a blank one. Raises InputError for any that is unclear."""
    meanings = day_readings(source, cells, stated_format)
    for (line, text), days in zip(cells, meanings, strict=True):
        if days is not None and len(days) != 1:
            raise source.error(f"{quoted(text)} is not a clear date. Write it as YYYY-MM-DD.", line)
    return [min(days) if days else None for days in meanings]


def filled_days_in(source: Source, cells: Sequence[Cell], stated_format: str | None) -> list[date]:
    """Returns each cell's day. Raises InputError for a blank one too."""
    days = days_in(source, cells, stated_format)
    if None in days:
        raise source.error("a date is blank. Fill it in.", cells[days.index(None)][0])
    return [day for day in days if day]


def number_meanings(source: Source, cells: Sequence[Cell], stated_mark: str | None) -> list[set[Decimal] | None]:
    """Returns what each cell can mean, given the others; None for a blank one. A currency's sign is passed over."""
    texts = [(line, unwrapped(text)) for line, text in cells]
    readings = [(line, text, number_readings(split_currency(text or "-")[0])) for line, text in texts]
    meanings = settled_readings(readings, stated_mark or MARKS, source.error)
    return [None if is_no_value(text) else numbers for (_, text), numbers in zip(texts, meanings, strict=True)]


def numbers_in(source: Source, cells: Sequence[Cell], stated_mark: str | None, what: str) -> list[Decimal | None]:
    """Returns each cell's number, or None for a blank one. Raises InputError for any that is unclear."""
    meanings = number_meanings(source, cells, stated_mark)
    for (line, text), numbers in zip(cells, meanings, strict=True):
        if numbers is not None and len(numbers) != 1:
            mend = "Mend it, or pass --decimal-mark" if numbers or stated_mark else "Write it as a number"
            raise source.error(f"{quoted(text)} is not a clear {what}. {mend}.", line)
    return [min(numbers) if numbers else None for numbers in meanings]
