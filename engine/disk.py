"""Making what was written survive a power cut, and keeping two writers apart."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cbaudit.engine.values.errors import InputError


def flush_to_disk(folder: Path) -> None:
    """Flushes every file and every name under the folder."""
    for inner, _, files in os.walk(folder):
        for file in files:
            with Path(inner, file).open("rb+") as written:  # Windows syncs only a file that is open for writing.
                os.fsync(written.fileno())
        sync_folder(Path(inner))


def sync_folder(folder: Path) -> None:
    """Flushes the names in a folder. Windows, and some file systems, cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits until no other process or thread holds the lock file, and holds it until the block ends."""
    from filelock import FileLock

    lock = FileLock(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        raise InputError(f"the folder cannot be written: {error.strerror or error}.", path.parent) from None
    try:
        yield
    finally:
        lock.release()
