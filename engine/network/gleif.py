"""GLEIF's reference data, of which only what bears on the network is kept."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import bic_country, head_office, is_bic
from cbaudit.engine.values.entity import Entity, country_of, stated_bics
from cbaudit.engine.values.lei import leis_in_text


class LegalEntity(NamedTuple):
    lei: str
    names: tuple[str, ...]
    country: str | None
    successors: tuple[str, ...] = ()
    """The LEIs that it was merged into, or is a duplicate of."""


Register: TypeAlias = Callable[[Set[str]], Iterable[LegalEntity]]
"""Reads the records of some LEIs from a level 1 file."""


class Gleif:
    def __init__(self) -> None:
        self.leis: dict[str, set[str]] = {}
        """By BIC, without its XXX."""
        self.registers: list[Register] = []
        self.direct: dict[str, list[Holding]] = {}
        """By the child's LEI, the stakes of its direct parents and its head office."""
        self.ultimate: dict[str, list[Holding]] = {}

    @property
    def has_parents(self) -> bool:
        return bool(self.direct or self.ultimate)

    @property
    def is_given(self) -> bool:
        return bool(self.leis or self.registers or self.has_parents)

    def leis_of_bic(self, bic: str) -> Set[str]:
        """Returns the LEIs that GLEIF maps to a BIC. A branch that the mapping lacks has its head office's."""
        return self.leis.get(bic.upper()) or self.leis.get(head_office(bic).upper(), set())

    def applied(self, entities: Mapping[str, Entity], ids: Sequence[str]) -> tuple[dict[str, Entity], list[Holding]]:
        """Returns the entities with their LEIs and legal names, and the stakes that lead to the network's banks."""
        entities = dict(entities)
        if not self.is_given:
            return entities, []
        parents = [entity.parent for entity in entities.values() if entity.parent]
        parties = {id_key(bank): entities.get(id_key(bank)) or Entity(id=bank) for bank in (*parents, *ids)}
        leis = {key: found for key, party in parties.items() if (found := self._leis_of(party))}
        holdings, records = self._around({lei for found in leis.values() for lei in found})
        for owner in sorted({holding.owner for holding in holdings}):
            parties.setdefault(id_key(owner), entities.get(id_key(owner)) or Entity(id=owner))
            leis.setdefault(id_key(owner), [owner])
        for key, found in leis.items():
            entities[key] = _described(parties[key], found, [records[lei] for lei in found if lei in records])
        for owner in {holding.owner for holding in holdings}:
            if not country_of(entities[id_key(owner)]) and len(countries := self._countries.get(owner, ())) == 1:
                entities[id_key(owner)] = replace(entities[id_key(owner)], country=min(countries))
        return entities, holdings

    @cached_property
    def _countries(self) -> dict[str, set[str]]:
        """Gives, by LEI, those of its BICs.

        Where there is one, it is that of an owner which level 1 does not describe.
        """
        countries: dict[str, set[str]] = {}
        for bic, leis in self.leis.items():
            for lei in leis:
                countries.setdefault(lei, set()).add(bic_country(bic))
        return countries

    def _leis_of(self, party: Entity) -> list[str]:
        """Returns those that the other inputs give first."""
        ids = (party.id, *party.aliases)
        stated = [
            lei for text in (party.lei or "", *ids, *party.codes) if len(text) >= 20 for lei in leis_in_text(text)
        ]
        mapped = {lei for bic in (*filter(is_bic, ids), *stated_bics(party)) for lei in self.leis_of_bic(bic)}
        return list(dict.fromkeys([*stated, *sorted(mapped)]))

    def _around(self, leis: Set[str]) -> tuple[list[Holding], dict[str, LegalEntity]]:
        """Returns the ties that lead to these LEIs from their parents and successors, and the records of them all."""
        reached = set(leis)
        asked: set[str] = set()
        records: dict[str, LegalEntity] = {}
        while True:
            holdings = list(self._above(reached))
            reached |= {holding.owner for holding in holdings}
            if reached == asked:
                break
            # Each round reads the registers once more, and only a successor needs another.
            records |= {record.lei: record for register in self.registers for record in register(reached - asked)}
            asked = set(reached)
            reached |= {lei for record in records.values() for lei in record.successors}
        merged = [(lei, one.lei) for one in records.values() for lei in one.successors if lei != one.lei]
        return [*holdings, *(Holding(*pair, None, kind="successor") for pair in sorted(merged))], records

    def _above(self, leis: Set[str]) -> Iterator[Holding]:
        waiting, seen = sorted(leis), set(leis)
        for lei in waiting:
            direct = self.direct.get(lei, [])
            # An ultimate parent holds its stake through the direct one, so the two must not be added up.
            is_indirect = {holding.owner for holding in direct}.isdisjoint
            ultimate = [
                replace(holding, percent=None) if direct and is_indirect([holding.owner]) else holding
                for holding in self.ultimate.get(lei, ())
            ]
            for holding in (*direct, *ultimate):
                yield holding
                if holding.owner not in seen:
                    seen.add(holding.owner)
                    waiting.append(holding.owner)


def _described(party: Entity, leis: Sequence[str], records: Sequence[LegalEntity]) -> Entity:
    """Returns the party with what GLEIF says of it.

    A foreign branch has its bank's LEI, so the LEI's country counts only for a party that has none.
    """
    names = list(
        dict.fromkeys(filter(None, [party.name, *party.other_names, *(one for it in records for one in it.names)]))
    )
    # An id that is no code is the bank's name already.
    is_code = is_bic(party.id) or party.id in leis
    name = party.name or (names[0] if names and is_code else None)
    lei = party.lei or leis[0]
    return replace(
        party,
        lei=lei,
        codes=tuple(dict.fromkeys([*party.codes, *(other for other in leis if other != lei)])),
        name=name,
        other_names=tuple(other for other in names if other != name),
        country=party.country if country_of(party) else next((one.country for one in records), None),
    )
