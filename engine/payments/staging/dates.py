"""The step that gives meaning to the dates that are not plainly ISO."""

import re
from typing import NamedTuple

from cbaudit.engine.payments.database import Connection, load_rows
from cbaudit.engine.values.cells import unwrapped
from cbaudit.engine.values.column import Convention, convention_of, meanings_under
from cbaudit.engine.values.dates import ORDERS, cell_readings, is_no_date, may_count_from_1970
from cbaudit.engine.values.wording import quoted

from .table import Conventions, Origin


class Dates(NamedTuple):
    needs_join: bool
    convention: Convention
    unclear: tuple[int, str] | None
    """Where the column is ambiguous, a line and the problem. Such dates are left out."""


def interpret_dates(connection: Connection, origin: Origin, stated: Conventions) -> Dates:
    """Reads `rows`, and makes `days`: each text with its day, or with what is wrong with it."""
    connection.execute("SELECT min(line), day_text FROM rows WHERE day_text IS NOT NULL GROUP BY day_text ORDER BY 1")
    cells = [(line, text, cell_readings(unwrapped(text), stated.date_format)) for line, text in connection.fetchall()]
    convention = convention_of(cells, stated.date_orders or ORDERS, origin.error)

    meanings = []
    ambiguous = []
    for line, text, readings in cells:
        days = meanings_under(convention, readings)
        if may_count_from_1970(unwrapped(text)) and not stated.date_format:
            problem = f"{quoted(text)} is no likely date. If it counts the days since 1970, state --date-format epoch"
            meanings.append((text, "", problem))
        elif len(days) == 1:
            meanings.append((text, str(days.pop()), ""))
        elif days:
            ambiguous.append((text, line))
        elif not is_no_date(unwrapped(text)):
            mend = "state --date-format" + " epoch" * bool(re.fullmatch(r"\d{10}(\.\d+)?", text))
            meanings.append((text, "", f"{quoted(text)} is not a date. Write it as YYYY-MM-DD, or {mend}"))
    if meanings:
        rows = [(text, day or None, problem or None) for text, day, problem in meanings]
        load_rows(connection, "days", rows, day_text="VARCHAR", meant_day="DATE", day_problem="VARCHAR")

    unclear = None
    if ambiguous:
        text, line = min(ambiguous)  # Not the first: a warning must not depend on the order of rows.
        mend = "Pass --date-format, such as DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD."
        unclear = line, f"nothing in the column says which part of {quoted(text)} is the day. {mend}"
    return Dates(bool(meanings), convention, unclear)
