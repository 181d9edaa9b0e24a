"""The net under the readers: which listed BICs stand anywhere in a payment file. It parses no row and no message."""

import zipfile
from collections.abc import Collection, Iterator
from functools import partial

from cbaudit.engine.graph.word_search import words_in
from cbaudit.engine.readers.files.parquet import is_parquet, texts_matching
from cbaudit.engine.readers.files.source import Source

_CHUNK = 2**22


def mentioned_bics(source: Source, bics: Collection[str]) -> set[str]:
    """Each of `bics` has eight characters, in capitals."""
    return words_in(_content(source, bics), bics) if bics else set()


def _content(source: Source, bics: Collection[str]) -> Iterator[bytes]:
    if is_parquet(source):  # Its pages are compressed.
        for text in texts_matching(source, f"(?i){'|'.join(sorted(bics))}"):
            yield f"{text}\n".encode()
    elif source.head.startswith(b"PK\x03\x04"):  # A workbook, with all its sheets and comments.
        with zipfile.ZipFile(source.path) as archive:
            for member in archive.infolist():
                with archive.open(member) as part:
                    yield from iter(partial(part.read, _CHUNK), b"")
    else:
        with source.path.open("rb") as file:
            yield from iter(partial(file.read, _CHUNK), b"")
