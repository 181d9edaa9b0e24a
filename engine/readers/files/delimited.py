"""Records of delimited text, with the line on which each starts."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import TypeAlias

from cbaudit.engine.values import limits

from .source import Source, lines_left_out

DELIMITERS = ",;\t|"

_BLOCK_LINES = 256
_LARGEST_AT_ONCE = 2**26
_UNCLOSED = "a quotation mark opens and is never closed. Close or remove it."
Record: TypeAlias = tuple[int, list[str]]


def records(source: Source, delimiter: str, after_line: int = 0, width: int = 0) -> Iterator[Record]:
    return chain.from_iterable(_blocks(source, delimiter, after_line, width))


def _blocks(source: Source, delimiter: str, after_line: int, width: int) -> Iterator[Iterable[Record]]:
    """Splits many lines in one call, for as long as each line is one well-quoted record."""
    lines = islice(source.lines(), after_line, None)
    after_line += lines_left_out(source)
    while block := list(islice(lines, _BLOCK_LINES)):
        rows = []
        with suppress(csv.Error):
            rows = list(csv.reader(block, delimiter=delimiter, skipinitialspace=True, strict=True))
        if len(rows) != len(block):
            carefully = split_lines(source, chain(block, lines), delimiter, after_line, width)
            yield ((line, cells) for line, _, cells in carefully)
            return
        yield enumerate(rows, after_line + 1)
        after_line += len(block)


def unquoted_columns(source: Source, delimiter: str, after_line: int, width: int) -> list[list[str]] | None:
    """Splits a whole table at once. Returns None unless it has no quotes or padding, and every line is a full row."""
    if source.path.stat().st_size > _LARGEST_AT_ONCE:
        return None
    text = "".join(islice(source.lines(), after_line, None)).replace("\r\n", "\n").removesuffix("\n")
    if not text or text[0] == " " or any(sign in text for sign in ('"', "\r", "\n ", f"{delimiter} ")):
        return None
    # Each line end becomes a cell of its own, and in a regular table those cells form one more column.
    cells = f"{text}\n".replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
    rows = text.count("\n") + 1
    if len(cells) != rows * (width + 1) or cells[width :: width + 1].count("\n") != rows:
        return None
    if max(map(len, cells)) > limits.FIELD_CHARACTERS:
        return None
    return [cells[column :: width + 1] for column in range(width)]


def split_lines(
    source: Source, lines: Iterable[str], delimiter: str, after_line: int, width: int
) -> Iterator[tuple[int, int, list[str]]]:
    """Yields each record's first line, its last line and its cells. It takes no line before it needs it.

    Strict about a quotation that runs over lines, because a stray one would swallow rows in silence.
    """
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for text in lines:
            taken.append(text)
            yield text

    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        line = after_line + reader.line_num + 1
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error) and len(taken) == 1:
                raise source.error(f"a field may have {limits.FIELD_CHARACTERS:,} characters at most.", line) from None
            if len(taken) > 1 or taken[0].count('"') % 2:
                raise source.error(_UNCLOSED, line) from None
            cells = split_line(taken[0], delimiter)
        if len(taken) > 1 and width > 1 and all(_width(text, delimiter) == width for text in taken):
            raise source.error(_UNCLOSED, line)  # Each of its lines is a whole row.
        yield line, line + len(taken) - 1, cells


def _width(line: str, delimiter: str) -> int:
    """Counts the cells that a line would have if its unpaired quotation mark were plain text."""
    mark = re.escape(delimiter)
    return re.sub(rf'(?:^|(?<={mark})) *"(?:[^"]|"")*"(?={mark}|\s*$)', "", line).count(delimiter) + 1


def split_line(line: str, delimiter: str) -> list[str]:
    """Splits one line on its own, however it is quoted."""
    try:
        return next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def opening_records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yields each record that might be a header, with the line on which it ends. A header may wrap within quotes."""
    lines = list(lines)
    for number, line in enumerate(lines, 1):
        yield number, split_line(line, delimiter)
        if line.count('"') % 2:
            reader = csv.reader(lines[number - 1 :], delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            yield number + reader.line_num - 1, cells
