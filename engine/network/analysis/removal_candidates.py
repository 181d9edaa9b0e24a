"""Which banks or institutions can each be removed safely."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, TypeAlias

import numpy as np

from cbaudit.engine.graph.digraph import Flags, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.removal.safety import removal_failures
from cbaudit.engine.network.data import Facts
from cbaudit.engine.network.directory import Directory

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


def eligible_units(unit_of: Sequence[str], inside: Flags, kept: Flags) -> tuple[list[str], Units]:
    """The units, by sorted name, that have a bank in the SCC and none that must be kept."""
    names = sorted({unit_of[v] for v in where(inside).tolist()} - {unit_of[v] for v in where(kept).tolist()})
    number = {name: index for index, name in enumerate(names)}
    return names, Units.from_labels(np.array([number.get(name, -1) for name in unit_of]), len(names))


def find_removals(
    facts: Facts, directory: Directory, inside: Flags, names: list[str], units: Units, limit: int, longest: list[int]
) -> Removals:
    failures = (
        removal_failures(facts.graph, inside, units, facts.senders, facts.receivers, limit, longest) if names else {}
    )
    members, start = directory.banks(units.members), units.start.tolist()
    rejected = {
        names[unit]: Rejection(failure.fault.value, (facts.ids[failure.source], facts.ids[failure.target]))
        for unit, failure in sorted(failures.items())
    }
    eligible = {name: members[start[unit] : start[unit + 1]] for unit, name in enumerate(names)}
    return Removals(limit, MappingProxyType(eligible), MappingProxyType(rejected))
