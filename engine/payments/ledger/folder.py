"""A ledger's folder: opening it, checking its parts, and changing it whole or not at all.

Only the index says what a ledger holds. A change moves its new parts into place, then replaces the index in one step,
and last deletes whatever the index does not name. So a kill at any point leaves the ledger as it was, or as it will be.
"""

import json
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from cbaudit.engine.disk import flush_to_disk, sync_folder
from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError

from .part import FORMAT, REPORT, FileReport, Index, Part, PartReport, table_file

INDEX = "index.json"
PACK = "pack-"
"""What the name of a pack begins with."""
SHARED_IN_PACK = "shared.parquet"
_KEY = "key"
_LOCK = ".lock"
_PARTS = "parts"
_SHARED = "shared"
_KEY_BYTES = 32


class Ledger:
    def __init__(self, folder: Path, index: Index, scratch: Scratch | None = None) -> None:
        self.folder = folder.resolve()
        self.index = index
        self._scratch = scratch
        self._new_key: bytes | None = None

    @classmethod
    def temporary(cls) -> Self:
        """Makes one that goes when nothing refers to it any more."""
        scratch = Scratch()
        return cls(scratch.path, Index(), scratch)

    @classmethod
    def open(cls, folder: Path) -> Self:
        path = folder / INDEX
        try:
            content = json.loads(path.read_bytes())
            stated = content["format"]
            if isinstance(stated, int) and stated > FORMAT:
                problem = f"it has format {stated}, and this cbaudit reads up to format {FORMAT}."
                raise InputError(f"{problem} Upgrade cbaudit.", path)
            return cls(folder, Index.model_validate({**content, "parts": content["parts"]}))
        except (FileNotFoundError, NotADirectoryError):
            raise InputError("there is no ledger here. Make one with `cbaudit ledger add`.", folder) from None
        except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
            raise InputError("the ledger's index is damaged. Restore it from your backup.", path) from None

    @property
    def is_temporary(self) -> bool:
        return self._scratch is not None

    @cached_property
    def key(self) -> bytes:
        """Keys the hashes of what the ledger must not keep in the clear."""
        if not self.index.parts and not (self.folder / _KEY).exists():
            self._new_key = secrets.token_bytes(_KEY_BYTES)
            return self._new_key
        with suppress(FileNotFoundError, ValueError):
            key = bytes.fromhex((self.folder / _KEY).read_text(encoding="ascii"))
            if len(key) == _KEY_BYTES:
                return key
        raise InputError("the ledger's key is missing or damaged. Restore it from your backup.", self.folder / _KEY)

    @property
    def cache_folder(self) -> Path:
        return self.folder / "cache"

    def part_folder(self, name: str) -> Path:
        return (self.cache_folder if name.startswith(PACK) else self.folder / _PARTS) / name

    def shared_ids_file(self, name: str) -> Path:
        if name.startswith(PACK):
            return self.part_folder(name) / SHARED_IN_PACK
        return self.folder / _SHARED / f"{name}.parquet"

    def tables(self, parts: Sequence[Part], table: str) -> list[Path]:
        """Returns one table's file from each piece that has it."""
        return [
            self.part_folder(part.name) / table_file(table, piece)
            for part in parts
            for piece in range(len(part.pieces))
            if table_file(table, piece) in part.files
        ]

    def reports(self, part: Part) -> tuple[FileReport, ...]:
        return PartReport.model_validate_json((self.part_folder(part.name) / REPORT).read_bytes()).files

    def check(self, parts: Sequence[Part], only: tuple[str, ...] = ("",)) -> None:
        """Raises InputError for a part that is not as it was written. `only` has the beginnings of the files' names."""
        if self.is_temporary:
            return
        files = [
            (part, self.part_folder(part.name) / file, sha)
            for part in parts
            for file, sha in part.files.items()
            if file.startswith(only)
        ]
        if "legs".startswith(only):
            files += [(part, self.shared_ids_file(part.name), part.shared_ids) for part in parts if part.shared_ids]
        for _ in in_parallel(lambda file: _check_file(*file), files):
            pass

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yields a hidden folder for new parts. One that a kill leaves behind is removed by the next change."""
        with Scratch(beside=self.folder / _PARTS) as folder:
            yield folder

    def commit(self, parts: Sequence[Part], staging: Path, pruned: Mapping[str, date] | None = None) -> None:
        """Makes these the ledger's parts. A new one is a folder in `staging`, with its shared ids beside it."""
        ever = {*self.index.removed, *(stored.sha256 for stored in self.index.inputs)}
        held = {stored.sha256 for part in parts for stored in part.inputs}
        days = {name: day for name, day in {**self.index.pruned, **(pruned or {})}.items() if name not in held}
        index = Index(parts=tuple(parts), removed=tuple(sorted(ever - held)), pruned=days)
        (staging / INDEX).write_text(index.model_dump_json(indent=1), encoding="utf-8")
        if self._new_key:
            (staging / _KEY).write_text(self._new_key.hex() + "\n", encoding="ascii")
        if not self.is_temporary:
            flush_to_disk(staging)
        self._delete_unnamed()
        known = {part.name for part in self.index.parts}
        for part in (part for part in parts if part.name not in known):
            _move(staging / part.name, self.part_folder(part.name))
            if part.shared_ids:
                _move(staging / f"{part.name}.parquet", self.shared_ids_file(part.name))
        if self._new_key:
            _move(staging / _KEY, self.folder / _KEY)
            self._new_key = None
        self._sync()
        _move(staging / INDEX, self.folder / INDEX)
        self._sync()
        self.index = index
        self._delete_unnamed()

    def _sync(self) -> None:
        if not self.is_temporary:
            for folder in (self.folder / _PARTS, self.folder / _SHARED, self.folder):
                sync_folder(folder)

    def _delete_unnamed(self) -> None:
        named = {part.name for part in self.index.parts}
        for folder in self.folder.glob(f"{_PARTS}/*"):
            if folder.name not in named:
                shutil.rmtree(folder, ignore_errors=True)
        for file in self.folder.glob(f"{_SHARED}/*.parquet"):
            if file.stem not in named:
                file.unlink()


@contextmanager
def changing(folder: Path, create: bool) -> Iterator[Ledger]:
    """Yields the ledger under its lock, after waiting for any other change. A new one gets an empty index at once."""
    from filelock import FileLock

    if not create:
        Ledger.open(folder)
    is_new = not folder.exists()
    try:
        _refuse_other_folder(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            if not (folder / INDEX).exists():
                empty = Ledger(folder, Index())
                with empty.staging() as staging:
                    empty.commit((), staging)
            ledger = Ledger.open(folder)
            try:
                yield ledger
            except BaseException:
                if is_new and not ledger.index.parts:
                    (folder / INDEX).unlink()
                raise
    except OSError as error:
        problem = f"the ledger cannot be written: {error.strerror or error}. It is as it was."
        raise InputError(problem, folder) from None
    finally:
        if is_new and not (folder / INDEX).exists():
            with suppress(OSError):
                (folder / _LOCK).unlink(missing_ok=True)
                folder.rmdir()


def _refuse_other_folder(folder: Path) -> None:
    """Parts with no index are a ledger that has lost it, and a new index would have them deleted."""
    if folder.is_dir() and not (folder / INDEX).exists():
        others = [path for path in folder.iterdir() if not path.name.startswith(".") and path.name != INDEX]
        # Another add may have made the ledger in the meantime.
        if others and not (folder / INDEX).exists():
            raise InputError(f"the folder has other files, and no {INDEX}. Give the ledger its own.", folder)


def _check_file(part: Part, path: Path, expected: str) -> None:
    if not path.is_file() or sha256(path) != expected:
        if part.name.startswith(PACK):
            raise InputError("the ledger's cache is damaged. Delete this folder, which loses nothing.", path.parents[1])
        state = "damaged" if path.is_file() else "missing"
        mend = f"Restore it from your backup, or remove {part.inputs[0].name} from the ledger and add it again."
        raise InputError(f"the ledger's part {part.name} is {state}. {mend}", path)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    source.replace(target)
