"""Writing a run folder whole or not at all.

Files go into a hidden folder beside the target, which takes the target's name in one step once they are on disk.
"""

import ctypes
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cbaudit.engine.values.errors import InputError

RESULT = "result.json"
MANIFEST = "manifest.json"

_CURRENT_FOLDER, _EXCHANGE = -100, 2  # Linux's AT_FDCWD and RENAME_EXCHANGE.


def check_target(target: Path, force: bool) -> None:
    """Called before the work starts too, so that nobody waits for a run that cannot be kept."""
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
    """A folder to write into, which becomes `target` if the block ends well."""
    check_target(target, force)
    final = target.resolve()
    staging = final.with_name(f".{final.name[:100]}.partial-{secrets.token_hex(4)}")
    try:
        staging.mkdir(parents=True)
        yield staging
        for file in files_in(staging):
            with (staging / file).open("rb+") as written:
                os.fsync(written.fileno())
        _publish(staging, final, force)
    except OSError as error:
        raise _unwritable(target, error) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def staged_file(target: Path, force: bool) -> Iterator[Path]:
    """A path in a folder of its own, whose file becomes `target` if the block ends well."""
    if target.exists() and not force:
        raise InputError("the file is already there. Choose another name, or pass --force to replace it.", target)
    staging = target.with_name(f".{target.name[:100]}.partial-{secrets.token_hex(4)}")
    try:
        staging.mkdir(parents=True)
        yield staging / target.name
        (staging / target.name).replace(target)
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror or error}.", target) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def files_in(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir() or path.is_symlink()
    )


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(f"the run cannot be written there: {error.strerror or error}. Nothing was changed.", target)


def _publish(staging: Path, final: Path, force: bool) -> None:
    with suppress(OSError):
        final.rmdir()
    try:
        staging.rename(final)  # Fails if another run got there first.
    except OSError:
        check_target(final, force)
        _carry_over(final, staging)
        _swap(staging, final)


def _carry_over(old: Path, new: Path) -> None:
    """Replacing a run must not lose the files that someone put beside it."""
    earlier: set[str] = set()
    for run in {Path(), *(path.parent.relative_to(new) for path in new.glob(f"*/{RESULT}"))}:
        names = [RESULT, MANIFEST, "manifest.sha256", "manifest.sig"]
        with suppress(OSError, ValueError, KeyError, TypeError):
            names += json.loads((old / run / MANIFEST).read_bytes())["outputs"]
        earlier.update((run / name).as_posix() for name in names)
    if (old / RESULT).exists():
        earlier.add("report.html")
    if any(old.glob(f"*/{MANIFEST}")):
        earlier.add("index.html")
    for file in (file for file in files_in(new) if (old / file).exists() and file not in earlier):
        raise InputError(
            "no run wrote this file, and this one would replace it. Move it, or choose another --out.", old / file
        )
    shutil.copymode(old, new)
    for file in files_in(old):
        if file not in earlier and not (new / file).exists():
            (new / file).parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(old / file, new / file, follow_symlinks=False)
            except OSError:
                shutil.copy2(old / file, new / file, follow_symlinks=False)


def _swap(staging: Path, final: Path) -> None:
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange and exchange(_CURRENT_FOLDER, bytes(staging), _CURRENT_FOLDER, bytes(final), _EXCHANGE) == 0:
        return
    aside = staging.with_name(staging.name.replace(".partial-", ".replaced-"))
    try:
        final.rename(aside)
        staging.rename(final)
    finally:
        if aside.exists():
            aside.rename(staging if final.exists() else final)
