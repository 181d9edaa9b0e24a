"""What a network is made of, once its inputs are read."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints
from cbaudit.engine.payments.crossings import Crossings, crossings_of
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.matches import Screening
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity, country_of

from .completeness import Completeness
from .directory import Directory
from .on_file import OnFile
from .provenance import Provenance

RolesFrom: TypeAlias = Literal["payments", "entities", "degrees"]


class Account(NamedTuple):
    holder: str
    keeper: str
    closed: date
    """Its last day: `date.max` while it is open, and `date.min` where the register says only that it is closed."""
    opened: date = date.min

    def is_open_on(self, day: date) -> bool:
        return self.opened <= day <= self.closed


class CountryListing(NamedTuple):
    """A country's time on a list of risky countries. Both days are included."""

    country: str
    list: str
    start: date
    end: date


@dataclass(frozen=True, eq=False)
class NetworkData:
    """Vertex i of `graph` is the bank `ids[i]`. Ids are sorted, so a lower vertex always has the smaller id."""

    ids: tuple[str, ...]
    graph: Digraph
    senders: Flags
    receivers: Flags
    roles_from: RolesFrom
    institutions: Sequence[str]
    """Each bank's, by vertex."""
    entities: Mapping[str, Entity]
    """By `id_key`."""
    aliases: Mapping[str, str]
    """From an alias's key to the id that it stands for."""
    payments: PaymentView | None = None
    register: tuple[Account, ...] = ()
    as_of: date = date.min
    today: date | None = None
    """The day on which things are said to stand, where that is after `as_of`."""
    known_on: date = date.min
    """The day of the lists and decisions."""
    own: tuple[str, ...] = ()
    counted_with: Mapping[str, str] = field(default_factory=dict)
    """The branches that are no counterparty of their own, each with the bank that it counts with."""
    avoided: tuple[str, ...] = ()
    """The banks that a plan treats as it does the listed ones."""
    owner_countries: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By bank, those of the owners that control it."""
    country_risk: tuple[CountryListing, ...] = ()
    on_file: OnFile = field(default_factory=OnFile)
    screening: Screening | None = None
    matches_to_review: tuple[Match, ...] = ()
    """The possible matches, of owners as well as banks."""
    provenance: Provenance = field(default_factory=Provenance)
    attempts: "NetworkData | None" = None
    """The same banks and more, with the period's rejected and cancelled payments."""
    begun_earlier: "NetworkData | None" = None
    """The same banks and more, with the payments that began before the period and have a leg in it."""
    find_history: "Callable[[], NetworkData] | None" = None
    """It is None where no payment precedes the period. Most runs never call it."""
    find_every_bank: "Callable[[], NetworkData] | None" = None
    find_earlier: "Callable[[Sequence[str]], NetworkData] | None" = None
    """In a chain of runs, it gives the payments before the period that have any of these banks."""
    late: tuple[PaymentView, ...] = ()
    """The payments before the period, in files that no earlier run of the chain had."""

    @cached_property
    def banks_asked_for(self) -> dict[str, Any]:
        """Gives the banks that `bank_of` has been asked for."""
        return {}

    @cached_property
    def every_bank(self) -> "NetworkData":
        """Gives the screened banks of all periods, with no payment."""
        return self.find_every_bank() if self.find_every_bank else self

    @cached_property
    def history(self) -> "NetworkData":
        return self.find_history() if self.find_history else self

    @cached_property
    def completeness(self) -> Completeness | None:
        views = [data.payments for data in (self, self.attempts) if data and data.payments]
        if not views:
            return None
        return Completeness([*views, *self.late], self.provenance, self.own, self.as_of, lambda: self.history.payments)

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.ids, self.aliases)

    def entity(self, bank: str) -> Entity:
        return self.entities.get(id_key(bank)) or Entity(id=bank)

    @cached_property
    def described(self) -> list[Entity | None]:
        """Gives what the inputs say of each bank, by vertex."""
        return list(map(self.entities.get, map(id_key, self.ids)))

    @cached_property
    def countries(self) -> list[str]:
        """Gives each bank's country by vertex. It is empty where it is not known."""
        banks = zip(self.ids, self.described, strict=True)
        known = (entity or (is_bic(bank) and Entity(id=bank)) for bank, entity in banks)
        return [(country_of(entity) if entity else None) or "" for entity in known]

    @cached_property
    def sanctioned(self) -> Mapping[str, str]:
        """Gives each matched bank's strongest status."""
        statuses: dict[str, str] = {}
        for match in self.screening.matches() if self.screening else ():
            if match.status != "dismissed":
                statuses.setdefault(match.bank, match.status)  # Confirmed matches come first.
        return statuses

    @cached_property
    def listed(self) -> Flags:
        """Gives the banks with a confirmed match, and any that are avoided."""
        confirmed = [bank for bank, status in self.sanctioned.items() if status == "confirmed"]
        return self.directory.flags([*confirmed, *self.avoided])

    @cached_property
    def without_listed(self) -> "NetworkData":
        """Gives the same banks, with no relationship that touches a listed one: what a plan may rely on."""
        return replace(self, graph=self.graph.isolating(self.listed), payments=None)

    @cached_property
    def by_currency(self) -> Mapping[str, "NetworkData"]:
        """Gives for each stated currency the same banks, with only its payments and the relationships they made."""
        view = self.payments
        found = {}
        for currency in sorted(set(view.route_sums.currency.tolist()) - {""}) if view else ():
            assert view
            part = view.in_currency(currency)
            tails, heads, _ = part.routes.hops()
            # A what-if may have ended some of them.
            is_kept = self.graph.edge_index(tails, heads) >= 0
            graph = Digraph.from_edges(self.graph.n, tails[is_kept], heads[is_kept])
            found[currency] = replace(self, graph=graph, payments=part, register=())
        return found

    @cached_property
    def protected(self) -> Flags:
        stated = [entity.id for entity in self.entities.values() if entity.protected]
        return self.directory.flags(bank for bank in stated if bank in self.directory)

    @cached_property
    def crossings(self) -> Crossings:
        """Gives where payments pass between an own bank and another. It is only for a network with payments."""
        assert self.payments
        return crossings_of(self.payments.routes, self.directory.flags(self.own), self.counterparty_of)

    @cached_property
    def counterparty_of(self) -> Ints:
        """Gives, for each bank, the vertex of the counterparty that it counts as."""
        vertices = np.arange(len(self.ids), dtype=np.int32)
        for branch, head in self.counted_with.items():
            if branch in self.directory and head in self.directory and head not in self.own:
                vertices[self.directory.vertex(branch)] = self.directory.vertex(head)
        return vertices

    @cached_property
    def nested_for(self) -> Ints:
        """Gives, for each crossing inward, the bank at which its route began if that is another
        institution's; else -1.
        """
        assert self.payments
        crossings = self.crossings
        institution = np.unique(np.array(self.institutions, object), return_inverse=True)[1]
        first = self.payments.routes.first_banks[crossings.route]
        return ints(np.where(crossings.inward & (institution[first] != institution[crossings.bank]), first, -1))

    @property
    def lone_banks(self) -> tuple[str, ...]:
        """Gives those with no relationship."""
        return self.directory.flagged(self.graph.out_degree + self.graph.in_degree == 0)

    def relationships(self) -> Iterator[tuple[str, str]]:
        sources = self.directory.banks(self.graph.tails)
        targets = self.directory.banks(self.graph.heads)
        return zip(sources, targets, strict=True)

    def edges(self, relationships: Iterable[Sequence[str]]) -> Ints:
        """Returns the position of each in the graph, or -1 where its two banks have no such relationship."""
        ends = self.directory.vertices(bank for pair in relationships for bank in pair)
        return self.graph.edge_index(ends[::2], ends[1::2])

    def links(self) -> list[tuple[str, str]]:
        """Returns the whole network as pairs: its relationships, and a loop for each bank that has none."""
        return [*self.relationships(), *((bank, bank) for bank in self.lone_banks)]

    @cached_property
    def edge_payments(self) -> Ints:
        """Gives how many payments used each relationship."""
        if self.payments is None:
            return np.zeros(self.graph.m, np.int64)
        return self.payments.routes.payments_by_edge(self.graph)
