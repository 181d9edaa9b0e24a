"""What a query engine must do to sum a payment table, worked out from the table's first rows."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from cbaudit.engine.readers.files.delimited import Record
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.values.period import Period

from .cell_values import PaymentValues
from .columns import PaymentColumns

SAMPLE_ROWS = 500
COUNTRY_MARK = "\x1f"
"""Joins a bank to its country in a route's step."""

DAY_PATTERNS = {
    "%d/%m/%Y": "d/M/yyyy",
    "%m/%d/%Y": "M/d/yyyy",
    "%d.%m.%Y": "d.M.yyyy",
    "%d-%m-%Y": "d-M-yyyy",
    "%Y%m%d": "yyyyMMdd",
    "%Y/%m/%d": "yyyy/M/d",
    "%b %d, %Y": "MMM d, yyyy",
    "%d %b %Y": "d MMM yyyy",
    "%d-%b-%Y": "d-MMM-yyyy",
}
"""As strptime and as Java write them."""


class IrregularError(Exception):
    """The table needs the row-by-row reader."""


@dataclass(frozen=True)
class ScanPlan:
    table: InputTable
    columns: PaymentColumns
    period: Period
    by_month: bool
    day_pattern: str | None
    """A key of DAY_PATTERNS, or None for ISO dates."""
    decimal_mark: str | None
    """None where the first rows do not show it, so that only whole amounts are regular."""

    def type_of(self, column: int) -> str:
        return self.table.types[column] if self.table.types else "VARCHAR"


def plan_scan(
    table: InputTable, columns: PaymentColumns, values: PaymentValues, period: Period, by_month: bool
) -> ScanPlan:
    if not table.types and (table.delimiter is None or not table.source.starts_as_utf8):
        raise IrregularError
    sample = list(islice(table.rows(lambda *_: None), SAMPLE_ROWS))
    for line, row in sample if columns.amount is not None else ():
        values.money(row[columns.amount or 0], line)
    marks = values.amounts.conventions
    pattern = None if columns.date is None else _day_pattern(columns.date, sample, values)
    return ScanPlan(table, columns, period, by_month, pattern, min(marks) if len(marks) == 1 else None)


def _day_pattern(column: int, sample: list[Record], values: PaymentValues) -> str | None:
    days = {row[column]: values.day(row[column], line) for line, row in sample if row[column]}
    if all(day and text.startswith(day.isoformat()) for text, day in days.items()):
        return None
    # Day and month must be told apart by the column, or by a stated format on a day where they differ.
    settled = len(values.dates.conventions) == 1
    settled |= values.format_stated and any(day and day.day != day.month for day in days.values())
    for pattern in (pattern for pattern in DAY_PATTERNS if settled or "%b" in pattern or pattern.startswith("%Y")):
        with suppress(ValueError):
            if all(datetime.strptime(text, pattern).date() == day for text, day in days.items()):
                return pattern
    raise IrregularError
