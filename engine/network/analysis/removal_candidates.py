"""Which banks or institutions can each be removed safely."""

from collections.abc import Iterator, Mapping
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
        self._found: dict[tuple[Unit, int], Removals] = {}

    def has_tried_each_bank(self) -> bool:
        scc = self._components.giant_scc
        return bool(self._found) and scc is not None and ("bank", scc.diameter) in self._found

    def removals(self, unit: Unit = "bank", max_diameter: int | None = None) -> Removals:
        scc = self._components.giant_scc
        if scc is None:
            return Removals(0, {}, {})
        limit = max_diameter or scc.diameter
        if (unit, limit) not in self._found:
            self._found[unit, limit] = self._find(scc, unit, limit)
        return self._found[unit, limit]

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
        problem = RemovalProblem(
            data.graph, self._components.in_scc, units, data.senders, data.receivers, min(limit, data.graph.n)
        )
        all_go = np.array([name in candidates for name in names], np.bool_)
        together = len(candidates) < 2 or next(problem.conflicts(all_go), None) is None
        return Removals(
            limit, MappingProxyType(eligible), MappingProxyType(rejected), MappingProxyType(forced), together
        )


def _forcing_listed_routes(
    data: NetworkData, candidates: Mapping[str, tuple[str, ...]]
) -> Iterator[tuple[str, tuple[str, str]]]:
    """A candidate parts no pair. So a pair that it parts once the listed banks are gone has come to depend on them."""
    if not candidates or not data.listed.any():
        return
    clean = data.without_listed
    both_ways = (condense(clean.graph), condense(clean.graph.reverse))
    dependent, _ = dependent_pairs(clean.graph, both_ways, data.senders, data.receivers)
    for name, banks in candidates.items():
        if len(banks) == 1 and not dependent[data.directory.vertex(banks[0])]:
            continue
        if pair := parted_pair(clean, banks):
            yield name, pair
