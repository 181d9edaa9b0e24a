"""How much of a monitored folder's ledger has been audited. Pruning goes no further."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed

from .part import StoredInput

_FILE = "audited.json"


class Audited(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    last_day: date = date.min
    inputs: frozenset[str] = frozenset()
    """The SHA-256 of each input that the last whole call had."""


def read_audited(ledger: Path) -> Audited | None:
    """Returns what `monitor` last noted, or None for a ledger that it does not use."""
    try:
        return Audited.model_validate_json((ledger / _FILE).read_bytes())
    except FileNotFoundError:
        # Release 0.3.0 left no note.
        is_monitored = ledger.name == "ledger" and (ledger.parent / "runs").is_dir()
        return Audited() if is_monitored else None
    except ValidationError:
        return Audited()


def note_audited(ledger: Path, audited: Audited) -> None:
    if (ledger / _FILE).exists() and read_audited(ledger) == audited:
        return
    try:
        partial = ledger / f".{_FILE}"
        partial.write_text(audited.model_dump_json(), encoding="utf-8")
        partial.replace(ledger / _FILE)
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror or error}.", ledger / _FILE) from None


def refuse_unaudited(ledger: Path, going: Sequence[StoredInput], before: date) -> None:
    """Raises InputError if pruning would take out a file or a day that `monitor` has not audited."""
    audited = read_audited(ledger)
    if audited is None or not going:
        return
    if new := [stored.name for stored in going if stored.sha256 not in audited.inputs]:
        raise InputError(f"{listed(new, most=3)} has not been audited yet. Call `cbaudit monitor` first.", ledger)
    if (before - audited.last_day).days > 1:
        done = f"only up to {audited.last_day}" if audited.last_day > date.min else "no period"
        raise InputError(f"`monitor` has audited {done} in full. Give an earlier --before, or call it first.", ledger)
