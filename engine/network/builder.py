"""Adding inputs up into one network, whatever their order and spelling."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from datetime import date
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints
from cbaudit.engine.payments.ledger import Ledger
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import quoted

from .aliases import alias_targets
from .data import Facts, RolesFrom


class NetworkBuilder:
    def __init__(self) -> None:
        self._spellings: dict[str, int] = {}
        self._edges: list[tuple[Ints, Ints]] = []
        self._undated: list[int] = []
        self._ledgers: list[Ledger] = []
        self._entities: dict[str, Entity] = {}
        self._places: dict[str, tuple[object, int | None]] = {}
        self.roles_declared = False

    def add_banks(self, spellings: Iterable[str]) -> Ints:
        known = self._spellings
        return ints([known.setdefault(spelling, len(known)) for spelling in spellings])

    def add_edges(self, spellings: Sequence[str], tails: ArrayLike, heads: ArrayLike) -> None:
        """`tails` and `heads` index `spellings`, all of which become banks."""
        number = self.add_banks(spellings)
        self._undated += number.tolist()
        self._edges.append((number[ints(tails)], number[ints(heads)]))

    def add_ledger(self, spellings: Sequence[str], ledger: Ledger) -> None:
        """The ledger's steps index `spellings`, of which only those on a route become banks."""
        used = np.flatnonzero(np.bincount(ledger.steps, minlength=len(spellings)))
        number = np.zeros(len(spellings), np.int32)
        number[used] = self.add_banks(spellings[index] for index in used.tolist())
        self._ledgers.append(ledger.renumbered(number))

    def describe(self, entity: Entity, file: object = None, line: int | None = None) -> None:
        """Descriptions of one bank add up, and raise ValueError where they contradict each other."""
        key = id_key(entity.id)
        self._entities[key] = _merged(self._entities[key], entity) if key in self._entities else entity
        if file:
            self._places[key] = (file, line)
        self.roles_declared |= entity.sender or entity.receiver

    @property
    def dates(self) -> tuple[date, date] | None:
        spans = [span for ledger in self._ledgers if (span := ledger.dates)]
        return (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None

    def during(self, period: Period) -> "NetworkBuilder":
        """The same with only the payments of a period. Ledgers must have a row per month."""
        part, spellings = NetworkBuilder(), list(self._spellings)
        part._entities, part._places, part.roles_declared = self._entities, self._places, self.roles_declared
        number = np.zeros(len(spellings), np.int32)
        number[self._undated] = part.add_banks(spellings[index] for index in self._undated)
        part._edges = [(number[tails], number[heads]) for tails, heads in self._edges]
        first, last = (period.start or date.min).toordinal(), (period.end or date.max).toordinal()
        for ledger in self._ledgers:
            part.add_ledger(spellings, ledger.only((ledger.first_day >= first) & (ledger.first_day <= last)))
        return part

    def build(self) -> Facts:
        aliases = alias_targets(self._entities, self._places)
        cleaned = [clean_id(spelling) for spelling in self._spellings]
        if aliases:
            cleaned = [aliases.get(id_key(spelling), spelling) for spelling in cleaned]
            self._entities = {
                key: replace(entity, parent=aliases.get(id_key(entity.parent or ""), entity.parent))
                for key, entity in self._entities.items()
                if key not in aliases
            }
        self._refuse_parent_cycles()
        shown: dict[str, str] = {}
        for spelling in sorted(cleaned):
            shown.setdefault(id_key(spelling), spelling)
        vertex = {key: number for number, key in enumerate(shown)}
        number = ints([vertex[id_key(spelling)] for spelling in cleaned])

        edges = [(number[tails], number[heads]) for tails, heads in self._edges]
        ledger = Ledger.joined(self._ledgers).renumbered(number) if self._ledgers else None
        if ledger:
            edges.append(ledger.hops())
        graph = Digraph.from_edges(
            len(shown), *(np.concatenate(side) for side in zip((ints([]),) * 2, *edges, strict=True))
        )
        senders, receivers, roles_from = self._roles(graph, ledger, vertex)
        return Facts(
            tuple(shown.values()), graph, senders, receivers, roles_from, dict(self._entities), aliases, ledger
        )

    def _roles(self, graph: Digraph, ledger: Ledger | None, vertex: dict[str, int]) -> tuple[Flags, Flags, RolesFrom]:
        if not ledger and not self.roles_declared:
            sends, receives = graph.out_degree > 0, graph.in_degree > 0
            return sends & ~receives, receives & ~sends, "degrees"
        senders, receivers = np.zeros(graph.n, np.bool_), np.zeros(graph.n, np.bool_)
        senders[[vertex[key] for key, entity in self._entities.items() if entity.sender and key in vertex]] = True
        receivers[[vertex[key] for key, entity in self._entities.items() if entity.receiver and key in vertex]] = True
        if ledger:
            senders[ledger.first_banks] = receivers[ledger.last_banks] = True
        return senders, receivers, "payments" if ledger else "entities"

    def _refuse_parent_cycles(self) -> None:
        walked_from: dict[str, str] = {}
        parents = {key: id_key(entity.parent) for key, entity in self._entities.items() if entity.parent}
        for start in parents:
            key = start
            while key in parents and key not in walked_from:
                walked_from[key], parent = start, parents[key]
                if parent != key and walked_from.get(parent) == start:
                    problem = f"the parents of {quoted(self._entities[key].id)} lead back to it."
                    raise InputError(f"{problem} Leave the top institution's parent blank.", *self._places.get(key, ()))
                key = parent


def _merged(one: Entity, other: Entity) -> Entity:
    def agreed(name: str, a: object, b: object) -> object:
        if a is None or b is None or a == b:
            return b if a is None else a
        if isinstance(a, str) and isinstance(b, str) and id_key(a) == id_key(b):
            return min(a, b)
        if isinstance(a, tuple) and isinstance(b, tuple):
            return tuple(sorted({*a, *b}))
        if isinstance(a, bool):
            return True
        raise ValueError(f"{quoted(other.id)} is given twice, with {name} {quoted(a)} and {quoted(b)}. Keep one")

    names = [column.name for column in fields(Entity) if column.name != "attributes"]
    values = {name: agreed(name, getattr(one, name), getattr(other, name)) for name in names}
    attributes = {
        name: agreed(name, one.attributes.get(name), other.attributes.get(name))
        for name in sorted({*one.attributes, *other.attributes})
    }
    return replace(one, attributes=MappingProxyType(attributes), **values)  # type: ignore[arg-type]
