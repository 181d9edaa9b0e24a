"""Writing a monitored folder's paper into a file."""

import os
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted
from cbaudit.engine.workflow.monitoring.decision_files import DecisionFiles
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal
from cbaudit.engine.workflow.stored.rendering import chosen_writers

from .board import board_paper
from .pack import USUAL_SAMPLE, USUAL_SEED, examiners_pack, write_pack
from .window import Window

_FORMATS = {".pdf": "pdf", ".html": "html", ".zip": "examiner"}


class Order(NamedTuple):
    """Which paper is wanted."""

    first: date | None = None
    last: date | None = None
    as_of: date | None = None
    sample: int | None = None
    seed: int | None = None


def write_paper(
    home: Home, order: Order, target: Path, format: str | None, registry: Registry, templates: Path | None, force: bool
) -> None:
    format = format or _FORMATS.get(target.suffix.lower())
    if format not in _FORMATS.values():
        asked = quoted(format or target.suffix)
        raise InputError(
            f"a monitored folder has no paper of the format {asked}. Name a .pdf, .html or .zip file.", target
        )
    if format != "examiner" and (order.sample, order.seed) != (None, None):
        raise InputError("--sample and --seed are for the examiner's pack. Add --format examiner.")
    if format == "examiner":
        _record_typed_decisions(home)
    window = Window.of(home, order.first, order.last, order.as_of)
    html: Any = chosen_writers((), registry, templates)[0]
    with staged_file(target, force) as path:
        if format == "examiner":
            seed = USUAL_SEED if order.seed is None else order.seed
            write_pack(window, examiners_pack(window, order.sample or USUAL_SAMPLE, seed), html.pack_page, path)
            return
        page = html.paper_page(board_paper(window))
        printer: Any = registry.writers["pdf"]()
        path.write_bytes(printer.printed(page, path.parent) if format == "pdf" else page.encode())


def _record_typed_decisions(home: Home) -> None:
    """Enters what the files of decisions have gained, so that the pack's journal has every line that it cites."""
    if home.is_monitored and os.access(home.folder, os.W_OK):
        journal = open_journal(home)
        with journal.locked() as history:
            if history.policy:
                DecisionFiles.of_last_call(home, history).enter(journal, history.today)
