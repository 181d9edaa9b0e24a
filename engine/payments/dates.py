"""The meaning of the dates that are not plainly ISO."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.column import settled_readings
from cbaudit.engine.values.dates import ORDERS, cell_readings
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import quoted

from .database import load_rows
from .rows import Origin, Rows

_UNDATED = "there is no date, so the payment cannot be placed in the period. Fill it in"
_NO_DATE = re.compile(r"0000-?00-?00.*|0001-01-01.*|9999-12-31.*|0")


def interpret_dates(rows: Rows, stated_format: str | None, period: Period) -> None:
    """Where a column is ambiguous and no verdict rests on it, its dates are left out, with a warning."""
    connection = rows.connection
    written = connection.execute("""
        SELECT origin, min(line), day_text FROM kept.live WHERE day_text IS NOT NULL
        GROUP BY ALL ORDER BY ALL""").fetchall()
    meanings = []
    for number, cells in groupby(written, key=lambda cell: cell[0]):
        found = _meanings(rows.origins[number], [cell[1:] for cell in cells], stated_format, bool(period))
        meanings += [(number, *meaning) for meaning in found]
    if meanings:
        load_rows(connection, "days", meanings, origin="INTEGER", day_text="VARCHAR", day="DATE", problem="VARCHAR")
        rows.reject("""
            SELECT number, origin, line, problem FROM kept.live JOIN days USING (origin, day_text)
            WHERE problem IS NOT NULL""")
        connection.execute("""
            UPDATE kept.rows SET day = days.day FROM days
            WHERE rows.origin = days.origin AND rows.day_text = days.day_text""")
    if period:
        rows.reject(f"SELECT number, origin, line, '{_UNDATED}' AS problem FROM kept.live WHERE day IS NULL")


def _meanings(
    origin: Origin, cells: Sequence[tuple[int, str]], stated_format: str | None, needed: bool
) -> Iterator[tuple[str, date | None, str | None]]:
    """Each text with its day, or with what is wrong with it."""

    def readings(text: str) -> dict[str, date]:
        return cell_readings(unwrapped(text), stated_format)

    settled = settled_readings(((line, text, readings(text)) for line, text in cells), ORDERS, origin.error)
    ambiguous = []
    for (line, text), days in zip(cells, settled, strict=True):
        if len(days) == 1:
            yield text, days.pop(), None
        elif days:
            ambiguous.append((text, line))
        elif is_no_value(unwrapped(text)) or _NO_DATE.fullmatch(text):
            yield text, None, None
        else:
            yield text, None, f"{quoted(text)} is not a date. Write it as YYYY-MM-DD, or state --date-format"
    if ambiguous:
        text, line = min(ambiguous)  # Not the first: a warning must not depend on the order of rows.
        problem = (
            f"nothing in the column says which part of {quoted(text)} is the day. "
            "Pass --date-format, such as DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD."
        )
        if needed:
            raise origin.error(problem, line)
        origin.warn(f"dates were left out, because {problem}")
