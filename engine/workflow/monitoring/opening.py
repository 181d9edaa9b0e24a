"""Opening a monitored folder's journal, and making sure that it is the whole one."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from cbaudit.engine.archive.manifest_format import JournalPlace, Manifest, read_manifest
from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.disk import locked, sync_folder
from cbaudit.engine.journal.file import FILES, JOURNAL, LOCK, Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.upgrade.migration import migrate

from .home import Home

_UPGRADE = ".upgrade"
_RESTORE = "Restore it from your backup. Without it, nobody can tell what is open."


def open_journal(home: Home) -> Journal:
    """Returns the journal, for appending. A folder of release 0.3.0 gets its journal now."""
    if not home.file(JOURNAL):
        with locked(home.folder / LOCK):
            if not home.file(JOURNAL) and _needs_upgrade(home):
                _upgrade(home)
    return _checked(Journal(home.folder), home)


def read_journal(home: Home, upto: int | None = None) -> Journal:
    """Returns a journal that changes nothing in the folder, whatever is appended to it."""
    if home.file(JOURNAL) or not _needs_upgrade(home):
        journal = Journal(home.folder, upto, is_dry=True)
        return journal if upto else _checked(journal, home)
    scratch = Scratch()
    journal = Journal(scratch.path, is_dry=True)
    journal.store.scratch = scratch
    migrate(home, journal)
    return journal


def unrecorded_runs(home: Home, history: History) -> Iterator[tuple[Path, Manifest]]:
    """Yields the runs that `monitor` wrote and the journal does not name, as after a kill between the two."""
    for folder in home.run_folders():
        if folder.name not in history.runs and (folder / MANIFEST).exists():
            manifest = read_manifest(folder)
            if manifest.journal and manifest.job.monitored:
                yield folder, manifest


def has_place(history: History, place: JournalPlace) -> bool:
    """Says whether the journal has the line that a manifest names."""
    return 0 < place.line <= len(history.lines) and history.lines[place.line - 1].hash == place.hash


def _checked(journal: Journal, home: Home) -> Journal:
    # The runs are listed first, since `monitor` may be writing more of both.
    runs = list(unrecorded_runs(home, journal.history))
    has_files = any(journal.store.folder.glob("[!.]*"))
    journal.refresh()
    if not journal.history.lines and (runs or has_files):
        raise InputError(f"the journal is missing or empty. {_RESTORE}", journal.path)
    for folder, manifest in runs:
        if manifest.journal and not has_place(journal.history, manifest.journal):
            problem = f"the journal lacks line {manifest.journal.line:,}, as the run {folder.name} had it."
            raise InputError(f"{problem} {_RESTORE}", journal.path)
    return journal


def _needs_upgrade(home: Home) -> bool:
    """Says whether a folder with no journal has only runs from before there was one."""
    was_interrupted = (home.folder / _UPGRADE / JOURNAL).exists()
    if home.file(FILES) and not was_interrupted:
        return False
    manifests = [read_manifest(folder) for folder in home.run_folders()]
    return bool(manifests) and not any(manifest.journal and manifest.job.monitored for manifest in manifests)


def _upgrade(home: Home) -> None:
    """Makes the journal aside, and moves its file in last. So a kill leaves a folder that is upgraded again."""
    aside = home.folder / _UPGRADE
    try:
        shutil.rmtree(home.folder / FILES, ignore_errors=True)
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir()
        migrate(home, Journal(aside))
        for name in (FILES, JOURNAL):
            (aside / name).replace(home.folder / name)
            sync_folder(home.folder)
    except OSError as error:
        raise InputError(f"its journal cannot be made: {error.strerror or error}.", home.folder) from None
    shutil.rmtree(aside, ignore_errors=True)
