"""One input file, unpacked and decoded however it was saved."""

import codecs
import re
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

_HEAD_BYTES = 2**18
_CHUNK = 2**20
_OPENING_LINES = 1000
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


class Source:
    """A file for a reader."""

    name: str
    """For messages."""
    path: Path
    """The content, already decompressed."""

    def __init__(self, name: str, path: Path, encoding: str | None = None) -> None:
        self.name = name
        self.path = path
        self._stated_encoding = encoding
        self.sheet: str | None = None
        self.doubts: list[str] = []

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An error to raise, with this file as its place."""
        return InputError(problem, f"{self.name}, sheet {self.sheet}" if self.sheet else self.name, line)

    @cached_property
    def head(self) -> bytes:
        """The start of the content, for recognising a format."""
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        """The same as text, without a byte-order mark."""
        return self.head.decode(self.marked_encoding or self._stated_encoding or "utf-8", "replace")

    @property
    def is_empty(self) -> bool:
        return len(self.head) < _HEAD_BYTES and not self.head_text.strip()

    @property
    def starts_as_utf8(self) -> bool:
        return (self.marked_encoding or self._stated_encoding or "utf-8").startswith(
            "utf-8"
        ) and "\ufffd" not in self.head_text[:-1]

    @cached_property
    def marked_encoding(self) -> str | None:
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.head.startswith(mark):
                return encoding
        even, odd = (self.head[side:200:2].count(0) for side in (0, 1))
        if max(even, odd) > len(self.head[:200]) // 4 > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        return None

    @cached_property
    def encoding(self) -> str:
        """What the file marks or the user states; else UTF-8 if all of it is that; else Windows-1252 if plausible."""
        known = self.marked_encoding or self._stated_encoding
        if known or self._undecodable_line("utf-8") is None:
            return known or "utf-8"
        for chunk in self._chunks():
            if _NOT_WESTERN.search(chunk) or _UTF8_LETTER.search(chunk):
                raise self.error(
                    "this is neither UTF-8 nor Western European text. Save it as UTF-8, or pass --encoding.",
                    self._undecodable_line("utf-8"),
                )
        return "cp1252"

    def lines(self) -> Iterator[str]:
        """The text, line by line, each with its line end."""
        if "encoding" in vars(self) or not self.starts_as_utf8:
            return self._lines(self.encoding)
        return self._hopeful_lines()

    def _hopeful_lines(self) -> Iterator[str]:
        """ASCII lines read alike in every encoding, so a large file need not be checked whole for its first rows."""
        done = 0
        with self.path.open(encoding="latin-1", newline="") as file:
            for line in islice(iter(partial(file.readline, _CHUNK), ""), _OPENING_LINES):
                if not line.isascii() or "\0" in line or "\x1a" in line or len(line) == _CHUNK:
                    break
                done += 1
                yield line
        yield from islice(self._lines(self.encoding), done, None)

    def _lines(self, encoding: str) -> Iterator[str]:
        if "\0" in self.head_text:
            raise self.error("this is not a text file, nor another format that is read here.")
        try:
            with self.path.open(encoding=encoding, newline="") as file:
                for number, line in enumerate(iter(partial(file.readline, limits.LINE_CHARACTERS), ""), 1):
                    if len(line) == limits.LINE_CHARACTERS:
                        raise self.error(f"a line may have {limits.LINE_CHARACTERS:,} characters at most.", number)
                    if "\0" in line:
                        raise self.error("there is a NUL byte, so the file is damaged. Export it again.", number)
                    if line != "\x1a":  # The DOS end-of-file mark.
                        yield line
        except UnicodeError:
            problem = f"this is not valid {self.encoding} text. Save it as UTF-8, or pass --encoding."
            raise self.error(problem, self._undecodable_line(self.encoding)) from None

    def _chunks(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            yield from iter(partial(file.read, _CHUNK), b"")

    def _undecodable_line(self, encoding: str) -> int | None:
        decoder, done = codecs.getincrementaldecoder(encoding)(), 0
        try:
            for chunk in self._chunks():
                decoder.decode(chunk)
                done += len(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            before = done + getattr(error, "start", 0)
            return 1 + sum(
                chunk[: max(before - index * _CHUNK, 0)].count(b"\n") for index, chunk in enumerate(self._chunks())
            )
        return None
