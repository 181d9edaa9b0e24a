"""Which banks or institutions can each be removed safely."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from types import MappingProxyType
from typing import Literal, TypeAlias

import numpy as np

from cbaudit.engine.graph.components import condense
from cbaudit.engine.graph.dependence import dependent_pairs
from cbaudit.engine.graph.digraph import ints, where
from cbaudit.engine.graph.planning.conflicts import RemovalProblem
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.removal.safety import removal_failures
from cbaudit.engine.network.data import NetworkData

from .components import Components
from .giant_scc import GiantScc
from .importance import parted_pair

Unit: TypeAlias = Literal["bank", "institution"]


@dataclass(frozen=True)
class Rejection:
    """Why a removal is unsafe, with the pair of banks that shows it.

    `too_small`: fewer than two banks would be left in the SCC. `splits`: the first bank would no longer reach the
    second within it. `parts`: a sender correspondent would lose a receiver correspondent. `stretches`: the pair
    would be more hops apart than allowed.
    """

    reason: Literal["too_small", "splits", "parts", "stretches"]
    pair: tuple[str, str]
    currency: str = ""
    """Where the pair would be parted only in one currency, that one."""


@dataclass(frozen=True)
class Removals:
    """The eligible banks or institutions, and which of them can each go alone."""

    max_diameter: int
    eligible: Mapping[str, tuple[str, ...]]
    """Each eligible bank or institution, by id, with its banks."""
    rejected: Mapping[str, Rejection]
    via_sanctioned: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The candidates without which a sender would reach a receiver only through a listed bank, with such a pair."""
    safe_together: bool = True
    """Whether all the candidates could go at once."""

    @property
    def candidates(self) -> tuple[str, ...]:
        return tuple(name for name in self.eligible if name not in self.rejected)


def eligible_units(data: NetworkData, components: Components, unit: Unit) -> tuple[list[str], Units]:
    """Returns the units, by sorted name, that have a bank in the SCC and none that must be kept."""
    unit_of = data.ids if unit == "bank" else data.institutions
    kept = data.senders | data.receivers | data.directory.flags(data.own) | data.protected
    in_scc = {unit_of[vertex] for vertex in where(components.in_scc).tolist()}
    must_stay = {unit_of[vertex] for vertex in where(kept).tolist()}
    names = sorted(in_scc - must_stay)
    number = {name: index for index, name in enumerate(names)}
    labels = ints([number.get(name, -1) for name in unit_of])
    return names, Units.from_labels(labels, len(names))


class RemovalFinder:
    """Keeps its answers, since several rules and the report ask for the same."""

    def __init__(self, data: NetworkData, components: Components) -> None:
        self._data = data
        self._components = components
        self._found: dict[tuple[Unit, int, bool], Removals] = {}

    def has_tried_each_bank(self) -> bool:
        scc = self._components.giant_scc
        return bool(self._found) and scc is not None and ("bank", scc.diameter, False) in self._found

    def removals(self, unit: Unit = "bank", max_diameter: int | None = None, keep_currencies: bool = False) -> Removals:
        scc = self._components.giant_scc
        if scc is None:
            return Removals(0, {}, {})
        limit = max_diameter or scc.diameter
        if (unit, limit, False) not in self._found:
            self._found[unit, limit, False] = self._find(scc, unit, limit)
        if (unit, limit, keep_currencies) not in self._found:
            self._found[unit, limit, True] = self._keeping_currencies(self._found[unit, limit, False], unit)
        return self._found[unit, limit, keep_currencies]

    def _keeping_currencies(self, removals: Removals, unit: Unit) -> Removals:
        """Rejects the candidates that part a sender from a receiver in the network of any one currency."""
        candidates = {name: removals.eligible[name] for name in removals.candidates}
        if not candidates:
            return removals
        rejected = dict(removals.rejected)
        forced = dict(removals.via_sanctioned)
        networks = self._data.by_currency
        for currency, data in networks.items():
            for name, pair in list(_parting(data, candidates)):
                rejected[name] = Rejection("parts", pair, currency)
                del candidates[name]
            forced = dict(_forcing_listed_routes(data, candidates)) | forced
        return Removals(
            removals.max_diameter,
            removals.eligible,
            MappingProxyType(dict(sorted(rejected.items()))),
            MappingProxyType({name: forced[name] for name in candidates if name in forced}),
            self._are_safe_together(candidates, unit, removals.max_diameter, networks.values()),
        )

    def _are_safe_together(
        self, candidates: Collection[str], unit: Unit, limit: int, currencies: Iterable[NetworkData] = ()
    ) -> bool:
        if len(candidates) < 2:
            return True
        data = self._data
        names, units = eligible_units(data, self._components, unit)
        problem = RemovalProblem(
            data.graph,
            self._components.in_scc,
            units,
            data.senders,
            data.receivers,
            min(limit, data.graph.n),
            fallback=keeping_service(currencies, units),
        )
        all_go = np.array([name in candidates for name in names], np.bool_)
        return next(problem.conflicts(all_go), None) is None

    def _find(self, scc: GiantScc, unit: Unit, limit: int) -> Removals:
        data = self._data
        names, units = eligible_units(data, self._components, unit)
        if not names:
            return Removals(limit, MappingProxyType({}), MappingProxyType({}))
        longest = data.directory.vertices(scc.longest_route).tolist()
        failures = removal_failures(
            data.graph, self._components.in_scc, units, data.senders, data.receivers, limit, longest
        )
        rejected = {
            names[number]: Rejection(failure.fault.value, (data.ids[failure.source], data.ids[failure.target]))
            for number, failure in sorted(failures.items())
        }
        members = data.directory.banks(units.members)
        spans = pairwise(units.start.tolist())
        eligible = {name: members[start:end] for name, (start, end) in zip(names, spans, strict=True)}
        candidates = {name: banks for name, banks in eligible.items() if name not in rejected}
        forced = dict(_forcing_listed_routes(data, candidates))
        together = self._are_safe_together(candidates, unit, limit)
        return Removals(
            limit, MappingProxyType(eligible), MappingProxyType(rejected), MappingProxyType(forced), together
        )


def keeping_service(
    networks: Iterable[NetworkData], units: Units, further: RemovalProblem | None = None
) -> RemovalProblem | None:
    """Returns the demand that in each of these networks every sender keeps its receivers, before any `further` one."""
    for data in networks:
        no_centre = np.zeros(data.graph.n, np.bool_)
        further = RemovalProblem(
            data.graph, no_centre, units, data.senders, data.receivers, 0, further, may_vanish=True
        )
    return further


def _forcing_listed_routes(
    data: NetworkData, candidates: Mapping[str, tuple[str, ...]]
) -> Iterator[tuple[str, tuple[str, str]]]:
    """Yields each candidate whose removal leaves a pair only routes through listed banks.

    A candidate parts no pair. So a pair that it parts once the listed banks are gone has come to depend on them.
    """
    if data.listed.any():
        yield from _parting(data.without_listed, candidates)


def _parting(data: NetworkData, candidates: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[str, tuple[str, str]]]:
    """Yields each candidate without which a sender would lose a receiver, with such a pair."""
    if not candidates:
        return
    both_ways = (condense(data.graph), condense(data.graph.reverse))
    dependent, _ = dependent_pairs(data.graph, both_ways, data.senders, data.receivers)
    for name, banks in candidates.items():
        if len(banks) == 1 and not dependent[data.directory.vertex(banks[0])]:
            continue
        if pair := parted_pair(data, banks):
            yield name, pair
