"""Opening a table in whatever format its content shows."""

import re
from itertools import islice

from cbaudit.engine.values import limits

from .delimited import DELIMITERS, opening_records, records, split_line
from .json_lines import is_json, open_json_lines
from .parquet import is_parquet, open_parquet
from .source import Source
from .table import InputTable, IsHeader, column_key
from .workbook import is_workbook, open_workbook

_UNREAD_SIGNATURES = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"ARROW1": "an Arrow file",
    b"Obj\x01": "an Avro file",
    b"-----BEGIN PGP": "encrypted with PGP",
}
_UNREAD_ROOTS = {"html": "an HTML page", "table": "an HTML table", "gexf": "GEXF", "workbook": "SpreadsheetML"}
_LINES_SEARCHED = 1000
"""For a header past the limit, so that the message can name the true cause."""


def open_table(source: Source, is_header: IsHeader) -> InputTable:
    """Returns the table under the first row whose column keys satisfy `is_header`.

    Where no row does, the likeliest one serves, so that asking for a column gives a message that lists the others.
    """
    if is_parquet(source):
        return open_parquet(source)
    if is_workbook(source):
        return open_workbook(source, is_header)
    if source.head.startswith(b"SQLite format"):
        raise source.error("this is an SQLite database. Give it as `path` with `sql` in a ruleset, or save it as CSV.")
    if name := _unread_format(source):
        raise source.error(f"this is {name}, which is not read here. Save it as CSV.")
    if is_json(source):
        return open_json_lines(source)
    return _open_delimited(source, is_header)


def _unread_format(source: Source) -> str | None:
    for signature, name in _UNREAD_SIGNATURES.items():
        if source.head.startswith(signature):
            return name
    if source.head[257:262] == b"ustar":
        return "a tar archive"
    start = source.head_text[:4000].lstrip().lower()
    has_tags = re.match(r"<[\w:.-]+[\s>]", start) and "</" in start
    if not (has_tags or re.match(r"<(\?xml|!doctype|!--|html|table|gexf|meta|head|body)", start)):
        return None
    root = next((name for tag, name in _UNREAD_ROOTS.items() if re.search(rf"<(\w+:)?{tag}\b", start)), None)
    return root or "XML in an unknown layout"


def _open_delimited(source: Source, is_header: IsHeader) -> InputTable:
    opening = list(islice(source.lines(), limits.TITLE_ROWS + 1)) or [""]
    candidates = [(line, cells, mark) for mark in DELIMITERS for line, cells in opening_records(opening, mark)]
    fitting = [found for found in candidates if is_header(set(map(column_key, found[1])))]
    if fitting:  # The first, split by the separator that gives most columns.
        line, cells, mark = min(fitting, key=lambda found: (found[0], -len(found[1])))
    else:  # The fullest. A column of row numbers often has no heading, so the first cell hardly counts.
        _refuse_late_header(source, is_header)
        line, cells, mark = min(candidates, key=lambda found: (-sum(map(bool, found[1][1:])) - any(found[1]), found[0]))
    return InputTable(
        source,
        format="TSV" if mark == "\t" else "CSV",
        header=cells,
        header_line=line,
        records=lambda: records(source, mark, line, len(cells)),
        delimiter=mark,
        titles=[split_line(text, mark) for text in opening[: line - 1]],
    )


def _refuse_late_header(source: Source, is_header: IsHeader) -> None:
    for line, text in enumerate(source.head_text.splitlines()[:_LINES_SEARCHED], 1):
        mark = max(DELIMITERS, key=text.count)
        keys = set(map(column_key, split_line(text, mark)))
        # In a bare list, a line such as "u,v" may be two banks.
        if line > limits.TITLE_ROWS and is_header(keys) and max(map(len, keys)) > 2:
            raise source.error(f"a header may have {limits.TITLE_ROWS} title rows above it at most. Delete some.", line)
