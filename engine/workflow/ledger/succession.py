"""Whether a new input adds to those that the ledger holds, or takes the place of one."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, TypeAlias

from cbaudit.engine.payments.ledger.part import Part, StoredInput, turns_of
from cbaudit.engine.readers.files.lakes import folder_columns
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.errors import InputError

_CHOICE = "Pass --replace if it takes that one's place, or --also if it adds to it."


class Overlap(NamedTuple):
    """How the rows of a new input compare with those of an old one."""

    fewer_ids: int
    """The ids of the one that has fewer."""
    shared_ids: int
    with_same_amount: int
    differs: bool
    """Whether any id, day or amount differs, from the new one's first day on."""


Compare: TypeAlias = Callable[[StoredInput, StoredInput], Overlap]


def replaced_by(
    new: Sequence[StoredInput], held: Sequence[StoredInput], inputs: Inputs, compare: Compare
) -> list[StoredInput]:
    """Returns the inputs that go. Raises InputError where only the user can tell."""
    if inputs.also:
        return []
    by_name: dict[str, list[StoredInput]] = {}
    by_content: dict[str, list[StoredInput]] = {}
    for old in held:
        by_name.setdefault(Path(old.path).name, []).append(old)
        by_content.setdefault(old.sha256, []).append(old)
    going: dict[str, StoredInput] = {}
    for one in new:
        namesakes = [old for old in by_name.get(Path(one.path).name, ()) if not _have_one_source(one, old)]
        twins = [old for old in by_content.get(one.sha256, ()) if not _have_one_source(one, old)]
        going |= {old.name: old for old in _replaced(one, namesakes, twins, inputs.replace, compare)}
    return list(going.values())


def replaced_later(named: Sequence[StoredInput], held: Sequence[StoredInput], compare: Compare) -> list[StoredInput]:
    """Returns the earlier versions of inputs that were added beside them, and that --replace now names again."""
    turns = turns_of(held)
    names = {one.name for one in named}
    by_path: dict[str, list[StoredInput]] = {}
    for old in held:
        if old.name not in names and not old.source:
            by_path.setdefault(Path(old.path).name, []).append(old)
    going: dict[str, StoredInput] = {}
    for one in (one for one in named if not (one.adds or one.source)):
        earlier = [old for old in by_path.get(Path(one.path).name, ()) if turns[old.name] < turns[one.name]]
        versions = _meant(one, [old for old in earlier if _is_version(one, old)])
        going |= {old.name: old for old in versions if _covers_most(one, old) and _may_correct(one, old, compare)}
    return list(going.values())


def _have_one_source(one: StoredInput, other: StoredInput) -> bool:
    """Says whether they are of one query or table, in which rows and not files replace each other."""
    return bool(one.source) and one.source == other.source


def _is_version(new: StoredInput, namesake: StoredInput) -> bool:
    return namesake.sha256 != new.sha256 and _share_days(new, namesake) and not _are_partitions(new, namesake)


def _shares_an_id(new: StoredInput, old: StoredInput, compare: Compare) -> bool:
    return _lack_ids(new, old) or compare(new, old).shared_ids > 0


def _may_correct(new: StoredInput, old: StoredInput, compare: Compare, is_asked: bool = False) -> bool:
    """Says whether the new file is mostly the old one again. If in doubt it is not, or the old rows would be lost.

    `is_asked` says that the new one came together with --replace.
    """
    if _lack_ids(new, old):
        return True
    overlap = compare(new, old)
    if new.first and old.first and old.first < new.first and not (overlap.differs or is_asked):
        return False  # It may be a window that has moved on, and has had no new payment.
    # Two offices may each number their rows from 1.
    alike = overlap.shared_ids if new.path == old.path else overlap.with_same_amount
    return 2 * alike >= overlap.fewer_ids


def _lack_ids(new: StoredInput, old: StoredInput) -> bool:
    return new.legs == new.without_id or old.legs == old.without_id


def _replaced(
    new: StoredInput,
    namesakes: Sequence[StoredInput],
    twins: Sequence[StoredInput],
    may_replace: bool,
    compare: Compare,
) -> Iterator[StoredInput]:
    for old in twins:
        if old.mapping != new.mapping and (old.legs or new.legs) and not _are_partitions(new, old):
            if not may_replace:
                raise InputError(f"the ledger has this file as {old.name}, read in another way. {_CHOICE}", new.path)
            yield old
    versions = [old for old in namesakes if _is_version(new, old)]
    if may_replace:
        versions = _meant(new, [old for old in versions if _shares_an_id(new, old, compare)])
        versions = [old for old in versions if _may_correct(new, old, compare, is_asked=True)]
    for old in versions:
        if may_replace and _covers_most(new, old):
            yield old
        elif new.without_id or old.without_id:
            problem = f"it has payments with no id, {_days(new)}, and the ledger's {old.name} has some {_days(old)}."
            if may_replace:
                raise InputError(f"{problem} It lacks days of that one. Remove that one, or pass --also.", new.path)
            raise InputError(f"{problem} {_CHOICE}", new.path)


def possible_corrections(
    new: Sequence[StoredInput], staying: Sequence[StoredInput], compare: Compare
) -> list[tuple[str, str]]:
    """Returns the name of each new input that looks like another version of one that stays, with that one's."""
    by_name: dict[str, list[StoredInput]] = {}
    for old in staying:
        by_name.setdefault(Path(old.path).name, []).append(old)
    return [
        (one.name, old.name)
        for one in new
        for old in by_name.get(Path(one.path).name, ())
        if _is_version(one, old) and _covers_most(one, old) and not one.source and _may_correct(one, old, compare)
    ]


def _meant(new: StoredInput, versions: list[StoredInput]) -> list[StoredInput]:
    """Returns the stored versions that a new file is meant to replace.

    Two offices may each have an export.csv for the same days, and a correction of one must spare the other.
    """
    if of_same_path := [old for old in versions if old.path == new.path]:
        return of_same_path
    for one, other in combinations([old for old in versions if _covers_most(new, old)], 2):
        if one.path != other.path and _covers_most(one, other):
            problem = f"it could replace {one.name} or {other.name}."
            raise InputError(f"{problem} Remove the one that you mean, and add this with --also.", new.path)
    return versions


def _are_partitions(one: StoredInput, other: StoredInput) -> bool:
    """Says whether two paths differ in a partition's value.

    In a lake, the files of currency=EUR and currency=USD have one name, and are no versions of each other.
    """
    ours, theirs = (folder_columns(Path(it.path)) if it.columns is None else it.columns for it in (one, other))
    return any(ours[name] != theirs[name] for name in ours.keys() & theirs.keys())


def _share_days(one: StoredInput, other: StoredInput) -> bool:
    if not (one.first and one.last and other.first and other.last):
        return bool(one.legs and other.legs)
    return one.first <= other.last and other.first <= one.last


def _covers_most(new: StoredInput, old: StoredInput) -> bool:
    """Says whether the new file has most of the old one's days.

    Next month's file of the same name may share a day or two with this month's, and must not replace it.
    """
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
