"""Taking inputs out of a ledger."""

from datetime import date
from pathlib import Path

from cbaudit.engine.payments.ledger.audited import refuse_unaudited
from cbaudit.engine.payments.ledger.folder import changing
from cbaudit.engine.payments.ledger.packs import renew_packs
from cbaudit.engine.payments.ledger.part import StoredInput
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed, quoted, suggestion

from .succession import without


def remove_inputs(folder: Path, name: str | None, before: date | None) -> tuple[list[StoredInput], list[StoredInput]]:
    """Returns the inputs that went, and those that stay though some of their payments are before the day."""
    with changing(folder, create=False) as ledger:
        held = ledger.index.inputs
        going = [_named(held, name)] if name else []
        for stored in going:
            _refuse_a_correction(stored, held)
        pruned = {stored.sha256: before for stored in held if before and stored.last and stored.last < before}
        going += [stored for stored in held if stored.sha256 in pruned]
        if before:
            refuse_unaudited(ledger.folder, going, before)
        with ledger.staging() as staging:
            ledger.commit(without(ledger.index.parts, going), staging, pruned)
        renew_packs(ledger)
    return going, [stored for stored in ledger.index.inputs if before and stored.first and stored.first < before]


def _refuse_a_correction(going: StoredInput, held: list[StoredInput]) -> None:
    """Raises InputError for an input that has taken the place of another's rows, which would then be in neither."""
    if corrected := [stored.name for stored in held if going.sha256 in stored.corrected_by]:
        problem = f"{going.name} has taken the place of rows of {listed(corrected)}, which would be lost."
        raise InputError(f"{problem} Remove that first, and add it again afterwards.")


def _named(held: list[StoredInput], name: str) -> StoredInput:
    """Finds an input by the name that the ledger lists, or else by its path or its file's name."""
    found = [stored for stored in held if stored.name == name]
    found = found or [stored for stored in held if stored.path == str(Path(name).absolute())]
    found = found or [stored for stored in held if Path(stored.path).name == name]
    if len(found) > 1:
        raise InputError(f"{quoted(name)} could be {listed([stored.name for stored in found])}. Name one of those.")
    if not found:
        raise InputError(f"the ledger has no file {quoted(name)}. {suggestion(name, [one.name for one in held])}")
    return found[0]
