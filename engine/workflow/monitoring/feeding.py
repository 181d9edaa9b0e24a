"""Adding what is new to a monitored folder's ledger."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from cbaudit.engine.payments.ledger.folder import changing
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.files.lakes import plain_start
from cbaudit.engine.readers.files.unpacking import has_files, matches_of, unfinished_files
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.ledger.adding import Addition, add_payments
from cbaudit.engine.workflow.ledger.fetching import Window, is_asked_by_period

from .home import Home


def feed(
    folder: Path, inputs: Inputs, windows: Sequence[Window], registry: Registry, on_step: Callable[[str], None]
) -> tuple[list[Addition], list[str]]:
    """Adds the files, and each query's answer for each of `windows`. Returns what was added, and notes."""
    sources = [layout for layout in inputs.payments if layout.has_source]
    empty = [layout.path for layout in sources if layout.path and _is_empty(layout.path)]
    waiting = tuple(layout for layout in sources if layout.path not in empty)
    whole = inputs.model_copy(update={"payments": waiting, "start": None, "end": None})
    with changing(folder, create=True) as ledger:
        addition = add_payments(ledger, whole, registry, on_step, windows=windows)
    unfinished = [*addition.unfinished, *(file for path in empty for file in unfinished_files(path))]
    notes = [f"No export is waiting in {path}." for path in empty]
    notes += [f"{file.name} was passed over, since it is still being written." for file in unfinished]
    return [replace(addition, unfinished=())], notes


def add_waiting_files(
    home: Home, ledger: Path, inputs: Inputs, registry: Registry, on_step: Callable[[str], None]
) -> list[Addition]:
    """Adds the exports that came after the last `monitor`, unless the folder is a copy that cannot be written."""
    files = tuple(layout for layout in inputs.payments if layout.path and not is_asked_by_period(layout))
    if not (files and os.access(ledger, os.W_OK)):
        return []
    with home.locked():
        additions, _ = feed(
            ledger, inputs.model_copy(update={"payments": files, "replace": False}), (), registry, on_step
        )
    return [replace(addition, repeated=()) for addition in additions]


def _is_empty(path: Path) -> bool:
    """Says whether a path is an inbox with no file.

    An inbox is empty once its files are archived. One that is not there at all is still an error.
    """
    if path.is_dir():
        return not (has_files(path) or (path / "_delta_log").is_dir())
    plain = plain_start(path)
    return plain != path and plain.is_dir() and not matches_of(path)
