"""Adding inputs up into one network, whatever their order and spelling."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Ints, ints
from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.route_counts import RouteCounts
from cbaudit.engine.payments.table import PaymentTable
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.period import Period

from .data import Account, NetworkData, RolesFrom
from .descriptions import Descriptions
from .institutions import institutions_of
from .roles import declared_roles, inferred_roles


class NetworkBuilder:
    def __init__(self) -> None:
        self.descriptions = Descriptions()
        self._spellings: dict[str, int] = {}
        """The banks of network files, as written, each with its number."""
        self._tails: list[int] = []
        self._heads: list[int] = []
        """The numbers of each relationship's two banks."""
        self._accounts: list[tuple[int, int, date]] = []
        """Those that are accounts in a register, each with its last day."""

    def add_bank(self, spelling: str) -> int:
        return self._spellings.setdefault(spelling, len(self._spellings))

    def add_relationship(self, source: str, target: str, account: bool = False) -> None:
        self.link([self.add_bank(source)], [self.add_bank(target)], date.max if account else None)

    def link(self, sources: Sequence[int], targets: Sequence[int], account_until: date | None) -> None:
        """Adds relationships between the numbers that `add_bank` gave."""
        self._tails += sources
        self._heads += targets
        if account_until:
            self._accounts += [(*pair, account_until) for pair in zip(sources, targets, strict=True)]

    def build(self, table: PaymentTable | None, period: Period, rates: Rates | None) -> NetworkData:
        """Of the table, only the payments of the period count."""
        routes = table.book.counts(period) if table else RouteCounts.unused([], [])
        paying = np.flatnonzero(np.bincount(routes.steps))
        spellings = list(self._spellings)
        if table:
            spellings += [table.book.ids[step] for step in paying.tolist()]
        aliases = self.descriptions.aliases()
        ids, vertex_of = _numbered(spellings, aliases)
        entities = self.descriptions.entities(aliases, ids)

        vertex_of_step = np.zeros(int(routes.steps.max(initial=0)) + 1, np.int32)
        vertex_of_step[paying] = vertex_of[len(self._spellings) :]
        routes = routes.renumbered(vertex_of_step)
        tails, heads, _ = routes.hops()
        tails = np.append(vertex_of[ints(self._tails)], tails)
        heads = np.append(vertex_of[ints(self._heads)], heads)
        graph = Digraph.from_edges(len(ids), tails, heads)

        payments = None
        roles_from: RolesFrom = "entities"
        senders, receivers = declared_roles(ids, entities)
        if table and len(routes.length):
            payments = PaymentView(table, period, routes, ids, rates)
            roles_from = "payments"
            senders[routes.first_banks[~routes.is_return]] = True
            receivers[routes.last_banks[~routes.is_return]] = True
        elif not self.descriptions.roles_declared:
            roles_from = "degrees"
            senders, receivers = inferred_roles(graph)
        institutions = institutions_of(ids, entities)
        held = {Account(ids[vertex_of[one]], ids[vertex_of[other]], closed) for one, other, closed in self._accounts}
        accounts = tuple(sorted(held))
        return NetworkData(
            ids, graph, senders, receivers, roles_from, institutions, entities, aliases, payments, accounts
        )


def _numbered(spellings: Sequence[str], aliases: Mapping[str, str]) -> tuple[tuple[str, ...], Ints]:
    """The sorted ids, each in the spelling that sorts first; and the vertex of each spelling."""
    cleaned = list(map(clean_id, spellings))
    if aliases:
        cleaned = [aliases.get(id_key(bank), bank) for bank in cleaned]
    keys = list(map(id_key, cleaned))
    shown: dict[str, str] = {}
    for bank, key in sorted(zip(cleaned, keys, strict=True)):
        shown.setdefault(key, bank)
    vertex = {key: number for number, key in enumerate(shown)}
    return tuple(shown.values()), ints([vertex[key] for key in keys])
