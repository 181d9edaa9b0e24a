"""Records of delimited text, with the line on which each starts."""

import csv
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from cbaudit.engine.values import limits

from .source import Source

DELIMITERS = ",;\t|"

Record: TypeAlias = tuple[int, list[str]]


def records(source: Source, delimiter: str, after_line: int = 0) -> Iterator[Record]:
    """Strict about a quotation that runs over lines, because an unclosed one would swallow rows in silence."""
    latest = ""

    def remembered(lines: Iterator[str]) -> Iterator[str]:
        nonlocal latest
        for _ in range(after_line):
            next(lines, None)
        for latest in lines:  # noqa: UP028
            yield latest

    reader = csv.reader(remembered(source.lines()), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        line = after_line + reader.line_num + 1
        try:
            for cells in reader:
                yield line, cells
                line = after_line + reader.line_num + 1
            return
        except csv.Error as error:
            if "field limit" in str(error) and line == after_line + reader.line_num:
                raise source.error(f"a field may have {limits.FIELD_CHARACTERS:,} characters at most.", line) from None
            if line < after_line + reader.line_num or latest.count('"') % 2:
                raise source.error("a quotation mark opens and is never closed. Close or remove it.", line) from None
            yield line, split_line(latest, delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    """One line on its own, however it is quoted."""
    try:
        return next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def opening_records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that might be a header, with the line on which it ends. A header may wrap within quotes."""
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
