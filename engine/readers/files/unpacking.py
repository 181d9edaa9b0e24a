"""From a path to the files that it stands for: a folder, a glob, and compression."""

import bz2
import glob
import gzip
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError

from .source import Source

_CHUNK = 2**20
_NOT_DATA = re.compile(
    r"\..*|~\$.*|__MACOSX|Thumbs\.db|desktop\.ini|_(SUCCESS|(common_)?metadata|(committed|started)_.*)"
)
"""What operating systems, spreadsheets and data lakes leave beside the data."""


def files_at(path: Path) -> list[Path]:
    if path.is_dir():
        found = list(_walk(path, frozenset()))
        if not found:
            raise InputError("the folder has no files. Check the path.", path)
        return sorted(found)
    if not path.exists() and re.search(r"[*?\[]", str(path)):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if not matches:
            raise InputError("no file matches this pattern. Check the path.", path)
        return [file for match in matches if _is_data([match.name]) for file in files_at(match)]
    return [path]


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Into linked folders too, but for one that leads back up."""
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
    """Each file's name, with as many of its folders as tell it from the others."""
    parts = {path: Path(os.path.abspath(path)).parts for path in paths}  # noqa: PTH100
    depth = max(map(len, parts.values()), default=0)
    endings = Counter(whole[-size:] for whole in set(parts.values()) for size in range(1, len(whole) + 1))
    names = {}
    for path, whole in parts.items():
        size = next((size for size in range(1, depth) if endings[whole[-size:]] == 1), depth)
        names[path] = "/".join(whole[-size:])
    return names


def _opener(magic: bytes) -> Callable[[Path], Any] | None:
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", magic):
        return bz2.open
    if magic.startswith(b"\xfd7zXZ\0"):
        return lzma.open
    return None


def sources_in(path: Path, scratch: Path, encoding: str | None = None, may_be_empty: bool = False) -> Iterator[Source]:
    """The file, or each file packed in it. Unpacked copies go to `scratch`."""
    with _reading(str(path)):
        size = path.stat().st_size
        unpacker = _Unpacker(scratch, max(limits.EXPANSION_GRACE_BYTES, limits.EXPANSION_RATIO * size))
        if not path.is_file():  # A pipe can be read only once, and has no size to bound it by.
            with path.open("rb") as pipe:
                whole = _Unpacker(scratch, 2**63).copy(str(path), pipe)
            unpacker.room = max(unpacker.room, limits.EXPANSION_RATIO * whole.stat().st_size)
        else:
            whole = path
    for name, content in unpacker.contents(str(path), whole, 0):
        source = Source(name, content, encoding)
        if source.is_empty and not may_be_empty:
            raise source.error("the file is empty. Export it again.")
        yield source
        if content != path:
            content.unlink()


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
    def __init__(self, scratch: Path, room: int) -> None:
        self._scratch, self.room = scratch, room

    def contents(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path]]:
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(f"archives may nest {limits.ARCHIVE_DEPTH} deep at most. Unpack it first.", name)
        with _reading(name):
            with path.open("rb") as file:
                magic = file.read(10)
            if opener := _opener(magic):
                with opener(path) as packed:
                    unpacked = self.copy(name, packed)
                yield from self.contents(name, unpacked, depth + 1)
            elif magic[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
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
                    with archive.open(member) as packed:
                        unpacked = self.copy(inner, packed)
                    yield from self.contents(inner, unpacked, depth + 1)
                return
            if archive.testzip():  # Also proves that the stated sizes are the true ones.
                raise zipfile.BadZipFile("a part fails its checksum")
        yield name, path  # Closed first: Windows cannot delete an open file.

    def copy(self, name: str, stream: Any) -> Path:
        """Under a name of our own, so that no name in an archive decides where anything is written."""
        with tempfile.NamedTemporaryFile(dir=self._scratch, delete=False) as copy:
            while chunk := stream.read(_CHUNK):
                self._check(name, len(chunk))
                self.room -= copy.write(chunk)
        return Path(copy.name)

    def _check(self, name: str, size: int) -> None:
        if size > self.room:
            problem = f"it expands to over {limits.EXPANSION_RATIO} times its size. If that is right, unpack it first."
            raise InputError(problem, name)
