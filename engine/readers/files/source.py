"""One input file, unpacked and decoded however it was saved."""

import io
import re
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

from .encoding import encoding_marked_in, is_western_european, undecodable_line

_HEAD_BYTES = 2**18
_CHUNK = 2**20
_NOT_TEXT = "this is not a text file, nor another format that is read here."
_OPENING_LINES = 1000
_BLOCK_CHARACTERS = 2**16
_DOS_END_OF_FILE = "\x1a"


class Stretch(NamedTuple):
    """Where a source stands in the large file that it was cut from."""

    lines_left_out: int = 0
    """Those between the header, which every stretch repeats, and its first record."""
    rows: range | None = None
    """Of a Parquet file, which is not copied."""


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
        self.unread_sheets: dict[str, list[list[str]]] = {}
        self._stretch: Stretch | None = None

    def error(self, problem: str, line: int | None = None) -> InputError:
        """Returns an error to raise, with this file as its place."""
        return InputError(problem, f"{self.name}, sheet {self.sheet}" if self.sheet else self.name, line)

    @cached_property
    def head(self) -> bytes:
        """Gives the start of the content, for recognising a format."""
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        """Gives the same as text, without a byte-order mark."""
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
        return encoding_marked_in(self.head)

    @cached_property
    def encoding(self) -> str:
        """Gives what the file marks or the user states.

        Failing that it is UTF-8 if all of it is, or else Windows-1252 if plausible.
        """
        known = self.marked_encoding or self._stated_encoding
        if known or undecodable_line(self.path, "utf-8") is None:
            return known or "utf-8"
        if "\0" in self.head_text[:100]:
            raise self.error(_NOT_TEXT)
        if is_western_european(self.path):
            return "cp1252"
        problem = "this is neither UTF-8 nor Western European text. Save it as UTF-8, or pass --encoding."
        raise self.error(problem, _undecodable_line(self, "utf-8"))

    def lines(self) -> Iterator[str]:
        """Returns the text, line by line, each with its line end."""
        if "encoding" in vars(self) or not self.starts_as_utf8:
            return chain.from_iterable(self._blocks(self.encoding))
        return chain.from_iterable(self._hopeful_blocks())

    def _hopeful_blocks(self) -> Iterator[Iterable[str]]:
        """Yields the file's lines in blocks, the first before its encoding is settled.

        ASCII lines read alike in every encoding, so a large file need not be checked whole for its first rows.
        """
        opening = []
        with self.path.open(encoding="latin-1", newline="") as file:
            for line in islice(iter(partial(file.readline, _CHUNK), ""), _OPENING_LINES):
                if not line.isascii() or "\0" in line or _DOS_END_OF_FILE in line or len(line) == _CHUNK:
                    break
                opening.append(line)
        yield opening
        yield islice(chain.from_iterable(self._blocks(self.encoding)), len(opening), None)

    def _blocks(self, encoding: str) -> Iterator[list[str]]:
        """Yields the lines a block at a time, because checking each line in Python costs more than reading it."""
        # A stray NUL in a table gets its line.
        if "\0" in self.head_text and len(re.findall(r"[\0-\x08\x0e-\x19]", self.head_text)) * 20 > len(self.head_text):
            raise self.error(_NOT_TEXT)
        done = 0
        try:
            with self.path.open(encoding=encoding, newline="") as file:
                while text := file.read(_BLOCK_CHARACTERS):
                    text += file.readline(limits.LINE_CHARACTERS)
                    lines = io.StringIO(text, newline="").readlines()
                    if "\0" in text or len(text) >= limits.LINE_CHARACTERS:
                        for number, line in enumerate(lines, lines_left_out(self) + done + 1):
                            checked_line(self, line, number)
                    done += len(lines)
                    if lines[-1] == _DOS_END_OF_FILE:
                        lines.pop()
                    yield lines
        except UnicodeError:
            raise decoding_error(self) from None


def as_stretch(source: Source, stretch: Stretch) -> Source:
    source._stretch = stretch  # noqa: SLF001
    return source


def stretch_of(source: Source) -> Stretch | None:
    """Returns the part of its file that a source covers.

    It is no attribute, so that it is no part of the API: only the shipped readers are given stretches.
    """
    return source._stretch  # noqa: SLF001


def lines_left_out(source: Source) -> int:
    return (stretch_of(source) or Stretch()).lines_left_out


def checked_line(source: Source, text: str, line: int) -> str:
    if len(text) >= limits.LINE_CHARACTERS:
        raise source.error(f"a line may have {limits.LINE_CHARACTERS:,} characters at most.", line)
    if "\0" in text:
        raise source.error(
            "there is a NUL byte, so the file may be damaged. Remove it, or export the file again.", line
        )
    return text


def decoding_error(source: Source) -> InputError:
    problem = f"this is not valid {source.encoding} text. Save it as UTF-8, or pass --encoding."
    return source.error(problem, _undecodable_line(source, source.encoding))


def _undecodable_line(source: Source, encoding: str) -> int | None:
    line = undecodable_line(source.path, encoding)
    return line and line + lines_left_out(source)
