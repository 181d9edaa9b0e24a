"""Making what was written survive a power cut."""

import os
from contextlib import suppress
from pathlib import Path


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
