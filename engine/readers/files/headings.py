"""The headings near the top of a file, by which a reader knows its format."""

import re
from weakref import WeakKeyDictionary

from .source import Source
from .table import column_key
from .workbook import is_workbook, read_sheets

_ROWS = 10
_KNOWN: WeakKeyDictionary[Source, list[set[str]]] = WeakKeyDictionary()


def headings_of(source: Source) -> list[set[str]]:
    """Returns the keys of the filled cells in each of the first rows, of a delimited file or of any sheet."""
    if source not in _KNOWN:
        if is_workbook(source):
            rows = [row for sheet in read_sheets(source).values() for row in sheet[:_ROWS]]
        else:
            rows = [re.split(r"[,;|\t]", line) for line in source.head_text[:20_000].splitlines()[: 5 * _ROWS]]
        _KNOWN[source] = [set(filter(None, map(column_key, row))) for row in rows]
    return _KNOWN[source]


def has_headings(source: Source, *names: str) -> bool:
    """Says whether each is a whole cell near the top of the file, however it is spelled."""
    return set().union(*headings_of(source)).issuperset(map(column_key, names))
