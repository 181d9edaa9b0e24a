"""The network as rules see it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from cbaudit.engine.graph.backend import require_graph_tool
from cbaudit.engine.graph.components import Condensation, condense, reach_counts
from cbaudit.engine.graph.cuts import minimum_vertex_cut
from cbaudit.engine.graph.dependence import parted_by_change
from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.sanctions.matches import Screening
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity

from .analysis.accessibility import Core
from .analysis.giant_scc import GiantScc
from .analysis.importance import Importance, importance_of
from .analysis.payments import Payments
from .analysis.removal_candidates import Removals, Unit, eligible_units, find_removals
from .analysis.removal_plan import RemovalPlan, plan_removal
from .analysis.restriction_plan import RestrictionPlan, plan_restriction
from .analysis.routes import Direction, Route, Routes
from .bank import Bank
from .data import Facts, RolesFrom
from .directory import Directory
from .institutions import institutions_of
from .read_only import ReadOnly


class Network(ReadOnly):
    """Banks and the relationships between them. A relationship (a, b) means that a sends payments to b.

    Banks go by their ids, and come sorted. A method that takes a bank accepts any spelling of its id. Nothing here
    can be changed, so one rule cannot alter what the next one sees.
    """

    def __init__(self, facts: Facts) -> None:
        self._facts, self._directory = facts, Directory(facts.ids, facts.aliases)
        self._removals: dict[tuple[Unit, int], Removals] = {}
        self._avoiding: dict[tuple[str, ...], Digraph] = {}

    def __contains__(self, bank: str) -> bool:
        return self._directory.find(bank) is not None

    def __repr__(self) -> str:
        return f"<Network of {len(self.banks):,} banks and {self.relationship_count:,} relationships>"

    # Banks

    @property
    def banks(self) -> tuple[str, ...]:
        return self._facts.ids

    def bank(self, bank: str) -> Bank:
        """All that is known of one bank. Raises KeyError if it is not in the network."""
        facts, vertex = self._facts, self._directory.vertex(bank)
        bank = facts.ids[vertex]
        entity = facts.entities.get(id_key(bank)) or Entity(id=bank)
        bic = next((text.upper() for text in (bank, *entity.aliases) if is_bic(text)), None)
        found = {
            "id": bank,
            "bic": bic,
            "country": entity.country or (bic and bic[4:6]),
            "sender": bool(facts.senders[vertex]),
            "receiver": bool(facts.receivers[vertex]),
            "sanctioned": bank in self._sanctioned,
        }
        return Bank(**{**vars(entity), **found}, institution=self._institution_of[vertex], own=bank in facts.own)

    def label(self, bank: str) -> str:
        """The bank for a sentence: its name and id, or its id alone."""
        entity = self._facts.entities.get(id_key(bank))
        return f"{entity.name} ({bank})" if entity and entity.name and id_key(entity.name) not in id_key(bank) else bank

    @cached_property
    def senders(self) -> tuple[str, ...]:
        """The sender correspondents: the banks at which customers' payments start."""
        return self._directory.flagged(self._facts.senders)

    @cached_property
    def receivers(self) -> tuple[str, ...]:
        """The receiver correspondents: the banks at which customers' payments end."""
        return self._directory.flagged(self._facts.receivers)

    @property
    def roles_from(self) -> RolesFrom:
        """Where those roles came from: `payments`, `entities`, or `degrees` if they were inferred."""
        return self._facts.roles_from

    @property
    def own(self) -> tuple[str, ...]:
        """The banks on whose behalf the audit is made."""
        return self._facts.own

    @property
    def as_of(self) -> date:
        """The audit's date."""
        return self._facts.as_of

    @property
    def screening(self) -> Screening | None:
        """What the sanctions lists matched, or None if there was no list and no flag."""
        return self._facts.screening

    @cached_property
    def _sanctioned(self) -> dict[str, str]:
        """Each matched bank's strongest status."""
        matches = self.screening.matches() if self.screening else ()
        return {match.bank: match.status for match in reversed(matches) if match.status != "dismissed"}

    @cached_property
    def _institution_of(self) -> list[str]:
        return institutions_of(self.banks, self._facts.entities)

    @cached_property
    def institutions(self) -> Mapping[str, tuple[str, ...]]:
        """Each institution with its banks."""
        banks: dict[str, list[str]] = {}
        for bank, institution in zip(self.banks, self._institution_of, strict=True):
            banks.setdefault(institution, []).append(bank)
        return MappingProxyType({institution: tuple(banks[institution]) for institution in sorted(banks)})

    @cached_property
    def head_offices(self) -> Mapping[str, str]:
        """Each branch with its parent, or else with the first eight characters of its BIC."""
        parents = {}
        for bank, institution in zip(self.banks, self._institution_of, strict=True):
            if institution != bank:
                entity = self._facts.entities.get(id_key(bank))
                parents[bank] = entity.parent if entity and entity.parent else institution
        return MappingProxyType(parents)

    # Relationships

    @property
    def relationship_count(self) -> int:
        return self._facts.graph.m

    def relationships(self) -> Iterator[tuple[str, str]]:
        graph = self._facts.graph
        return zip(self._directory.banks(graph.tails), self._directory.banks(graph.heads), strict=True)

    @property
    def _lone_banks(self) -> tuple[str, ...]:
        graph = self._facts.graph
        return self._directory.flagged(graph.out_degree + graph.in_degree == 0)

    @cached_property
    def _edge_payments(self) -> Ints:
        graph, ledger = self._facts.graph, self._facts.ledger
        return ledger.payments_by_edge(graph) if ledger else np.zeros(graph.m, np.int64)

    def payment_count(self, source: str, target: str) -> int:
        """The payments that went straight from `source` to `target`."""
        graph, (tail, head) = self._facts.graph, self._directory.vertices([source, target])
        found = np.flatnonzero(graph.successors(tail) == head)
        return int(self._edge_payments[graph.start[tail] + found].sum())

    @cached_property
    def payments(self) -> Payments | None:
        """None where only relationships were read."""
        return Payments(self._facts.ledger, self._facts.graph, self._directory) if self._facts.ledger else None

    def sends_to(self, bank: str) -> tuple[str, ...]:
        return self._directory.banks(self._facts.graph.successors(self._directory.vertex(bank)))

    def receives_from(self, bank: str) -> tuple[str, ...]:
        return self._directory.banks(self._facts.graph.reverse.successors(self._directory.vertex(bank)))

    def routes(self, banks: Iterable[str], direction: Direction = "outbound", avoiding: Iterable[str] = ()) -> Routes:
        """Shortest routes from `banks` to all others, to them (`inbound`), or along relationships either way."""
        avoided, graph = tuple([avoiding] if isinstance(avoiding, str) else avoiding), self._facts.graph
        if avoided and avoided not in self._avoiding:  # Rules ask for many routes round the same banks.
            self._avoiding.clear()
            self._avoiding[avoided] = graph.isolating(self._directory.flags(avoided))
        graph = self._avoiding.get(avoided, graph)
        if direction != "outbound":
            graph = getattr(graph, {"inbound": "reverse", "undirected": "undirected"}[direction])
        tree = breadth_first(graph, np.setdiff1d(self._directory.vertices(banks), self._directory.vertices(avoided)))
        return Routes(self._directory, tree, direction)

    @property
    def graph(self) -> Any:
        """A new graph-tool graph, in which vertex i is `banks[i]` and has that as its `id` property."""
        require_graph_tool("network.graph")
        from cbaudit.engine.graph.graph_tool_backend import to_graph_tool

        graph = to_graph_tool(self._facts.graph)
        graph.vp["id"] = graph.new_vertex_property("string", vals=self.banks)
        return graph

    # Shared analyses

    @cached_property
    def _condensation(self) -> Condensation:
        return condense(self._facts.graph)

    @cached_property
    def _reach(self) -> Ints:
        return reach_counts(self._condensation)

    @cached_property
    def accessibility(self) -> Mapping[str, int]:
        """How many other banks each bank reaches."""
        return MappingProxyType(dict(zip(self.banks, self._reach.tolist(), strict=True)))

    @property
    def scc_count(self) -> int:
        """The strongly connected components of two banks or more."""
        return int((self._condensation.size > 1).sum())

    @cached_property
    def _in_scc(self) -> Flags:
        label = self._condensation.label
        size = self._condensation.size[label]
        largest = where(size == size.max())
        best = largest[np.argmax(self._reach[largest])] if len(largest) > size.max() else largest[0]
        inside: Flags = (label == label[best]) & (size > 1)
        return inside

    @cached_property
    def giant_scc(self) -> GiantScc | None:
        """The largest SCC; on a tie the one that reaches more banks, then the one with the smallest id."""
        return GiantScc(self._directory, self._facts.graph, self._in_scc) if self._in_scc.any() else None

    @cached_property
    def upstream(self) -> tuple[str, ...]:
        """The banks outside the giant SCC that reach it."""
        reached = breadth_first(self._facts.graph.reverse, where(self._in_scc)).reached
        return self._directory.flagged(reached & ~self._in_scc)

    @cached_property
    def downstream(self) -> tuple[str, ...]:
        """The banks outside the giant SCC that it reaches."""
        return self._directory.flagged(breadth_first(self._facts.graph, where(self._in_scc)).reached & ~self._in_scc)

    @cached_property
    def core(self) -> Core:
        """The giant SCC and every bank that reaches it, with the statistics of their accessibility."""
        reaches = breadth_first(self._facts.graph.reverse, where(self._in_scc)).reached
        return Core.of(self._directory.flagged(reaches), self._reach[reaches].tolist())

    @cached_property
    def longest_route(self) -> Route:
        """The longest of all shortest routes, anywhere in the network."""
        return self._directory.banks(longest_shortest_path(self._facts.graph, self._condensation))

    @cached_property
    def bypass_routes(self) -> Routes:
        """For each bank, a shortest route to a receiver correspondent that avoids the giant SCC."""
        return self.routes(self.receivers, "inbound", avoiding=self.giant_scc.banks if self.giant_scc else ())

    @cached_property
    def bypass_senders(self) -> tuple[str, ...]:
        """The sender correspondents that have such a route."""
        return tuple(sender for sender in self.senders if self.bypass_routes.hops(sender) is not None)

    @cached_property
    def minimum_bridge(self) -> tuple[str, ...]:
        """One smallest set of banks whose removal parts all sender from all receiver correspondents."""
        return self._directory.banks(minimum_vertex_cut(self._facts.graph, self._facts.senders, self._facts.receivers))

    @cached_property
    def _protected(self) -> Flags:
        keys = (key for key, entity in self._facts.entities.items() if entity.protected)
        return np.isin(np.arange(len(self.banks)), [self._directory.by_key.get(key, -1) for key in keys])

    def _eligible(self, unit: Unit) -> tuple[list[str], Units]:
        kept = self._facts.senders | self._facts.receivers | self._directory.flags(self.own) | self._protected
        return eligible_units(self.banks if unit == "bank" else self._institution_of, self._in_scc, kept)

    def removals(self, unit: Unit = "bank", max_diameter: int | None = None) -> Removals:
        """Which eligible banks or institutions can each go alone, and why the others cannot."""
        scc = self.giant_scc
        if scc is None:
            return Removals(0, {}, {})
        key = (unit, max_diameter or scc.diameter)
        if key not in self._removals:
            longest = self._directory.vertices(scc.longest_route).tolist()
            self._removals[key] = find_removals(
                self._facts, self._directory, self._in_scc, *self._eligible(unit), key[1], longest
            )
        return self._removals[key]

    def removal_plan(
        self,
        unit: Unit = "bank",
        max_diameter: int | None = None,
        by_risk: bool = False,
        max_revenue_loss: float | None = None,
    ) -> RemovalPlan:
        """The most eligible banks or institutions, or the most risk, that can go together. Needs a giant SCC."""
        return plan_removal(self, unit, max_diameter or self._diameter, by_risk, max_revenue_loss)

    def restriction_plan(
        self, max_diameter: int | None = None, prefer: Collection[tuple[str, str]] = ()
    ) -> RestrictionPlan:
        """The most relationships of the giant SCC that can go together. `max_diameter` is today's or more."""
        if max_diameter is not None and max_diameter < self._diameter:
            raise ValueError(f"the diameter is already {self._diameter}")
        return plan_restriction(self, max_diameter or self._diameter, prefer)

    @property
    def _diameter(self) -> int:
        if self.giant_scc is None:
            raise ValueError("the network has no giant SCC")
        return self.giant_scc.diameter

    @cached_property
    def importance(self) -> Importance:
        """The pairs that depend on each bank, and its centrality."""
        return importance_of(self._facts, self._condensation)

    def parted_pair(self, bank: str) -> tuple[str, str] | None:
        """A sender and a receiver whose every route crosses `bank`, if there are any."""
        facts, gone = self._facts, self._directory.flags([bank])
        found = parted_by_change(
            facts.graph, facts.graph.isolating(gone), facts.senders & ~gone, facts.receivers & ~gone
        )
        pairs = ((other, end) if is_sink else (end, other) for is_sink, end, _, other in found)
        return next(((facts.ids[sender], facts.ids[receiver]) for sender, receiver in pairs), None)

    @cached_property
    def volume(self) -> Mapping[str, int]:
        """The payments that had each bank on their route."""
        ledger, count = self._facts.ledger, len(self.banks)
        payments = ledger.payments_by_bank(count).tolist() if ledger else [0] * count
        return MappingProxyType(dict(zip(self.banks, payments, strict=True)))
