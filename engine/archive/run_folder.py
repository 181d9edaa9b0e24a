"""Writing a run folder whole or not at all.

Files go into a hidden folder beside the target, which takes the target's name in one step once they are on disk.
Windows cannot rename or delete an open file, or its folder, so every file is closed before either happens.
"""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cbaudit.engine.disk import flush_to_disk, sync_folder
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError

from .interruption import uninterrupted

RESULT = "result.json"
MANIFEST = "manifest.json"

_CURRENT_FOLDER = -100  # Linux's AT_FDCWD.
_EXCHANGE = 2  # Linux's RENAME_EXCHANGE.


def check_target(target: Path, force: bool) -> None:
    """Refuses a target that cannot be used. It is called before the work too, so that nobody waits in vain."""
    try:
        if target.exists() and not target.is_dir():
            raise InputError("this is a file. Give --out a folder.", target)
        if target.resolve() in (Path.cwd(), *Path.cwd().parents):
            raise InputError(
                "a run needs a folder of its own, not the one you are in. Give --out a new folder.", target
            )
        if not target.exists() or not any(target.iterdir()) or force:
            return
        if (target / RESULT).exists():
            raise InputError("an earlier run is there. Choose another --out, or pass --force to replace it.", target)
        raise InputError(
            "the folder has other files. Choose another --out, or pass --force to add the run to them.", target
        )
    except OSError as error:
        raise _unwritable(target, error) from None


@contextmanager
def staged(target: Path, force: bool) -> Iterator[Path]:
    """Yields a folder to write into, which becomes `target` if the block ends well."""
    check_target(target, force)
    final = target.resolve()
    try:
        with Scratch(beside=final) as staging:  # A rename is one step only within a file system.
            yield staging
            flush_to_disk(staging)
            with uninterrupted():
                _publish(staging, final, force)
                sync_folder(final.parent)
    except OSError as error:
        raise _unwritable(target, error) from None


@contextmanager
def staged_file(target: Path, force: bool) -> Iterator[Path]:
    """Yields a path in a folder of its own, whose file becomes `target` if the block ends well."""
    if target.exists() and not force:
        raise InputError("the file is already there. Choose another name, or pass --force to replace it.", target)
    try:
        with Scratch(beside=target) as staging:
            yield staging / target.name
            flush_to_disk(staging)
            (staging / target.name).replace(target)
            sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror or error}.", target) from None


def files_in(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir() or path.is_symlink()
    )


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(f"the run cannot be written there: {error.strerror or error}. Nothing was changed.", target)


def _publish(staging: Path, final: Path, force: bool) -> None:
    with suppress(OSError):
        final.rmdir()  # Only an empty folder goes. Windows would not rename onto it.
    try:
        staging.rename(final)  # Fails if another run got there first.
    except OSError:
        check_target(final, force)
        _carry_over(final, staging)
        _swap(staging, final)


def _carry_over(old: Path, new: Path) -> None:
    """Replacing a run must not lose the files that someone put beside it."""
    earlier = _files_of_earlier_run(old, new)
    clashes = [file for file in files_in(new) if (old / file).exists() and file not in earlier]
    if clashes:
        problem = "no run wrote this file, and this one would replace it. Move it, or choose another --out."
        raise InputError(problem, old / clashes[0])
    shutil.copymode(old, new)
    for file in files_in(old):
        if file not in earlier and not (new / file).exists():
            _link_or_copy(old / file, new / file)


def _files_of_earlier_run(old: Path, new: Path) -> set[str]:
    """Returns the files in `old` that the new run may replace. Of periods, only those that it has too."""
    periods = [result.parent.relative_to(new) for result in new.glob(f"*/{RESULT}")]
    earlier: set[str] = set()
    for run in (Path(), *periods):
        names = [RESULT, MANIFEST, "manifest.sha256", "manifest.sig"]
        # With no manifest to read, the other files count as someone's own.
        with suppress(OSError, ValueError, KeyError, TypeError):
            names += json.loads((old / run / MANIFEST).read_bytes())["outputs"]
        earlier.update((run / name).as_posix() for name in names)
    if (old / RESULT).exists():
        earlier.add("report.html")
    if any(old.glob(f"*/{MANIFEST}")):
        earlier.add("index.html")  # The index of the periods is in no manifest.
    return earlier


def _link_or_copy(source: Path, target: Path) -> None:
    """Links or copies, and never moves, since the old folder must stay whole until the swap."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target, follow_symlinks=False)
    except OSError:
        shutil.copy2(source, target, follow_symlinks=False)


def _exchange(first: Path, second: Path) -> bool:
    """Swaps two names in one step, where the system can. Returns whether it did."""
    rename = None
    if sys.platform == "linux":
        rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if rename is None:
        return False
    return bool(rename(_CURRENT_FOLDER, bytes(first), _CURRENT_FOLDER, bytes(second), _EXCHANGE) == 0)


def _swap(staging: Path, final: Path) -> None:
    """The earlier run ends up at `staging`, which the caller removes."""
    if _exchange(staging, final):
        return
    aside = staging.with_name(staging.name.replace(".partial-", ".replaced-"))
    try:
        final.rename(aside)
        staging.rename(final)
    finally:
        if aside.exists():
            if final.exists():
                aside.rename(staging)
            else:
                aside.rename(final)  # The new run did not get there, so the earlier one goes back.
