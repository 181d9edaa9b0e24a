"""The text in which to look for messages: a whole file's, or that of a table's cells."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from cbaudit.engine.readers.files.cells import BadRecord
from cbaudit.engine.readers.files.delimited import DELIMITERS, records
from cbaudit.engine.readers.files.json_lines import is_json
from cbaudit.engine.readers.files.parquet import is_parquet
from cbaudit.engine.readers.files.source import Source, lines_left_out
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.files.workbook import is_workbook, read_sheets
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .mt_headers import REFUSAL
from .splitter import Piece, Splitter, has_message, is_statement, may_hold_message

_CHUNK = 2**20
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""", re.ASCII)
_QUOTED_MESSAGE = re.compile(r'(?:^|([,;\t|])) ?"\s*(?:\{1:|<[?\w])', re.MULTILINE)
_ROWS_TRIED = 200
_SIGNS = re.compile(r"urn:iso:std:iso:20022|Swift (?:In|Out)put\s*: FIN")


def holds_messages(source: Source) -> bool:
    if _is_typed_table(source):
        records = islice(_table_records(source), _ROWS_TRIED)
        return any(may_hold_message(cell) for _, cells in records for cell in cells if len(cell) > 40)
    return may_hold_message(source.head_text) or bool(_SIGNS.search(source.head_text))


def shows_a_message(source: Source) -> bool:
    """Is a surer test than `holds_messages`, for which the name of a message type is enough."""
    if _is_typed_table(source):
        records = islice(_table_records(source), _ROWS_TRIED)
        return any(has_message(cell) for _, cells in records for cell in cells)
    return has_message(source.head_text)


def pieces_of(source: Source) -> Iterator[Piece]:
    """A table's row that holds no message comes as `row`, unless it is above the first that does."""
    if _is_typed_table(source):
        yield from _in_cells(source, _table_records(source))
    elif delimiter := _delimiter(source):
        yield from _in_cells(source, records(source, delimiter))
    else:
        encoding, problem = _encoding(source)
        for piece in Splitter(source, _chunks(source, encoding), lines_left_out(source) + 1).pieces():
            if problem and not piece.text.isascii() and piece.kind[0] != "<" and not is_statement(piece.text):
                raise problem
            yield piece


def is_plain_text(source: Source) -> bool:
    """Says whether its messages stand in the file itself, in UTF-8 or the like, and not in a table's cells."""
    declared = _DECLARED_ENCODING.match(source.head_text)
    is_utf8 = source.starts_as_utf8 and (not declared or declared[1].lower().startswith("utf"))
    return is_utf8 and not _is_typed_table(source) and not _delimiter(source)


def _is_typed_table(source: Source) -> bool:
    return is_parquet(source) or is_workbook(source) or is_json(source)


def _table_records(source: Source) -> Iterator[tuple[int, list[str]]]:
    if not is_workbook(source):
        yield from open_table(source, lambda _: True).records()
        return
    sheets = read_sheets(source)
    for name, rows in sheets.items():
        source.sheet = name if len(sheets) > 1 else None
        yield from enumerate(rows, 1)


def _delimiter(source: Source) -> str | None:
    """Finds the delimiter where the file's first message is a quoted cell."""
    head = source.head_text
    quoted_cell = _QUOTED_MESSAGE.search(head)
    if not quoted_cell or has_message(head[: quoted_cell.start()]) or head.lstrip().startswith("<"):
        return None
    return quoted_cell[1] or max(DELIMITERS, key=head.partition("\n")[0].count)


def _in_cells(source: Source, rows: Iterable[tuple[int, list[str]]]) -> Iterator[Piece]:
    started = set()
    for line, cells in rows:
        found: list[Piece] = []
        for cell in cells:
            if len(cell) > 12:
                text = cell.replace("_x000D_", "").replace("\r\n", "\n").replace("\r", "\n")
                found += Splitter(source, [text], line, depth=1).pieces()
        if found:
            started.add(source.sheet)
            yield from (piece._replace(line=line) for piece in found)
        elif source.sheet in started and any(cells):
            yield Piece("unread" if type(cells) is BadRecord else "row", line, " ".join(cells))


def _chunks(source: Source, encoding: str) -> Iterator[str]:
    """Message files may have no line ends at all, so lines will not do."""
    try:
        with source.path.open(encoding=encoding) as file:
            while chunk := file.read(_CHUNK):
                yield chunk
    except (UnicodeError, LookupError):
        raise source.error(f"it cannot be read as {quoted(encoding)} text. Save it as UTF-8.") from None


def _encoding(source: Source) -> tuple[str, InputError | None]:
    """An unknown code page comes with its error, which matters only if a message that is read needs that page."""
    declared = _DECLARED_ENCODING.match(source.head_text)
    # A file saved again often keeps a declaration of UTF-8 or UTF-16 that no longer holds; its bytes tell.
    if declared and not (source.marked_encoding or declared[1].lower().startswith("utf")):
        return declared[1], None
    try:
        return source.encoding, None
    except InputError as problem:
        if "\0" in source.head_text:
            raise
        return "latin-1", problem


def mentions_refusal(source: Source) -> bool:
    """Looks quickly for a NAK, so that only a file that has one is split twice."""
    if _is_typed_table(source):
        return True
    last = ""
    for chunk in _chunks(source, _encoding(source)[0]):
        if REFUSAL in chunk or REFUSAL in last + chunk[:10]:
            return True
        last = chunk[-10:]
    return False
