"""What was worked out from a ledger's parts, and is kept so as not to read them again. All of it can be deleted."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.tool import tool_name

Arrays: TypeAlias = Mapping[str, NDArray[Any]]


class Cache:
    """An entry is named by the hash of all that it was worked out from, so none is ever out of date."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.may_write = False
        """Only `monitor` sets this, since it alone knows which entries are of no more use."""
        self._used: set[Path] = set()

    def get(self, grounds: object) -> Arrays | None:
        """Returns None for an entry that is missing, or that fails the checksum of its archive."""
        try:
            with self._path(grounds).open("rb") as file, np.load(file) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, BadZipFile):
            return None

    def put(self, grounds: object, arrays: Arrays) -> None:
        """Keeps an entry if it can. Half a file fails its checksum, so a kill does no harm."""
        if self.may_write:
            with suppress(OSError):
                self._folder.mkdir(exist_ok=True)
                np.savez(self._path(grounds), **arrays)

    def drop_unused(self) -> None:
        """Deletes the entries that were not asked for."""
        for path in set(self._folder.glob("*.npz")) - self._used:
            with suppress(OSError):
                path.unlink()

    def _path(self, grounds: object) -> Path:
        path = self._folder / f"{hash_of([tool_name(), grounds])[:32]}.npz"
        self._used.add(path)
        return path
