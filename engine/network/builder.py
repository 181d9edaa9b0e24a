"""Adding inputs up into one network, whatever their order and spelling."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Ints, ints
from cbaudit.engine.payments.ledger import Ledger
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.period import Period

from .data import NetworkData, RolesFrom
from .descriptions import Descriptions
from .institutions import institutions_of
from .roles import declared_roles, inferred_roles


class NetworkBuilder:
    def __init__(self) -> None:
        self.descriptions = Descriptions()
        self._spellings: dict[str, int] = {}
        """The banks of network files, as written, each with its number."""
        self._ends: list[int] = []
        """The numbers of each relationship's two banks, in turn."""
        self._ledgers: list[tuple[Sequence[str], Ledger]] = []

    def add_bank(self, spelling: str) -> int:
        return self._spellings.setdefault(spelling, len(self._spellings))

    def add_relationship(self, source: str, target: str) -> None:
        self._ends += self.add_bank(source), self.add_bank(target)

    def add_ledger(self, spellings: Sequence[str], ledger: Ledger) -> None:
        """The ledger's steps index `spellings`, of which only those on a route become banks."""
        self._ledgers.append((spellings, ledger))

    @property
    def dates(self) -> tuple[date, date] | None:
        days = [day for _, ledger in self._ledgers for day in ledger.dates or ()]
        return (min(days), max(days)) if days else None

    def has_payments_in(self, period: Period) -> bool:
        return self._joined_ledgers(period)[1].dates is not None  # type: ignore[union-attr]

    def build(self, period: Period | None = None) -> NetworkData:
        """With a period, only its payments count. Ledgers must then have a row per month."""
        spellings, ledger = self._joined_ledgers(period)
        aliases = self.descriptions.aliases()
        ids, vertex_of = _numbered(spellings, aliases)
        entities = self.descriptions.entities(aliases, {id_key(bank) for bank in ids})

        ends = vertex_of[ints(self._ends)]
        tails, heads = ends[::2], ends[1::2]
        if ledger:
            ledger = ledger.renumbered(vertex_of)
            paying, paid = ledger.hops()
            tails = np.concatenate([tails, paying])
            heads = np.concatenate([heads, paid])
        graph = Digraph.from_edges(len(ids), tails, heads)

        roles_from: RolesFrom = "entities"
        senders, receivers = declared_roles(ids, entities)
        if ledger:
            roles_from = "payments"
            senders[ledger.first_banks] = True
            receivers[ledger.last_banks] = True
        elif not self.descriptions.roles_declared:
            roles_from = "degrees"
            senders, receivers = inferred_roles(graph)
        institutions = institutions_of(ids, entities)
        return NetworkData(ids, graph, senders, receivers, roles_from, institutions, entities, aliases, ledger)

    def _joined_ledgers(self, period: Period | None) -> tuple[list[str], Ledger | None]:
        """All spellings, those of network files first, and one ledger whose steps index them."""
        numbers = dict(self._spellings)
        parts = []
        for spellings, ledger in self._ledgers:
            if period:
                first = (period.start or date.min).toordinal()
                last = (period.end or date.max).toordinal()
                ledger = ledger.only((ledger.first_day >= first) & (ledger.first_day <= last))
            used = np.flatnonzero(np.bincount(ledger.steps, minlength=len(spellings)))
            number = np.zeros(len(spellings), np.int32)
            number[used] = [numbers.setdefault(spellings[index], len(numbers)) for index in used.tolist()]
            parts.append(ledger.renumbered(number))
        return list(numbers), Ledger.joined(parts) if parts else None


def _numbered(spellings: Sequence[str], aliases: Mapping[str, str]) -> tuple[tuple[str, ...], Ints]:
    """The sorted ids, each in the spelling that sorts first; and the vertex of each spelling."""
    cleaned = [aliases.get(id_key(bank), bank) for bank in map(clean_id, spellings)]
    shown: dict[str, str] = {}
    for bank in sorted(cleaned):
        shown.setdefault(id_key(bank), bank)
    vertex = {key: number for number, key in enumerate(shown)}
    return tuple(shown.values()), ints([vertex[id_key(bank)] for bank in cleaned])
