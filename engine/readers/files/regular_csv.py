"""Delimited text as DuckDB can be trusted with it: UTF-8, one kind of line end, and a whole row on every line.

A file that is so is read where it lies. Of any other, a copy is made in which each line keeps its place. Python splits
only the odd lines, and leaves an empty row for each one that holds no data.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np

from cbaudit.engine.graph.digraph import Ints
from cbaudit.engine.values import limits

from .delimited import split_line, split_lines
from .source import checked_line, decoding_error
from .table import InputTable, Reject, Skip

_CHUNK = 2**20
_TAIL_BYTES = 2**14
_QUOTE = ord('"')
_LINE_END = ord("\n")


def regular_rows(table: InputTable, delimiter: str) -> int | None:
    """Returns how many rows DuckDB must find in the file, or None where it plainly needs a copy."""
    source = table.source
    if table.header_line != 1 or not source.starts_as_utf8 or not table.header[-1].strip():
        return None
    if not _ends_with_whole_rows(source.path, delimiter, len(table.header)):
        return None
    feeds = 0
    returns = 0
    chunk = bytearray(2**18)  # One buffer, small enough for the processor's cache.
    last = _LINE_END
    with source.path.open("rb", buffering=0) as file:
        while size := file.readinto(chunk):
            if chunk.find(0, 0, size) >= 0:
                return None
            codes = np.frombuffer(chunk, np.uint8, size)
            feeds += int(np.count_nonzero(codes == _LINE_END))
            if chunk.find(b"\r", 0, size) >= 0:
                returns += int(np.count_nonzero(codes == ord("\r")))
            last = chunk[size - 1]
    if returns not in (0, feeds):
        return None
    lines = feeds + (last != _LINE_END)
    return lines - 1


def _ends_with_whole_rows(path: Path, delimiter: str, width: int) -> bool:
    """Looks at the file's end first, so that a trailer does not cost a whole pass before it is met."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        lines = file.read().decode("latin-1").removesuffix("\n").split("\n")[1:]
    return all(len(split_line(line, delimiter)) == width for line in lines[-10:])


def write_regular_copy(table: InputTable, delimiter: str, target: Path, reject: Reject, skip: Skip) -> int:
    """Copies all that is below the header, and returns the number of lines."""
    source = table.source
    try:
        with source.path.open(encoding=source.encoding) as file, target.open("wb") as copy:
            copier = _Copier(table, delimiter, file, copy, reject, skip)
            copier.copy_all()
    except UnicodeError:
        raise decoding_error(source) from None
    return copier.line - table.first_line + 1


class _Copier:
    def __init__(
        self, table: InputTable, delimiter: str, file: IO[str], copy: IO[bytes], reject: Reject, skip: Skip
    ) -> None:
        self._table = table
        self._delimiter = delimiter
        self._file = file
        self._copy = copy
        self._reject = reject
        self._skip = skip
        self._width = len(table.header)
        self._empty_row = (delimiter * (self._width - 1) or '""').encode() + b"\n"
        self.line = table.first_line - 1
        """The last that was copied."""

    def copy_all(self) -> None:
        for _ in range(self._table.header_line):
            self._file.readline()
        while text := self._file.read(_CHUNK):
            text = (text + self._file.readline(limits.LINE_CHARACTERS)).removesuffix("\x1a")
            self._copy_chunk((text if text.endswith("\n") else text + "\n").encode())

    def _copy_chunk(self, chunk: bytes) -> None:
        ends, odd = self._odd_lines(chunk)
        starts = [0, *ends[:-1].tolist()] if len(odd) else [0]
        before = self.line
        done = 0
        for index in odd.tolist():
            if index >= done:  # Or else it was part of the last odd record.
                self._copy.write(chunk[starts[done] : starts[index]])
                self.line = before + index
                within = (chunk[starts[at] : ends[at]].decode() for at in range(index, len(ends)))
                self._copy_record(chain(within, iter(partial(self._file.readline, limits.LINE_CHARACTERS), "")))
                done = self.line - before
        if done < len(ends):
            self._copy.write(chunk[starts[done] :])
            self.line = before + len(ends)

    def _odd_lines(self, chunk: bytes) -> tuple[Ints, Ints]:
        """Returns where each line ends; and which have the wrong number of cells, a doubtful quote, a NUL or great
        length.
        """
        codes = np.frombuffer(chunk, np.uint8)
        ends = np.flatnonzero(codes == _LINE_END) + 1
        marks = np.flatnonzero(codes == ord(self._delimiter))
        odd = np.diff(ends, prepend=0) > limits.FIELD_CHARACTERS
        if b'"' in chunk:
            quotes = np.flatnonzero(codes == _QUOTE)
            line_of_quote = np.searchsorted(ends, quotes, "right")
            quotes_before = np.searchsorted(quotes, np.append(0, ends))
            odd |= np.diff(quotes_before) % 2 == 1
            # A quote that opens must start its cell, and one that closes must end it, unless it is doubled.
            opens = (np.arange(len(quotes), dtype=np.int64) - quotes_before[line_of_quote]) % 2 == 0
            outer = codes[np.where(opens, quotes - 1, quotes + 1)]
            odd[line_of_quote[~np.isin(outer, [_QUOTE, _LINE_END, ord(self._delimiter)])]] = True
            line_of_mark = np.searchsorted(ends, marks, "right")
            marks = marks[(np.searchsorted(quotes, marks) - quotes_before[line_of_mark]) % 2 == 0]
        odd |= np.diff(np.searchsorted(marks, ends), prepend=0) != self._width - 1
        odd |= np.diff(ends, prepend=0) == 1
        if b"\0" in chunk:
            odd[np.searchsorted(ends, np.flatnonzero(codes == 0), "right")] = True
        if not self._table.header[-1].strip():  # A value under no heading makes a row too long.
            odd |= codes[ends - 2] != ord(self._delimiter)
        return ends, np.flatnonzero(odd)

    def _copy_record(self, lines: Iterator[str]) -> None:
        source = self._table.source
        checked = (checked_line(source, text, line) for line, text in enumerate(lines, self.line + 1))
        first, self.line, cells = next(split_lines(source, checked, self._delimiter, self.line, self._width))
        row = self._table.fitted(first, cells, self._reject, self._skip)
        self._copy.write(one_line(row, self._delimiter) if row else self._empty_row)
        self._copy.write(self._empty_row * (self.line - first))


def one_line(cells: Iterable[str], delimiter: str) -> bytes:
    quoted_cells = ['"' + cell.replace('"', '""') + '"' if cell else "" for cell in cells]
    line = delimiter.join(quoted_cells).replace("\n", " ").replace("\r", " ")
    return line.encode(errors="replace") + b"\n"
