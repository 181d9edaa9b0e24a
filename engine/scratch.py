"""Private folders for what must not outlive a run: copies of inputs, a temporary ledger, a half-written run.

They can hold customers' names. Each is locked while its process lives, so a later run knows which were left by one
that was killed, and removes them.
"""

import os
import re
import secrets
import shutil
import sys
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NAMES = re.compile(r"cbaudit-scratch-[0-9a-f]{16}|\..*\.partial-[0-9a-f]{8}", re.DOTALL)
_ABANDONED_AFTER_SECONDS = 24 * 3600
"""Where the file system has no locks."""
_REMOVAL_TRIES = 3

_live: set[Path] = set()


class Scratch:
    """Removed by `close()`, at the end of a `with`, when nothing refers to it any more, or at exit.

    It is in the system's temporary folder, or else hidden `beside` a path that it may later be renamed to.
    """

    def __init__(self, beside: Path | None = None) -> None:
        parent = beside.absolute().parent if beside else Path(tempfile.gettempdir())
        _sweep(parent)
        while True:
            self.path = parent / _new_name(beside)
            _live.add(self.path)
            self.path.mkdir(0o777 if beside else 0o700, parents=bool(beside))
            # Another run's sweep may take the folder in the moment before it is locked.
            with suppress(FileNotFoundError, BlockingIOError):
                lock = _lock(self.path)
                if self.path.exists():
                    break
        self.close = weakref.finalize(self, _remove, self.path, lock)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.close()


@contextmanager
def nameless_file() -> Iterator[Path]:
    """Yields the path of an empty file, for a copy of an input. On Linux it has no name, so no kill leaves it."""
    process = Path("/proc/self")
    if sys.platform == "linux" and process.is_symlink():
        with tempfile.TemporaryFile() as file:
            yield Path("/proc", process.readlink(), "fd", str(file.fileno()))
    else:
        with Scratch() as folder:
            (folder / "copy").touch()
            yield folder / "copy"


def remove_all() -> None:
    """Removes them for a process that is about to end at once. Its other threads may still be writing."""
    for _ in range(_REMOVAL_TRIES):
        for path in list(_live):
            shutil.rmtree(path, ignore_errors=True)


def _new_name(beside: Path | None) -> str:
    if beside is None:
        return f"cbaudit-scratch-{secrets.token_hex(8)}"
    name = beside.name[:100]  # Leaves room for the suffix within the limit on a name's length.
    return f".{name}.partial-{secrets.token_hex(4)}"


def _lock(folder: Path) -> int | None:
    """Returns the descriptor that holds the lock, or None where there are no locks.

    It raises BlockingIOError if it is held.
    """
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return None
    return descriptor


def _remove(folder: Path, lock: int | None) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    _live.discard(folder)
    if lock is not None:
        os.close(lock)


def _sweep(parent: Path) -> None:
    names = []
    with suppress(OSError):
        names = [path.name for path in parent.iterdir()]
    for folder in (parent / name for name in names if _NAMES.fullmatch(name)):
        with suppress(OSError):  # It is in use, or someone else's.
            if folder not in _live:
                lock = _lock(folder)
                if lock is not None or time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                    _remove(folder, lock)
