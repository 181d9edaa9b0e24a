"""What the entities files once said of who a bank is. It goes on being screened by that."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from cbaudit.engine.results.record import Record
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity


class Identity(Record):
    """The cells of a bank's row by which a list or a country can match it."""

    id: str
    name: str | None = None
    other_names: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()
    country: str | None = None
    lei: str | None = None

    @classmethod
    def of(cls, entity: Entity) -> Self:
        return cls(**{name: getattr(entity, name) for name in cls.model_fields})

    def as_entity(self) -> Entity:
        return Entity(**dict(self))


def former_identities(earlier: Iterable[Identity], now: Sequence[Identity]) -> Iterator[Identity]:
    """Yields for each bank what today's rows lack, in a form that cannot contradict them.

    `earlier` has the latest first. Where a country or an LEI was changed, and not deleted, that is a correction.
    """
    present = {id_key(one.id): one for one in now}
    meant = {id_key(alias): id_key(one.id) for one in now for alias in one.aliases}
    taken = {*present, *meant}
    lost: dict[str, Identity] = {}
    for old in earlier:
        key = meant.get(id_key(old.id), id_key(old.id))
        row = present.get(key) or Identity(id=old.id)
        aliases = [alias for alias in old.aliases if id_key(alias) not in taken]
        taken.update([key, *map(id_key, aliases)])
        lost[key] = _with_more(lost.get(key) or Identity(id=row.id), row, old, aliases)
    yield from (one for one in lost.values() if one != Identity(id=one.id))


def _with_more(lost: Identity, row: Identity, old: Identity, aliases: Sequence[str]) -> Identity:
    name = None if row.name else lost.name or old.name
    names = {old.name, *old.other_names, *lost.other_names} - {name, row.name, *row.other_names}
    return Identity(
        id=lost.id,
        name=name,
        other_names=tuple(sorted(filter(None, names))),
        aliases=tuple(sorted({*lost.aliases, *aliases})),
        codes=tuple(sorted({*lost.codes, *old.codes} - set(row.codes))),
        country=None if row.country else lost.country or old.country,
        lei=None if row.lei else lost.lei or old.lei,
    )
