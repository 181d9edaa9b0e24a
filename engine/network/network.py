"""The network as rules see it: a front that hands each question to a module of `analysis/`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from types import MappingProxyType
from typing import Any

from cbaudit.engine.results.counterparty import Counterparty, ExitEffect
from cbaudit.engine.sanctions.matches import Screening
from cbaudit.engine.values import limits
from cbaudit.engine.values.declaration import Declaration, judging
from cbaudit.engine.values.errors import PrunedHistoryError
from cbaudit.engine.values.route import Route

from .analysis.accessibility import Core, core_of
from .analysis.bridge_set import bypass_routes, bypass_senders, minimum_bridge
from .analysis.counterparties import counterparties_of
from .analysis.exits import exits_by_currency
from .analysis.giant_scc import GiantScc
from .analysis.importance import Importance, importance_of, parted_pair
from .analysis.payments import Payments
from .analysis.removal_candidates import Removals, Unit
from .analysis.removal_plan import RemovalPlan, plan_removal
from .analysis.restriction_plan import RestrictionPlan, plan_restriction
from .analysis.routes import Direction, Routes
from .analysis.shared import SharedAnalyses
from .analysis.tracks import Tracks
from .analysis.volume import payments_by_bank, payments_on
from .bank import Bank, bank_of, label_of
from .completeness import Completeness
from .data import CountryListing, NetworkData, RolesFrom
from .declared import are_sisters, declarations_of, exited_banks
from .graph_tool_graph import as_graph_tool
from .institutions import banks_by_institution, head_offices_of
from .read_only import ReadOnly


class Network(ReadOnly):
    """Banks and the relationships between them. A relationship (a, b) means that a sends payments to b.

    Banks go by their ids, and come sorted. A method that takes a bank accepts any spelling of its id. Nothing here
    can be changed, so one rule cannot alter what the next one sees.
    """

    def __init__(self, data: NetworkData) -> None:
        self._data = data
        self._directory = data.directory
        self._shared = SharedAnalyses(data)
        self._components = self._shared.components

    def __contains__(self, bank: str) -> bool:
        return bank in self._directory

    def __repr__(self) -> str:
        return f"<Network of {len(self.banks):,} banks and {self.relationship_count:,} relationships>"

    # Banks

    @property
    def banks(self) -> tuple[str, ...]:
        return self._data.ids

    def bank(self, bank: str) -> Bank:
        """Returns all that is known of one bank. It raises KeyError if it is not in the network."""
        return bank_of(self._data, bank)

    def label(self, bank: str) -> str:
        """Returns the bank for a sentence: its name and id, or its id alone."""
        return label_of(self._data, bank)

    @cached_property
    def senders(self) -> tuple[str, ...]:
        """Gives the sender correspondents: the banks at which customers' payments start."""
        return self._directory.flagged(self._data.senders)

    @cached_property
    def receivers(self) -> tuple[str, ...]:
        """Gives the receiver correspondents: the banks at which customers' payments end."""
        return self._directory.flagged(self._data.receivers)

    @property
    def roles_from(self) -> RolesFrom:
        """Gives where those roles came from: `payments`, `entities`, or `degrees` if they were inferred."""
        return self._data.roles_from

    @property
    def own(self) -> tuple[str, ...]:
        """Gives the banks on whose behalf the audit is made."""
        return self._data.own

    @property
    def as_of(self) -> date:
        """Gives the audit's date. Under `monitor` and --every, it is the period's last day."""
        return self._data.as_of

    @property
    def today(self) -> date:
        """Gives the day by which a deadline has passed: `as_of`, or in `monitor`'s last period the call's own day."""
        return self._data.today or self._data.as_of

    @property
    def known_on(self) -> date:
        """Gives the day of --as-of, which decides what is known of lists and decisions."""
        return self._data.known_on

    @property
    def screening(self) -> Screening | None:
        """Gives what the sanctions lists matched, or None if there was no list and no flag."""
        return self._data.screening

    @property
    def listed(self) -> tuple[str, ...]:
        """Gives the banks with a confirmed match on any list. No plan relies on them."""
        return self._directory.flagged(self._data.listed)

    def avoiding(self, banks: Iterable[str]) -> "Network":
        """Returns the same network, in which these banks count as `listed`, so that no plan relies on them."""
        more = sorted(set(banks) - {*self.listed, *self.own})
        return Network(replace(self._data, avoided=(*self._data.avoided, *more))) if more else self

    @cached_property
    def institutions(self) -> Mapping[str, tuple[str, ...]]:
        """Gives each institution with its banks."""
        return banks_by_institution(self._data.ids, self._data.institutions)

    def institution_of(self, name: str) -> str:
        """Returns a bank's institution. A name that is no bank of the network is taken for an institution's."""
        return self.bank(name).institution if name in self else name

    @cached_property
    def head_offices(self) -> Mapping[str, str]:
        """Gives each branch with its parent, or else with the first eight characters of its BIC."""
        return head_offices_of(self._data.ids, self._data.institutions, self._data.entities)

    # Relationships

    @property
    def relationship_count(self) -> int:
        return self._data.graph.m

    def relationships(self) -> Iterator[tuple[str, str]]:
        return self._data.relationships()

    def payment_count(self, source: str, target: str) -> int:
        """Returns the payments that went straight from `source` to `target`."""
        return payments_on(self._data, source, target)

    @cached_property
    def payments(self) -> Payments | None:
        """Gives the payments, or None where only relationships were read."""
        return Payments(self._data.payments, self._data) if self._data.payments else None

    @cached_property
    def attempts(self) -> "Network | None":
        """Gives the network of the period's rejected and cancelled payments, which moved no money.

        It is None if it has none.
        """
        attempts = self._data.attempts
        return Network(attempts) if attempts and attempts.payments else None

    @cached_property
    def begun_earlier(self) -> "Network | None":
        """Gives the network of the payments that began before the period, and went on in it.

        It is None if it has none.
        """
        earlier = self._data.begun_earlier
        return Network(earlier) if earlier and earlier.payments else None

    def earlier(self, where: Callable[[Bank], bool] | None = None) -> "Network | None":
        """Returns, in a chain of runs, the network of the payments before the period that have a matched bank on their
        route.

        `where` picks other banks than the matched ones. It is None outside a chain, and where no bank is picked.
        """
        if self._data.find_earlier is None:
            return None
        every = self._data.every_bank
        banks = [bank for bank in every.ids if where(bank_of(every, bank))] if where else list(every.sanctioned)
        return Network(self._data.find_earlier(banks)) if banks else None

    @property
    def completeness(self) -> Completeness | None:
        """Gives what shows whether payments are missing. It is None where only relationships were read."""
        return self._data.completeness

    @property
    def period(self) -> tuple[date | None, date | None]:
        """Gives the period's first and last day, either of which may be open."""
        return self._data.provenance.period.start, self._data.provenance.period.end

    @cached_property
    def history(self) -> "Network":
        """Gives the network of the payments from `--look-back` months before the period to its end."""
        return self if self._data.history is self._data else Network(self._data.history)

    @property
    def has_history(self) -> bool:
        """Says whether `history` can be asked for. It cannot where a monitored folder has pruned the look-back."""
        try:
            return self.history is not None
        except PrunedHistoryError:
            return False

    def query(
        self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = (), *, seconds: float = limits.QUERY_SECONDS
    ) -> list[Any]:
        """Returns the rows of one SELECT on the views, such as `payments` and `banks`, as named tuples."""
        return self._shared.query_runner.rows(sql, parameters, seconds)

    def sends_to(self, bank: str) -> tuple[str, ...]:
        return self._directory.banks(self._data.graph.successors(self._directory.vertex(bank)))

    def receives_from(self, bank: str) -> tuple[str, ...]:
        return self._directory.banks(self._data.graph.reverse.successors(self._directory.vertex(bank)))

    def routes(self, banks: Iterable[str], direction: Direction = "outbound", avoiding: Iterable[str] = ()) -> Routes:
        """Returns shortest routes from `banks` to all others, to them (`inbound`), or along relationships
        either way.
        """
        return self._shared.route_finder.routes(banks, direction, avoiding)

    @cached_property
    def accounts(self) -> tuple[tuple[str, str], ...]:
        """Gives the register's open accounts: each one's holder, and the bank that keeps it."""
        return self.accounts_on(self.as_of)

    def accounts_on(self, day: date, until: date | None = None) -> tuple[tuple[str, str], ...]:
        """Returns the accounts that are open on a day, such as `known_on`, or on any day from then `until` another."""
        held = {one[:2] for one in self._data.register if max(one.opened, day) <= min(one.closed, until or day)}
        return tuple(sorted(held))

    @cached_property
    def counterparties(self) -> Mapping[str, Counterparty]:
        """Gives each bank that is next to an own bank, on a route or in the account register."""
        return counterparties_of(self._data)

    def counterparty_of(self, bank: str) -> str:
        """Returns the head office that a branch counts with as a counterparty, or else the bank itself."""
        return self._data.ids[int(self._data.counterparty_of[self._directory.vertex(bank)])]

    @cached_property
    def exited(self) -> tuple[str, ...]:
        """Gives the banks that have an `after_exit`."""
        return tuple(exited_banks(self._data))

    def are_sisters(self, one: str, other: str) -> bool:
        """Says whether two banks of one institution are separate banks, by their LEIs or their BICs."""
        return are_sisters(self._data, one, other)

    def declaration(self, bank: str, day: date | None = None) -> Declaration:
        """Returns the answers by which the bank's payments of a day are judged. The default day is `as_of`."""
        known = [one for one in declarations_of(self._data, bank) if (one.declared_on or date.min) <= self.known_on]
        return judging(known, day or self.as_of)

    @cached_property
    def by_currency(self) -> Mapping[str, "Network"]:
        """Gives for each stated currency the same banks, with only its payments and the relationships they made."""
        return MappingProxyType({currency: Network(data) for currency, data in self._data.by_currency.items()})

    @cached_property
    def exits_by_currency(self) -> Mapping[str, Mapping[str, ExitEffect]]:
        """Gives, by counterparty and then by each currency that it carries, what an exit would lose in that one."""
        return MappingProxyType(exits_by_currency(self._data))

    @cached_property
    def tracks(self) -> Tracks:
        """Gives the counterparties' months over the history, with tests of how unusual one is."""
        if self.history is not self:
            return Tracks(self._data, None)
        return Tracks(self._data, {bank: party.months for bank, party in self.counterparties.items()})

    @property
    def country_risk(self) -> tuple[CountryListing, ...]:
        """Gives the rows of --country-risk, each with `country`, `list`, `start` and `end`."""
        return self._data.country_risk

    @property
    def graph(self) -> Any:
        """Gives a new graph-tool graph, in which vertex i is `banks[i]` and has that as its `id` property."""
        return as_graph_tool(self._data)

    # Analyses

    @cached_property
    def accessibility(self) -> Mapping[str, int]:
        """Gives how many other banks each bank reaches."""
        return self._directory.by_bank(self._components.reach)

    @property
    def scc_count(self) -> int:
        """Gives the strongly connected components of two banks or more."""
        return self._components.scc_count

    @property
    def giant_scc(self) -> GiantScc | None:
        """Gives the largest SCC; on a tie the one that reaches more banks, then the one with the smallest id."""
        return self._components.giant_scc

    @property
    def upstream(self) -> tuple[str, ...]:
        """Gives the banks outside the giant SCC that reach it."""
        return self._components.upstream

    @property
    def downstream(self) -> tuple[str, ...]:
        """Gives the banks outside the giant SCC that it reaches."""
        return self._components.downstream

    @cached_property
    def core(self) -> Core:
        """Gives the giant SCC and every bank that reaches it, with the statistics of their accessibility."""
        return core_of(self._data, self._components)

    @property
    def longest_route(self) -> Route:
        """Gives the longest of all shortest routes, anywhere in the network."""
        return self._components.longest_route

    @cached_property
    def bypass_routes(self) -> Routes:
        """Gives, for each bank, a shortest route to a receiver correspondent that avoids the giant SCC."""
        return bypass_routes(self._data, self._components, self._shared.route_finder)

    @cached_property
    def bypass_senders(self) -> tuple[str, ...]:
        """Gives the sender correspondents that have such a route."""
        return bypass_senders(self._data, self.bypass_routes)

    @cached_property
    def minimum_bridge(self) -> tuple[str, ...]:
        """Gives one smallest set of banks whose removal parts all sender from all receiver correspondents."""
        return minimum_bridge(self._data)

    def removals(self, unit: Unit = "bank", max_diameter: int | None = None, keep_currencies: bool = False) -> Removals:
        """Returns which eligible banks or institutions can each go alone, and why the others cannot."""
        return self._shared.removal_finder.removals(unit, max_diameter, keep_currencies)

    def removal_plan(
        self,
        unit: Unit = "bank",
        max_diameter: int | None = None,
        by_risk: bool = False,
        max_revenue_loss: float | None = None,
        keep_currencies: bool = False,
    ) -> RemovalPlan:
        """Returns the most eligible banks or institutions, or the most risk, that can go together.

        It needs a giant SCC.
        """
        return plan_removal(
            self._data, self._components, unit, max_diameter, by_risk, max_revenue_loss, keep_currencies
        )

    def restriction_plan(
        self, max_diameter: int | None = None, prefer: Collection[tuple[str, str]] = (), only_own: bool = False
    ) -> RestrictionPlan:
        """Returns the most relationships of the giant SCC that can go together. `max_diameter` is today's or more."""
        return plan_restriction(self._data, self._components, max_diameter, prefer, only_own)

    @cached_property
    def importance(self) -> Importance:
        """Gives the pairs that depend on each bank, and its centrality."""
        return importance_of(self._data, self._components)

    def parted_pair(self, bank: str) -> tuple[str, str] | None:
        """Returns a sender and a receiver whose every route crosses `bank`, if there are any."""
        return parted_pair(self._data, [bank])

    @cached_property
    def volume(self) -> Mapping[str, int]:
        """Gives the payments that had each bank on their route."""
        return payments_by_bank(self._data)


def analyses_of(network: Network) -> SharedAnalyses:
    """Returns what lies behind the front, for the engine's own use.

    It is no attribute, so that it is no part of the API.
    """
    return network._shared  # noqa: SLF001


def data_of(network: Network) -> NetworkData:
    return analyses_of(network).data
