"""Finding out how a file's bytes are text."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

_CHUNK = 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
"""Western European text has accents among plain letters; other scripts give long runs of high bytes."""
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xd0\xd1][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúüºª",
    "áàâãçéêíóôõúüºª",
    "àèéìíòóùúïüç·",
    "æøåéóü",
    "åäöéšž",
    "áéíóúöæðþ",
)
"""French, German, Spanish, Portuguese, Italian and Catalan, Danish, Swedish and Finnish, Icelandic."""
_PUNCTUATION = frozenset("\xa0‘’‚“”„–—…«»•°®™©€§´")


def encoding_marked_in(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero in every other byte of Latin text.
    start = head[:200]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) // 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def byte_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _CHUNK), b"")


def undecodable_line(path: Path, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    done = 0
    try:
        for chunk in byte_chunks(path):
            decoder.decode(chunk)
            done += len(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        before = done + getattr(error, "start", 0)
        chunks = enumerate(byte_chunks(path))
        return 1 + sum(chunk[: max(before - index * _CHUNK, 0)].count(b"\n") for index, chunk in chunks)
    return None


def is_western_european(path: Path) -> bool:
    """Says whether Windows-1252 makes every word one of some Western language. Other code pages seldom do."""
    for chunk in byte_chunks(path):
        if chunk.isascii():
            continue
        if _NOT_WESTERN.search(chunk) or _UTF8_LETTER.search(chunk):
            return False
        if not all(_is_western_word(word.decode("cp1252")) for word in set(_ACCENTED_WORD.findall(chunk))):
            return False
    return True


def _is_western_word(word: str) -> bool:
    """
    >>> [_is_western_word(word) for word in ("Société", "Œl¹ski", "£ódŸ", "Èeská", "Bankasý", "£", "d’Épargne")]
    [True, False, False, False, False, True, True]
    """
    if sum(map(str.isalpha, word)) < 2:  # A sign on its own.
        return True
    if re.search("[œŒ][^uiUI]", word):
        return False
    accents = {letter for letter in word.lower() if not letter.isascii()} - _PUNCTUATION
    return any(accents <= set(alphabet) for alphabet in _ALPHABETS)
