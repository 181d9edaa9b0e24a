"""The files of a monitored folder, and the order of its runs."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed
from cbaudit.engine.workflow.runs.job_record import recorded_parts

DEFAULT_RULESET = "monitoring"
REVIEWS = "reviews.yaml"
WAIVERS = "waivers.yaml"


@dataclass(frozen=True)
class Link:
    """One run of the chain."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def period(self) -> str:
        """A period's second run is called 2025-06.2."""
        return self.name.partition(".")[0]

    @property
    def place(self) -> int:
        """It is 0 for a run that `cbaudit run` made, before the folder was monitored."""
        return int(self.manifest.get("place", 0))

    @property
    def inputs(self) -> Inputs:
        return Inputs(**self.manifest["job"]["inputs"])

    @property
    def reference(self) -> dict[str, str]:
        """Gives what the next run's manifest says of it."""
        return {"path": str(self.folder.resolve() / MANIFEST), "sha256": sha256(self.folder / MANIFEST)}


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
    def page(self) -> Path:
        return self.folder / "index.html"

    @property
    def ruleset(self) -> str:
        return str(self.file("ruleset.yaml") or DEFAULT_RULESET)

    def file(self, name: str) -> Path | None:
        return self.folder / name if (self.folder / name).exists() else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Waits for any other command that changes the folder."""
        from filelock import FileLock

        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / ".lock")
            lock.acquire()
        except OSError as error:
            raise InputError(f"the folder cannot be written: {error.strerror or error}.", self.folder) from None
        try:
            yield
        finally:
            lock.release()

    def run_folders(self) -> list[Path]:
        """A run that is still being written has a name that starts with a dot."""
        return sorted(folder for folder in self.runs_folder.glob("[0-9][0-9][0-9][0-9]*") if folder.is_dir())

    def chain(self) -> list[Link]:
        """Returns the runs in the order in which they were made."""
        return sorted(map(_link, self.run_folders()), key=lambda link: (link.place, link.name))

    def last_inputs(self) -> Inputs:
        """Returns those of the last run, which may have come from flags."""
        chain = self.chain()
        return chain[-1].inputs if chain else Inputs()

    def inputs_under(self, stated: Inputs) -> Inputs:
        """Returns a ruleset's inputs for another command: the ledger as it is, and what `monitor` was last given."""
        last = self.last_inputs()
        ledger = stated.ledger or (self.ledger if self.ledger.exists() else last.ledger)
        if ledger is None:
            raise InputError(
                "nothing is monitored here. Name the folder that you gave to `cbaudit monitor`.", self.folder
            )
        kept = {
            name: getattr(stated, name) or getattr(last, name) for name in (*FILE_KINDS, *TABLE_KINDS, "own", "base")
        }
        no_source = {"path": None, "database": None, "sql": None}
        layouts = tuple(layout.model_copy(update=no_source) for layout in stated.payments)
        return stated.model_copy(update={**kept, "payments": layouts, "ledger": ledger})


def _link(folder: Path) -> Link:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if isinstance(manifest["job"]["inputs"], dict) and isinstance(manifest.get("place", 0), int):
            return Link(folder, manifest)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError("it is missing or damaged. Restore the run from your archive.", folder / MANIFEST)


def latest_by_period(chain: Sequence[Link]) -> dict[str, Link]:
    """Returns each period's last run, the earliest period first."""
    return dict(sorted({link.period: link for link in chain}.items()))


def breaks_in(chain: Sequence[Link]) -> Iterator[str]:
    """Yields each place at which a run does not follow the one before it."""
    for earlier, later in pairwise(chain):
        stated = later.manifest.get("previous") or {}
        if later.place and stated.get("sha256") != earlier.reference["sha256"]:
            follows = Path(stated.get("path", "")).parent.name or "no run"
            state = "which has changed since" if follows == earlier.name else f"not {earlier.name}"
            yield f"the run {later.name} follows {follows}, {state}"


def check_nothing_lost(ledger: Ledger, head: Link, retired: Sequence[str]) -> None:
    """Raises InputError where the ledger lacks a file that the last run had, and that nobody removed."""
    known = {*ledger.index.removed, *(stored.sha256 for stored in ledger.index.inputs)}
    had = [stored for part in recorded_parts(head.manifest) or () for stored in part.inputs]
    if lost := [stored.name for stored in had if stored.sha256 not in known and stored.name not in retired]:
        raise InputError(
            f"it lacks {listed(lost, most=5)}, which the run {head.name} had. Restore the ledger, or add the files "
            "again. If they are gone for good, name them under `governance: retired`.",
            ledger.folder,
        )
