"""Whether a new input adds to those that the ledger holds, or takes the place of one."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from cbaudit.engine.payments.ledger.part import Part, StoredInput
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.errors import InputError

_CHOICE = "Pass --replace if it takes that one's place, or --also if it adds to it."


def replaced_by(new: Sequence[StoredInput], held: Sequence[StoredInput], inputs: Inputs) -> list[StoredInput]:
    """Returns the inputs that go. Raises InputError where only the user can tell."""
    if inputs.also:
        return []
    by_name: dict[str, list[StoredInput]] = {}
    by_content: dict[str, list[StoredInput]] = {}
    for old in held:
        by_name.setdefault(Path(old.path).name, []).append(old)
        by_content.setdefault(old.sha256, []).append(old)
    going = [
        old
        for one in new
        for old in _replaced(one, by_name.get(Path(one.path).name, ()), by_content.get(one.sha256, ()), inputs.replace)
    ]
    return list(dict.fromkeys(going))


def _replaced(
    new: StoredInput, namesakes: Sequence[StoredInput], twins: Sequence[StoredInput], may_replace: bool
) -> Iterator[StoredInput]:
    for old in twins:
        if old.mapping != new.mapping and (old.legs or new.legs) and not _are_partitions(new, old):
            if not may_replace:
                raise InputError(f"the ledger has this file as {old.name}, read in another way. {_CHOICE}", new.path)
            yield old
    versions = [
        old for old in namesakes if old.sha256 != new.sha256 and _share_days(new, old) and not _are_partitions(new, old)
    ]
    if may_replace:
        versions = _meant(new, versions)
    for old in versions:
        if may_replace and _covers_most(new, old):
            yield old
        elif new.without_id or old.without_id:
            problem = f"it has payments with no id, {_days(new)}, and the ledger's {old.name} has some {_days(old)}."
            if may_replace:
                raise InputError(f"{problem} It lacks days of that one. Remove that one, or pass --also.", new.path)
            raise InputError(f"{problem} {_CHOICE}", new.path)


def possible_corrections(new: Sequence[StoredInput], staying: Sequence[StoredInput]) -> list[tuple[str, str]]:
    """Returns the name of each new input that looks like another version of one that stays, with that one's."""
    by_name: dict[str, list[StoredInput]] = {}
    for old in staying:
        by_name.setdefault(Path(old.path).name, []).append(old)
    return [
        (one.name, old.name)
        for one in new
        for old in by_name.get(Path(one.path).name, ())
        if _share_days(one, old) and _covers_most(one, old) and not _are_partitions(one, old)
    ]


def _meant(new: StoredInput, versions: list[StoredInput]) -> list[StoredInput]:
    """Two offices may each have an export.csv for the same days, and a correction of one must spare the other."""
    if of_same_path := [old for old in versions if old.path == new.path]:
        return of_same_path
    for one, other in combinations([old for old in versions if _covers_most(new, old)], 2):
        if one.path != other.path and _covers_most(one, other):
            problem = f"it could replace {one.name} or {other.name}."
            raise InputError(f"{problem} Remove the one that you mean, and add this with --also.", new.path)
    return versions


def _are_partitions(one: StoredInput, other: StoredInput) -> bool:
    """In a lake, the files of currency=EUR and currency=USD have one name, and are no versions of each other."""
    folders = [[part for part in Path(stored.path).parent.parts if "=" in part] for stored in (one, other)]
    return folders[0] != folders[1]


def _share_days(one: StoredInput, other: StoredInput) -> bool:
    if not (one.first and one.last and other.first and other.last):
        return bool(one.legs and other.legs)
    return one.first <= other.last and other.first <= one.last


def _covers_most(new: StoredInput, old: StoredInput) -> bool:
    """Next month's file of the same name may share a day or two with this month's, and must not replace it."""
    if not (new.first and new.last and old.first and old.last):
        return True
    if old.first < new.first and old.last < new.last:  # A window that moved on, whose earlier days would be lost.
        return False
    shared = (min(new.last, old.last) - max(new.first, old.first)).days + 1
    return 2 * shared > (old.last - old.first).days + 1


def _days(stored: StoredInput) -> str:
    return f"from {stored.first} to {stored.last}" if stored.first else "with no dates"


def without(parts: Sequence[Part], going: Sequence[StoredInput]) -> list[Part]:
    """Returns the parts that still hold an input once these have gone."""
    names = {stored.name for stored in going}
    kept = (
        part.model_copy(update={"inputs": tuple(one for one in part.inputs if one.name not in names)}) for part in parts
    )
    return [part for part in kept if part.inputs]
