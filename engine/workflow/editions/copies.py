"""The copy of each reference file that an audit used, so that the audit can be made again."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.journal.lines import Edition
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.reading.collecting import input_files

LARGEST_BYTES = 100 * 10**6
"""Of a larger file, only the hash is kept."""


def editions_of(inputs: Inputs, home: Home) -> list[Edition]:
    """Returns the reference files as they are now. A pipe, or a file that is missing, has no hash."""
    files = input_files(inputs.model_copy(update={"payments": ()}))
    editions = []
    for kind, path in files:
        digest = _hash(path)
        is_kept = bool(digest) and path.stat().st_size <= LARGEST_BYTES
        editions.append(Edition(kind=kind, name=home.stored(path), sha256=digest, is_kept=is_kept))
    return editions


def _hash(path: Path) -> str:
    try:
        return sha256(path) if path.is_file() else ""
    except OSError:  # Its reader will say what is wrong.
        return ""


def copy_of(edition: Edition, home: Home) -> Path:
    return home.editions / edition.sha256 / Path(edition.name).name


def keep_copies(editions: Sequence[Edition], home: Home) -> None:
    """Copies the files that have been read. Raises InputError for one that has changed since it was hashed."""
    for edition in editions:
        source = home.located(edition.name)
        copy = copy_of(edition, home)
        if not edition.sha256:
            continue
        _check(source, edition, source)
        if edition.is_kept and not copy.exists():
            with staged_file(copy, force=True) as path:
                shutil.copyfile(source, path)
                _check(path, edition, source)


def _check(path: Path, edition: Edition, source: Path) -> None:
    if _hash(path) != edition.sha256:
        raise InputError("it changed while it was being read. Call `monitor` again.", source)


def found_again(edition: Edition, home: Home) -> Path | None:
    """Returns the copy, or else the file itself, if it still has the edition's content."""
    places = (copy_of(edition, home), home.located(edition.name))
    return next((path for path in places if edition.sha256 and _hash(path) == edition.sha256), None)
