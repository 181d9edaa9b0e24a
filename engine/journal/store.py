"""The files that the journal's lines name. Each is called after its SHA-256, and is checked when it is read."""

import gzip
import hashlib
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from pydantic import BaseModel, ValidationError

from cbaudit.engine.disk import sync_folder
from cbaudit.engine.payments.database import Connection, shared_cursor
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.cache: dict[str, Any] = {}
        """What was read, by file. No file ever changes."""
        self.scratch: Scratch | None = None
        """Where the files are temporary, the folder that must last as long as they do."""

    @cached_property
    def connection(self) -> Connection:
        """Gives a connection of its own, for reading and writing the Parquet files."""
        return shared_cursor()

    def keep_file(self, source: Path, suffix: str) -> str:
        """Copies a file in, unless it is there. Returns its name."""
        name = sha256(source) + suffix
        if not self._has(name):
            with source.open("rb") as content, self._writing(name) as file:
                shutil.copyfileobj(content, file)
        return name

    def keep_bytes(self, content: bytes, suffix: str) -> str:
        name = hashlib.sha256(content).hexdigest() + suffix
        if not self._has(name):
            with self._writing(name) as file:
                file.write(content)
        return name

    def keep(self, model: BaseModel) -> str:
        """Writes a model as compressed JSON, and returns its file's name."""
        content = model.model_dump_json(exclude_defaults=True).encode()
        return self.keep_bytes(gzip.compress(content, 1, mtime=0), ".json.gz")

    def read(self, name: str, kind: type[Model]) -> Model:
        if name not in self.cache:
            try:
                self.cache[name] = kind.model_validate_json(gzip.decompress(self.checked(name).read_bytes()))
            except ValidationError:
                raise InputError("a newer cbaudit wrote this file. Upgrade cbaudit.", self.folder / name) from None
        model: Model = self.cache[name]
        return model

    def checked(self, name: str) -> Path:
        """Returns a file's path. Raises InputError if the file is not as it was written."""
        if not self._has(name):
            state = "damaged" if (self.folder / name).exists() else "missing"
            raise InputError(f"this file of the journal is {state}. Restore it from your backup.", self.folder / name)
        return self.folder / name

    def _has(self, name: str) -> bool:
        path = self.folder / name
        return path.is_file() and sha256(path) == name.partition(".")[0]

    @contextmanager
    def _writing(self, name: str) -> Iterator[BinaryIO]:
        """Yields a file that takes the name once it is whole and on disk."""
        target = self.folder / name
        partial = self.folder / f".{os.getpid()}-{threading.get_ident()}.partial"
        try:
            self.folder.mkdir(exist_ok=True)
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
            sync_folder(self.folder)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise InputError(f"it cannot be written: {error.strerror or error}. Nothing was lost.", target) from None
