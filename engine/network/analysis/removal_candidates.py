"""Which banks or institutions can each be removed safely."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from types import MappingProxyType
from typing import Literal, TypeAlias

from cbaudit.engine.graph.digraph import ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.removal.safety import removal_failures
from cbaudit.engine.network.data import NetworkData

from .components import Components
from .giant_scc import GiantScc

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

    @property
    def candidates(self) -> tuple[str, ...]:
        return tuple(name for name in self.eligible if name not in self.rejected)


def eligible_units(data: NetworkData, components: Components, unit: Unit) -> tuple[list[str], Units]:
    """The units, by sorted name, that have a bank in the SCC and none that must be kept."""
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
        return Removals(limit, MappingProxyType(eligible), MappingProxyType(rejected))
