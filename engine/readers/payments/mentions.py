"""The net under the readers: the words of a payment file that are shaped like a BIC. It parses no row or message."""

import string
import zipfile
from collections.abc import Iterable, Iterator, Set
from functools import cache, partial
from itertools import product

from cbaudit.engine.graph.word_search import words_in
from cbaudit.engine.readers.files.parquet import is_parquet, texts_in
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.sanctions.names.in_text import keys_in
from cbaudit.engine.values.country import is_country_code

OFF_ROUTE = "bad row: "
"""A word is kept a second time, behind this, where its own row was skipped or lacks it on its route."""
_CHUNK = 2**20
_LONGEST_ROW = 2000


def bic_words(source: Source) -> set[str]:
    """Returns the first eight characters of each, in capitals."""
    return bic_words_in(_content(source))


def words_on(source: Source, lines: Set[int]) -> tuple[set[str], set[str]]:
    """Returns those of a table's rows that begin on these lines, and the keys of the names that they may hold.

    In a file that is no text, the words may be any.
    """
    if is_parquet(source) or _is_workbook(source):
        return bic_words(source), set()
    rows = []
    is_in_quotes = False
    with source.path.open(encoding=source.encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if is_in_quotes or number in lines:
                rows.append(line)
                is_in_quotes ^= line.count('"') % 2 == 1
    return bic_words_in(["".join(rows).encode()]), set().union(*(keys_in(row[:_LONGEST_ROW]) for row in rows))


def _is_workbook(source: Source) -> bool:
    return source.head.startswith(b"PK\x03\x04")


def bic_words_in(chunks: Iterable[bytes]) -> set[str]:
    return words_in(chunks, _countries())


@cache
def _countries() -> list[str]:
    return list(filter(is_country_code, map("".join, product(string.ascii_uppercase, repeat=2))))


def _content(source: Source) -> Iterator[bytes]:
    if is_parquet(source):  # Its pages are compressed.
        yield from texts_in(source)
    elif _is_workbook(source):  # With all its sheets and comments.
        with zipfile.ZipFile(source.path) as archive:
            for member in archive.infolist():
                with archive.open(member) as part:
                    yield from iter(partial(part.read, _CHUNK), b"")
    else:
        with source.path.open("rb") as file:
            yield from iter(partial(file.read, _CHUNK), b"")
