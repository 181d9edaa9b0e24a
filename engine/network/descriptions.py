"""What the inputs say of each bank, added up."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from types import MappingProxyType
from typing import Any

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity, country_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .aliases import alias_targets

_MERGED_FIELDS = [column.name for column in fields(Entity) if column.name != "attributes"]


@dataclass
class _Hearsay:
    """All that payments say of one bank."""

    main_names: set[str | None] = field(default_factory=set)
    names: set[str | None] = field(default_factory=set)
    countries: set[str | None] = field(default_factory=set)
    towns: set[str | None] = field(default_factory=set)
    leis: set[str | None] = field(default_factory=set)
    codes: set[str | None] = field(default_factory=set)

    def add(self, entity: Entity) -> None:
        self.main_names.add(entity.name)
        self.names.update((entity.name, *entity.other_names))
        self.countries.update((entity.country, *entity.other_countries))
        self.towns.add(entity.town)
        self.leis.add(entity.lei)
        self.codes.update((entity.lei, *entity.codes))

    def laid_under(self, known: Entity) -> Entity:
        """Fills what `known` leaves blank, with the value that sorts first. The others are kept beside it."""

        def first(values: set[str | None]) -> str | None:
            return min(filter(None, values), default=None)

        def rest(values: set[str | None], stated: Sequence[str], chosen: str | None) -> tuple[str, ...]:
            return tuple(sorted(filter(None, {*values, *stated} - {chosen})))

        name = known.name or first(self.main_names)
        country = country_of(known) or first(self.countries)
        lei = known.lei or first(self.leis)
        return replace(
            known,
            name=name,
            country=country,
            town=known.town or first(self.towns),
            lei=lei,
            other_names=rest(self.names, known.other_names, name),
            other_countries=rest(self.countries, known.other_countries, country),
            codes=rest(self.codes, known.codes, lei),
        )


class Descriptions:
    def __init__(self) -> None:
        self._entities: dict[str, Entity] = {}
        self._places: dict[str, tuple[object, int | None]] = {}
        self._in_passing: dict[str, _Hearsay] = {}
        self.roles_declared = False

    def add(self, entity: Entity, file: object = None, line: int | None = None) -> None:
        """Raises ValueError where two descriptions of one bank contradict each other."""
        key = id_key(entity.id)
        if key in self._entities:
            entity = _merged(self._entities[key], entity)
        self._entities[key] = entity
        if file:
            self._places[key] = (file, line)
        self.roles_declared |= entity.sender or entity.receiver

    def add_in_passing(self, entity: Entity) -> None:
        """Adds what a payment says of a bank. Payments may disagree, and all that they say is kept."""
        self._in_passing.setdefault(id_key(entity.id), _Hearsay()).add(entity)

    def pass_on(self, same_banks: Mapping[str, Collection[str]]) -> None:
        """What was said under one id holds for the banks that turned out to be meant."""

        def meant(bank: str) -> Iterator[str]:
            for other in same_banks.get(bank, ()):
                yield other
                yield from same_banks.get(other, ())

        for bank in same_banks:
            said = self._in_passing.get(id_key(bank), _Hearsay())
            for other in meant(bank):
                self.add_in_passing(said.laid_under(Entity(id=other)))

    @property
    def stated(self) -> Collection[Entity]:
        """Gives the rows of entities files."""
        return self._entities.values()

    def aliases(self) -> dict[str, str]:
        """Maps each alias's key to the id that it stands for."""
        return alias_targets(self._entities, self._places)

    def entities(self, aliases: Mapping[str, str], ids: Sequence[str]) -> dict[str, Entity]:
        """Returns the entities by key, each parent under its own id.

        An entities file outweighs what is said in passing.
        """
        entities = {}
        for key, entity in self._entities.items():
            if key in aliases:
                continue
            if entity.parent and id_key(entity.parent) in aliases:
                entity = replace(entity, parent=aliases[id_key(entity.parent)])
            entities[key] = entity
        in_network = {id_key(bank): bank for bank in ids} if self._in_passing else {}
        for key, said in sorted(self._in_passing.items()):
            key = id_key(aliases.get(key, key))
            if key in in_network:
                entities[key] = said.laid_under(entities.get(key) or Entity(id=in_network[key]))
        self._refuse_parent_cycles(entities)
        return entities

    def _refuse_parent_cycles(self, entities: Mapping[str, Entity]) -> None:
        parents = {key: id_key(entity.parent) for key, entity in entities.items() if entity.parent}
        walked_from: dict[str, str] = {}
        for start in parents:
            key = start
            while key in parents and key not in walked_from:
                walked_from[key] = start
                parent = parents[key]
                if parent != key and walked_from.get(parent) == start:
                    problem = f"the parents of {quoted(entities[key].id)} lead back to it."
                    raise InputError(f"{problem} Leave the top institution's parent blank.", *self._places.get(key, ()))
                key = parent


def _merged(one: Entity, other: Entity) -> Entity:
    values = {name: _agreed(other.id, name, getattr(one, name), getattr(other, name)) for name in _MERGED_FIELDS}
    attributes = {
        name: _agreed(other.id, name, one.attributes.get(name), other.attributes.get(name))
        for name in sorted({*one.attributes, *other.attributes})
    }
    return Entity(attributes=MappingProxyType(attributes), **values)


def _agreed(bank: str, column: str, one: Any, other: Any) -> Any:
    if one is None:
        return other
    if other is None or one == other:
        return one
    if isinstance(one, bool):
        return True
    if isinstance(one, tuple):
        return tuple(sorted({*one, *other}))
    if isinstance(one, str) and id_key(one) == id_key(other):
        return min(one, other)
    raise ValueError(f"{quoted(bank)} is given twice, with {column} {quoted(one)} and {quoted(other)}. Keep one")
