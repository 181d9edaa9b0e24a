"""From a path to the files that it stands for: a folder, a glob, and compression."""

import bz2
import glob
import gzip
import lzma
import os
import re
import shutil
import stat
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cbaudit.engine.scratch import nameless_file
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

from .source import Source

_CHUNK = 2**20
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_NOT_DATA = re.compile(
    r"\..*|~\$.*|__MACOSX|Thumbs\.db|desktop\.ini|_(SUCCESS|(common_)?metadata|(committed|started)_.*)"
    r"|_(delta_log|change_data|temporary|spark_metadata)"
)
"""What operating systems, spreadsheets and data lakes leave beside the data."""
_UNFINISHED = re.compile(
    r"(?i)(\.(file)?part|\.partial|\.te?mp|\.(cr)?download|\.uploading|\.in-?progress|\._copying_|~)$"
)
"""The endings that programs give a file while they write it."""


def unfinished_files(path: Path) -> list[Path]:
    """Returns the files in a folder that are passed over, since they are still being written."""
    return [file for file in _walk(path, frozenset()) if _UNFINISHED.search(file.name)] if path.is_dir() else []


def has_files(folder: Path) -> bool:
    return any(not _UNFINISHED.search(file.name) for file in _walk(folder, frozenset()))


def matches_of(pattern: Path) -> list[Path]:
    """Returns what a glob finds. A file that is still being written counts only if the pattern asks for its ending."""
    text = str(pattern)
    if pattern.suffix[1:].isalpha():  # Windows may save LATE.CSV beside march.csv.
        any_case = "".join(f"[{letter.lower()}{letter.upper()}]" for letter in pattern.suffix[1:])
        text = f"{text.removesuffix(pattern.suffix)}.{any_case}"
    matches = sorted(map(Path, glob.glob(text, recursive=True)))  # noqa: PTH207
    return [match for match in matches if _UNFINISHED.search(pattern.name) or not _UNFINISHED.search(match.name)]


def files_at(path: Path) -> list[Path]:
    if path.is_dir():
        found = [file for file in _walk(path, frozenset()) if not _UNFINISHED.search(file.name)]
        if not found:
            raise InputError("the folder has no files. Check the path.", path)
        return sorted(found)
    if not path.exists() and re.search(r"[*?\[]", str(path)):
        if not (matches := matches_of(path)):
            raise InputError("no file matches this pattern. Check the path.", path)
        return [file for match in matches if _is_data([match.name]) for file in files_at(match)]
    return [path]


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Walks into linked folders too, except for one that leads back up."""
    if folder.resolve() in above:
        return
    with _reading(str(folder)):
        entries = [entry for entry in folder.iterdir() if _is_data([entry.name])]
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, above | {folder.resolve()})
        else:
            yield entry


def short_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Returns each file's name, with as many of its folders as tell it from the others."""
    parts = {path: tuple(os.path.abspath(path).split(os.sep)) for path in set(paths)}  # noqa: PTH100, PTH206
    sizes: dict[tuple[str, ...], int] = {}
    unclear = set(parts.values())
    for size in range(1, max(map(len, unclear), default=0) + 1):
        endings = Counter(whole[-size:] for whole in unclear)
        sizes |= dict.fromkeys(unclear, size)
        unclear = {whole for whole in unclear if endings[whole[-size:]] > 1}
    return {path: "/".join(whole[-sizes[whole] :]) for path, whole in parts.items()}


def _opener(magic: bytes) -> Callable[[Path], Any] | None:
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", magic):
        return bz2.open
    if magic.startswith(b"\xfd7zXZ\0"):
        return lzma.open
    return None


@contextmanager
def as_regular_file(path: Path) -> Iterator[Path]:
    """Yields the file itself, or a copy of a pipe, which can be read only once."""
    with _reading(str(path)):
        is_regular = stat.S_ISREG(path.stat().st_mode)
    if is_regular:
        yield path
        return
    with nameless_file() as copy:
        with _reading(str(path)), path.open("rb") as pipe, copy.open("wb") as target:
            shutil.copyfileobj(pipe, target)
        yield copy


def is_packed(head: bytes) -> bool:
    return bool(_opener(head)) or head.startswith(_ZIP_SIGNATURES)


def sources_in(
    path: Path, encoding: str | None = None, may_be_empty: bool = False, name: str | None = None
) -> Generator[Source, None, None]:
    """Yields the file, or each file packed in it. An unpacked copy lasts until the next one is asked for."""
    with as_regular_file(path) as whole:
        unpacker = _Unpacker(max(limits.EXPANSION_GRACE_BYTES, limits.EXPANSION_RATIO * whole.stat().st_size))
        for inner, content in unpacker.contents(name or str(path), whole, 0):
            source = Source(inner, content, encoding)
            if source.is_empty and not may_be_empty:
                raise source.error("the file is empty. Export it again.")
            yield source


def _holds_a_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}.isdisjoint(archive.namelist())


def _is_data(parts: Any) -> bool:
    return not any(map(_NOT_DATA.fullmatch, parts))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.", name) from None
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError) as error:
        raise InputError(f"the compressed file is damaged or cut short ({error}). Copy it again.", name) from None
    except RuntimeError:
        raise InputError("it is encrypted, or packed in an unusual way. Unpack it first.", name) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}.", name) from None


class _Unpacker:
    def __init__(self, room: int) -> None:
        self._room = room

    def contents(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path]]:
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(f"archives may nest {limits.ARCHIVE_DEPTH} deep at most. Unpack it first.", name)
        with _reading(name):
            with path.open("rb") as file:
                magic = file.read(10)
            if opener := _opener(magic):
                with opener(path) as packed, self._copy(name, packed) as unpacked:
                    yield from self.contents(name, unpacked, depth + 1)
            elif magic.startswith(_ZIP_SIGNATURES):
                yield from self._members(name, path, depth)
            else:
                yield name, path

    def _members(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path]]:
        with zipfile.ZipFile(path) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self._check(name, sum(member.file_size for member in members))
            if not _holds_a_workbook(archive):
                members = [
                    member for member in members if not member.is_dir() and _is_data(Path(member.filename).parts)
                ]
                if not members:
                    raise InputError("the archive has no files. Pack it again.", name)
                for member in members:
                    inner = f"{name}/{member.filename}"
                    with archive.open(member) as packed, self._copy(inner, packed) as unpacked:
                        yield from self.contents(inner, unpacked, depth + 1)
                return
            if archive.testzip():  # Also proves that the stated sizes are the true ones.
                raise zipfile.BadZipFile("a part fails its checksum")
        yield name, path  # Closed first: Windows cannot delete an open file.

    @contextmanager
    def _copy(self, name: str, stream: Any) -> Iterator[Path]:
        """Copies an archive's member into a nameless file. No name in an archive decides where anything is written."""
        with nameless_file() as path:
            with path.open("wb") as copy:
                while chunk := stream.read(_CHUNK):
                    self._check(name, len(chunk))
                    self._room -= copy.write(chunk)
            yield path

    def _check(self, name: str, size: int) -> None:
        if size > self._room:
            problem = f"it expands to over {limits.EXPANSION_RATIO} times its size. If that is right, unpack it first."
            raise InputError(problem, name)
