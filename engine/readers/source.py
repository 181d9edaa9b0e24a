"""One input file, unpacked and decoded however it was saved."""

import codecs
import gzip
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from ..errors import InputError
from . import limits

_HEAD_BYTES = 2**18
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


class Source:
    """A file for a reader. `name` is for messages; `path` holds the content, already decompressed."""

    def __init__(self, name: str, path: Path, encoding: str | None = None) -> None:
        self.name, self.path, self._stated_encoding = name, path, encoding

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An error to raise, with this file as its place."""
        return InputError(problem, self.name, line)

    @cached_property
    def head(self) -> bytes:
        """The start of the content, for recognising a format."""
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        """The same as text, without a byte-order mark."""
        return self.head.decode(self.marked_encoding or self._stated_encoding or "utf-8", "replace")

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
        if "\0" in self.head_text:
            raise self.error("this is not a text file, nor another format that is read here.")
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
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


def open_source(path: Path, scratch: Path, encoding: str | None = None) -> Source:
    name = str(path)
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file.", name)
        with path.open("rb") as file:
            if file.peek(2)[:2] == b"\x1f\x8b":
                path = _unpacked(name, gzip.GzipFile(fileobj=file), os.fstat(file.fileno()).st_size, scratch)  # type: ignore[arg-type]
            elif not path.is_file():
                path = _unpacked(name, file, 0, scratch)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.", name) from None
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"the compressed file is damaged or cut short ({error}). Copy it again.", name) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.", name) from None
    source = Source(name, path, encoding)
    if len(source.head) < _HEAD_BYTES and not source.head_text.strip():
        raise source.error("the file is empty. Export it again.")
    return source


def _unpacked(name: str, stream: IO[bytes], packed_size: int, scratch: Path) -> Path:
    """A pipe has no size, and so no limit."""
    room = max(limits.EXPANSION_GRACE_BYTES, limits.EXPANSION_RATIO * packed_size)
    with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy:
        while chunk := stream.read(_CHUNK):
            copy.write(chunk)
            if packed_size and copy.tell() > room:
                problem = (
                    f"it expands to over {limits.EXPANSION_RATIO} times its size. If that is right, unpack it first."
                )
                raise InputError(problem, name)
    return Path(copy.name)
