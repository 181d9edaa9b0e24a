"""The columns that say from when, and until when, a row of a reference table holds."""

import re
from collections.abc import Collection, Sequence

from cbaudit.engine.values.cells import unwrapped
from cbaudit.engine.values.dates import date_readings
from cbaudit.engine.values.wording import quoted

from .delimited import Record
from .table import InputTable, column_key

_AROUND = "(?:date(?:of)?|valid|effective|period)?(?:{})(?:date|on|at|dt)?"
_START = re.compile(_AROUND.format("from|since|start|begin|added|listed|listing|open(?:ed|ing)?|acquired|acquisition"))
_END = re.compile(
    _AROUND.format("to|until|till|through|end(?:ed)?|removed|removal|delisted|delisting|closed?|closing|closure|sold")
    + "|expir(?:y|es|ed|ation)(?:date)?|dateterminated|terminat(?:ed|ion)(?:date|on)?"
)
_HARMLESS = re.compile("updat|modif|chang|review|check|creat|export|extract|asof|report|publi|last|next|kyc|birth")


def span_columns(table: InputTable, taken: Collection[int] = ()) -> tuple[int | None, int | None]:
    """Returns the columns of the first day and of the last, of those that are not `taken`."""
    keys = {column_key(name): name for at, name in enumerate(table.header) if at not in taken}
    start, end = (table.find(*(keys[key] for key in keys if words.fullmatch(key))) for words in (_START, _END))
    return start, end


def refuse_unread_days(table: InputTable, rows: Sequence[Record]) -> None:
    """Raises InputError for a column of dates that was not understood, since it may say when a row ended."""
    for at in table.unread():
        cells = [text for _, row in rows if (text := unwrapped(row[at]))]
        is_of_days = 2 * sum(bool(date_readings(text)) for text in cells) > len(cells)
        if is_of_days and not _HARMLESS.search(column_key(table.header[at])):
            problem = f"the column {quoted(table.header[at])} has dates, and it is unclear what they mean."
            raise table.source.error(f"{problem} Call it from or to, or remove it.", table.header_line or None)
