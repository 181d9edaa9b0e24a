"""Cutting a large payment file into stretches, which the same readers then read side by side.

Where the cuts fall depends on the file alone, and not on the number of cores, so the parts are always the same.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from cbaudit.engine.readers.files.parquet import is_parquet, row_count
from cbaudit.engine.readers.files.source import Source, Stretch, as_stretch
from cbaudit.engine.readers.files.unpacking import is_packed
from cbaudit.engine.scratch import nameless_file
from cbaudit.engine.values.errors import InputError

from .columns import open_payment_table
from .messages.containers import holds_messages, is_plain_text
from .messages.mt_headers import REFUSAL
from .messages.splitter import closing_of_root

TABLE_BYTES = 96 * 2**20
PARQUET_ROWS = 1_250_000
MESSAGE_BYTES = 8 * 2**20
_CHUNK = 2**20
_BETWEEN_MESSAGES = re.compile(rb"</(?:[\w.-]+:)?Document>|[\n$](?=\{1:F01)")


class Cut(NamedTuple):
    """One stretch of a file: its bytes, after those of the header; or else its rows."""

    stretch: Stretch
    start: int = 0
    end: int = 0
    header_end: int = 0


class Cuts(NamedTuple):
    is_table: bool
    """DuckDB does the work on a table. On anything else Python does, and so needs a process to itself."""
    cuts: Sequence[Cut] = ()
    """Empty where the file is read whole."""


def cuts_of(source: Source, route_columns: Sequence[str]) -> Cuts:
    """A file that cannot be read is left whole, and its reader says why."""
    try:
        if is_packed(source.head):
            return Cuts(is_table=False)
        if holds_messages(source):
            return Cuts(False, _of_messages(source) if is_plain_text(source) else ())
        if is_parquet(source):
            return Cuts(True, _of_parquet(source))
        if not source.starts_as_utf8 or source.head_text.lstrip().startswith(("{", "[")):
            return Cuts(is_table=False)
        table = open_payment_table(source, route_columns)
        return Cuts(True, _of_lines(source.path, table.header_line)) if table.delimiter else Cuts(is_table=False)
    except InputError:
        return Cuts(is_table=False)


@contextmanager
def source_of(whole: Source, cut: Cut, encoding: str | None) -> Iterator[Source]:
    if cut.stretch.rows:
        yield as_stretch(Source(whole.name, whole.path), cut.stretch)
        return
    with nameless_file() as path:
        with whole.path.open("rb") as file, path.open("wb") as copy:
            for start, end in ((0, cut.header_end), (cut.start, cut.end)):
                copy.writelines(_chunks(file, start, end))
        yield as_stretch(Source(whole.name, path, encoding), cut.stretch)


def _of_parquet(source: Source) -> list[Cut]:
    rows = row_count(source)
    bounds = _even_bounds(rows, PARQUET_ROWS)
    return [Cut(Stretch(rows=range(*ends))) for ends in pairwise([0, *bounds, rows])] if bounds else []


def _of_lines(path: Path, header_lines: int) -> list[Cut]:
    """A cut falls at the end of a line, where every quotation mark before it has been closed."""

    def next_cut(chunk: bytes, quotes: int) -> int | None:
        at = 0
        while (end := chunk.find(b"\n", at) + 1) > 0:
            quotes += chunk.count(b'"', at, end)
            if quotes % 2 == 0:
                return end
            at = end
        return None

    with path.open("rb") as file:
        header = b"".join(islice(iter(lambda: file.readline(_CHUNK), b""), header_lines))
    if header.count(b"\r") != header.count(b"\r\n"):
        return []
    return _cut(path, len(header), TABLE_BYTES, next_cut)


def _of_messages(source: Source) -> list[Cut]:
    """A NAK may answer a message far above it, and a file that is cut short must be read whole to say so."""
    if not source.head_text.lstrip(" \t\r\n\x01$").startswith(("{1:", "<")):
        return []
    size = source.path.stat().st_size
    with source.path.open("rb") as file:
        edges = source.head + b"".join(_chunks(file, max(size - _CHUNK, 0), size))
    if closing_of_root(source.head_text).encode() not in edges:
        return []

    def next_cut(chunk: bytes, _quotes: int) -> int | None:
        found = _BETWEEN_MESSAGES.search(chunk)
        return found.end() if found else None

    return _cut(source.path, 0, MESSAGE_BYTES, next_cut, never_with=REFUSAL.encode())


def _cut(
    path: Path, header_end: int, most: int, next_cut: Callable[[bytes, int], int | None], never_with: bytes = b""
) -> list[Cut]:
    """Passes over the file once, counting its lines, and cuts it at the first place it can after each even bound."""
    size = path.stat().st_size
    bounds = _even_bounds(size, most)[::-1]
    starts = [(header_end, 0)]
    position = header_end
    lines = quotes = 0
    last = b""
    with path.open("rb") as file:
        for chunk in _chunks(file, header_end, size, min(_CHUNK, most // 4)) if bounds else ():
            if bounds and position >= bounds[-1] and (at := next_cut(chunk, quotes)) and position + at < size:
                starts.append((position + at, lines + chunk.count(b"\n", 0, at)))
                bounds.pop()
            if never_with and (never_with in chunk or never_with in last + chunk[: len(never_with)]):
                return []
            # A carriage return on its own ends a line too, and these lines are not counted so.
            if b"\r" in chunk and chunk.count(b"\r") > chunk.count(b"\r\n") + chunk.endswith(b"\r"):
                return []
            lines += _count(chunk, b"\n")
            quotes += _count(chunk, b'"')
            position += len(chunk)
            last = chunk[-len(never_with) :]
    ends = [*(start for start, _ in starts[1:]), size]
    cuts = [Cut(Stretch(lines), start, end, header_end) for (start, lines), end in zip(starts, ends, strict=True)]
    return cuts if len(cuts) > 1 else []


def _count(chunk: bytes, byte: bytes) -> int:
    """NumPy counts several times as fast as `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(byte))) if byte in chunk else 0


def _even_bounds(size: int, most: int) -> list[int]:
    count = math.ceil(size / most)
    return [size * piece // count for piece in range(1, count)]


def _chunks(file: IO[bytes], start: int, end: int, size: int = _CHUNK) -> Iterator[bytes]:
    file.seek(start)
    while start < end and (chunk := file.read(min(size, end - start))):
        start += len(chunk)
        yield chunk
