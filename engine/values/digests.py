"""The SHA-256 of a file, worked out once for as long as the file stays as it is."""

import hashlib
import json
from functools import lru_cache
from pathlib import Path

_WORTH_REMEMBERING = 2**24


def stamp_of(path: Path) -> str:
    """Returns what changes whenever the file does. No program can set the time of its last change of status."""
    status = path.stat()
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def sha256(path: Path) -> str:
    # A small file can be written twice within one tick of the file system's clock.
    if path.stat().st_size < _WORTH_REMEMBERING:
        return _sha256.__wrapped__(path, "")
    return _sha256(path.absolute(), stamp_of(path))


@lru_cache(maxsize=4096)
def _sha256(path: Path, _stamp: str) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_of(value: object) -> str:
    """Returns the SHA-256 of some JSON values. Anything else among them counts as its text."""
    return hashlib.sha256(json.dumps(value, default=str, sort_keys=True).encode()).hexdigest()
