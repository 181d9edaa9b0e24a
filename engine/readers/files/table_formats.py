"""Opening a table in whatever format its content shows."""

from itertools import islice

from cbaudit.engine.values import limits

from .delimited import DELIMITERS, opening_records, records
from .json_lines import is_json, open_json_lines
from .parquet import is_parquet, open_parquet
from .source import Source
from .table import InputTable, IsHeader, column_key
from .workbook import is_workbook, open_workbook


def open_table(source: Source, is_header: IsHeader) -> InputTable:
    """The table under the first row whose column keys satisfy `is_header`.

    Where no row does, the likeliest one serves, so that asking for a column gives a message that lists the others.
    """
    if is_parquet(source):
        return open_parquet(source)
    if is_workbook(source):
        return open_workbook(source, is_header)
    return open_json_lines(source) if is_json(source) else _open_delimited(source, is_header)


def _open_delimited(source: Source, is_header: IsHeader) -> InputTable:
    opening = list(islice(source.lines(), limits.TITLE_ROWS + 1)) or [""]
    candidates = [(line, cells, mark) for mark in DELIMITERS for line, cells in opening_records(opening, mark)]
    fitting = [found for found in candidates if is_header({column_key(cell) for cell in found[1]})]
    if fitting:
        line, cells, mark = min(fitting, key=lambda found: (found[0], -len(found[1])))
    else:
        line, cells, mark = min(candidates, key=lambda found: (-sum(map(bool, found[1])), found[0]))
    return InputTable(source, "TSV" if mark == "\t" else "CSV", cells, line, lambda: records(source, mark, line), mark)
