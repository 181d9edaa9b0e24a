"""Adding inputs up into one network, whatever their order and spelling."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.route_counts import RouteCounts
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.bank_id import numbered
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.period import Period

from .data import Account, NetworkData, RolesFrom
from .descriptions import Descriptions
from .directory import Directory
from .gleif import Gleif
from .institutions import counted_with, institutions_of
from .roles import declared_roles, inferred_roles


@dataclass(frozen=True)
class PaymentChoice:
    """Which of a book's payments a network is made of."""

    period: Period
    condition: str
    by_route: bool = False
    """Whether the condition names the route. It must be set with any other `table`."""
    table: str = "kept.payments"


class Paid(Protocol):
    """What is known of the banks on a shelf's payments."""

    @property
    def shelf(self) -> Shelf: ...

    @property
    def on_routes(self) -> Flags: ...

    @property
    def same_banks(self) -> Mapping[str, set[str]]: ...


class NetworkBuilder:
    def __init__(self) -> None:
        self.declared: set[str] = set()
        """The keys of the banks that a file of declarations has."""
        self.descriptions = Descriptions()
        self.gleif = Gleif()
        self._spellings: dict[str, int] = {}
        """The banks of network files, as written, each with its number."""
        self._tails: list[int] = []
        self._heads: list[int] = []
        """The numbers of each relationship's two banks."""
        self._accounts: list[tuple[int, int, date, date]] = []
        """The same for the accounts of a register, each with its last day and its first."""

    def add_bank(self, spelling: str) -> int:
        return self._spellings.setdefault(spelling, len(self._spellings))

    def add_relationship(self, source: str, target: str, account: bool = False) -> None:
        self.link([self.add_bank(source)], [self.add_bank(target)], date.max if account else None)

    def link(
        self, sources: Sequence[int], targets: Sequence[int], account_until: date | None, since: date = date.min
    ) -> None:
        """Adds relationships between the numbers that `add_bank` gave."""
        if account_until:
            self._accounts += [(*pair, account_until, since) for pair in zip(sources, targets, strict=True)]
        else:
            self._tails += sources
            self._heads += targets

    def spelt_accounts(self) -> list[tuple[str, str]]:
        """Returns each account's holder and keeper, as they are written."""
        spellings = list(self._spellings)
        return sorted({(spellings[holder], spellings[keeper]) for holder, keeper, _, _ in self._accounts})

    def spelt_closings(self) -> list[tuple[str, str, date]]:
        """Returns the same of each account that was closed on a stated day, with that day."""
        spellings = list(self._spellings)
        undated = {(holder, keeper) for holder, keeper, last, _ in self._accounts if last in (date.min, date.max)}
        dated = (account for account in self._accounts if account[:2] not in undated)
        return sorted({(spellings[holder], spellings[keeper], last) for holder, keeper, last, _ in dated})

    @property
    def is_empty(self) -> bool:
        return not self._spellings and not self.descriptions.stated

    def finish(self, paid: Paid | None, rates: Rates | None) -> "AllBanks":
        """Numbers every bank that any input names, in any period."""
        descriptions = self.descriptions
        shelf = paid.shelf if paid else None
        if paid:
            for entity in paid.shelf.said:
                descriptions.add_in_passing(entity)
            descriptions.pass_on(paid.same_banks)
        aliases = descriptions.aliases()
        on_routes = where(paid.on_routes) if paid else ints([])
        of_book = [shelf.ids[bank] for bank in on_routes.tolist()] if shelf else []
        ids, positions = numbered([*self._spellings, *of_book], aliases)
        numbers = ints(positions)
        number_in_book = np.full(len(shelf.ids) if shelf else 0, -1, np.int32)
        number_in_book[on_routes] = numbers[len(self._spellings) :]
        held = {Account(ids[numbers[one]], ids[numbers[other]], *days) for one, other, *days in self._accounts}
        entities, holdings = self.gleif.applied(descriptions.entities(aliases, ids), ids)
        return AllBanks(
            directory=Directory(ids, aliases),
            entities=entities,
            holdings=holdings,
            counted_with=counted_with(ids, entities, {bank for account in held for bank in account[:2]}, self.declared),
            aliases=aliases,
            roles_declared=descriptions.roles_declared,
            in_files=numbers[: len(self._spellings)],
            tails=numbers[ints(self._tails)],
            heads=numbers[ints(self._heads)],
            accounts=tuple(sorted(held)),
            shelf=shelf,
            book=paid if isinstance(paid, Book) else None,
            number_in_book=number_in_book,
            rates=rates,
        )


@dataclass(frozen=True, eq=False)
class AllBanks:
    """Every bank of the inputs. Each period's network has those of its own payments, and those of the network files."""

    directory: Directory
    entities: Mapping[str, Entity]
    aliases: Mapping[str, str]
    holdings: Sequence[Holding]
    """Those of GLEIF that lead to these banks."""
    counted_with: Mapping[str, str]
    roles_declared: bool
    in_files: Ints
    tails: Ints
    heads: Ints
    accounts: tuple[Account, ...]
    shelf: Shelf | None
    book: Book | None
    """What networks are made from. Any book of the shelf can take its place."""
    number_in_book: Ints
    """For each of the shelf's banks, its number here."""
    rates: Rates | None

    def in_book(self, banks: Iterable[str]) -> Flags:
        """Flags these banks among the book's."""
        flags: Flags = np.append(self.directory.flags(banks), False)[self.number_in_book]
        return flags

    def network(self, choice: PaymentChoice, as_of: date, also: Iterable[str] = ()) -> NetworkData:
        """Builds the network of some payments. The banks of `also` are in it, though they may have no relationship."""
        routes = RouteCounts.with_zero_payments([], [])
        if self.book:
            routes = self.book.counts(choice.condition, choice.by_route, choice.table).renumbered(self.number_in_book)
        present = self.directory.flags(also)
        present[self.in_files] = True
        present[routes.steps] = True
        present |= self.directory.flags(
            head for branch, head in self.counted_with.items() if present[self.directory.vertex(branch)]
        )
        ids = self.directory.flagged(present)
        vertex = ints(np.cumsum(present, dtype=np.int64) - 1)
        routes = routes.renumbered(vertex)

        tails, heads, _ = routes.hops()
        # A closed account is no relationship.
        ends = self.directory.vertices(bank for one in self.accounts if one.is_open_on(as_of) for bank in one[:2])
        tails = np.concatenate([vertex[self.tails], vertex[ends[::2]], tails])
        heads = np.concatenate([vertex[self.heads], vertex[ends[1::2]], heads])
        graph = Digraph.from_edges(len(ids), tails, heads)

        payments = None
        roles_from: RolesFrom = "entities"
        senders, receivers = declared_roles(ids, self.entities)
        if self.book and len(routes.length):
            payments = PaymentView(self.book, choice.period, choice.condition, routes, ids, self.rates, choice.table)
            roles_from = "payments"
            senders[routes.first_banks[~routes.is_return]] = True
            receivers[routes.last_banks[~routes.is_return]] = True
        elif not self.roles_declared:
            roles_from = "degrees"
            senders, receivers = inferred_roles(graph)

        institutions = institutions_of(ids, self.entities)
        return NetworkData(
            ids,
            graph,
            senders,
            receivers,
            roles_from,
            institutions,
            self.entities,
            self.aliases,
            payments,
            self.accounts,
            as_of,
            counted_with=self.counted_with,
        )
