"""The files of a monitored folder."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbaudit.engine.archive.manifest_format import Manifest
from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.disk import locked
from cbaudit.engine.journal.file import FILES, JOURNAL
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Published
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed

DEFAULT_RULESET = "monitoring"
REVIEWS = "reviews.yaml"
WAIVERS = "waivers.yaml"


@dataclass(frozen=True)
class Home:
    folder: Path

    @property
    def ledger(self) -> Path:
        return self.folder / "ledger"

    @property
    def runs_folder(self) -> Path:
        return self.folder / "runs"

    @property
    def editions(self) -> Path:
        return self.folder / "editions"

    @property
    def page(self) -> Path:
        return self.folder / "index.html"

    @property
    def ruleset(self) -> str:
        return str(self.file("ruleset.yaml") or DEFAULT_RULESET)

    @property
    def is_monitored(self) -> bool:
        return bool(self.file(JOURNAL) or self.file(FILES) or self.run_folders())

    def file(self, name: str) -> Path | None:
        return self.folder / name if (self.folder / name).exists() else None

    def locked(self) -> AbstractContextManager[None]:
        """Waits for any other command that adds payments or runs. A review does not wait for it."""
        return locked(self.folder / ".lock")

    def run_folders(self) -> list[Path]:
        """Returns the runs by name. One that is still being written has a name that starts with a dot."""
        return sorted(folder for folder in self.runs_folder.glob("[0-9][0-9][0-9][0-9]*") if folder.is_dir())

    def stored(self, path: Path) -> str:
        """Returns a path as the journal has it. One within the folder is relative, so that the folder can move."""
        whole = Path(os.path.abspath(path))  # noqa: PTH100
        for folder in (Path(os.path.abspath(self.folder)), self.folder.resolve()):  # noqa: PTH100
            if whole.is_relative_to(folder):
                return whole.relative_to(folder).as_posix()
        return str(whole)

    def located(self, stored: str) -> Path:
        return self.folder / stored

    def stored_inputs(self, inputs: Inputs) -> dict[str, Any]:
        """Returns the inputs as the journal has them, without the flags that are for one call only."""
        relative = inputs.with_paths(lambda path: Path(self.stored(path)))
        return relative.model_dump(mode="json", exclude={"spark", "start", "end", "replace", "also"}, exclude_none=True)

    def last_inputs(self, history: History) -> Inputs:
        """Returns those of the last call, which may have come from flags."""
        return Inputs(**history.policy.inputs).relative_to(self.folder) if history.policy else Inputs()

    def inputs_under(self, stated: Inputs, history: History) -> Inputs:
        """Returns a ruleset's inputs for another command: the ledger as it is, and what `monitor` was last given."""
        last = self.last_inputs(history)
        ledger = stated.ledger or (self.ledger if self.ledger.exists() else last.ledger)
        if ledger is None:
            raise self.not_monitored()
        kept = {
            name: getattr(stated, name) or getattr(last, name) for name in (*FILE_KINDS, *TABLE_KINDS, "own", "base")
        }
        no_source = {"path": None, "database": None, "sql": None}
        layouts = tuple(layout.model_copy(update=no_source) for layout in stated.payments)
        return stated.model_copy(update={**kept, "payments": layouts, "ledger": ledger})

    def not_monitored(self) -> InputError:
        return InputError("nothing is monitored here. Name the folder that you gave to `cbaudit monitor`.", self.folder)


def period_of(run: str) -> str:
    """Returns the period of a run. A period's second run is called 2025-06.2."""
    return run.partition(".")[0]


def published_line(folder: Path, manifest: Manifest) -> Published:
    """Returns the journal's line on a run."""
    return Published(
        run=folder.name,
        period=period_of(folder.name),
        manifest=sha256(folder / MANIFEST),
        findings=manifest.journal.findings if manifest.journal else "",
        summary=manifest.journal.summary if manifest.journal else "",
        is_signed=bool(manifest.signed_by),
    )


def check_nothing_lost(ledger: Ledger, history: History, retired: Sequence[str]) -> None:
    """Raises InputError where the ledger lacks a file that an earlier call had, and that nobody removed."""
    known = {*ledger.index.removed, *(stored.sha256 for stored in ledger.index.inputs)}
    if lost := [name for sha256, name in history.payment_files.items() if sha256 not in known and name not in retired]:
        raise InputError(
            f"it lacks {listed(lost, most=5)}, which an earlier call had. Restore the ledger, or add the files "
            "again. If they are gone for good, name them under `governance: retired`.",
            ledger.folder,
        )
