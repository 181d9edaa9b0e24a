"""Which units of vertices can each be removed from a strong component, without one diameter per unit.

Cheap tests come first, and every rejection makes the rest cheaper, since a rejected unit is ordinary ground:

1. Dominator trees around a pivot find the vertices that split the component, and those that may part a pair.
2. Distances to and from the pivot, each at its worst over all open units, clear all but two fringes.
3. Searches in 512 lanes that avoid whole groups of open units clear most of what is left.
4. The remaining sources and targets get the exact test of `detours`.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import partial

import numpy as np

from cbaudit.engine.graph import simd
from cbaudit.engine.graph.diameter import central_pivot, fringes, longest_shortest_path
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.dominators import immediate_dominators
from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.graph.sweep import blocks, in_lanes

from .detours import Units, detours
from .service import parted_pairs

_BATCH = 16
"""Sources in one task of exact tests."""
_WAVE = 32 * _BATCH
"""Sources tested before the open units are brought up to date."""
_GROUPS = 16
"""Lane searches avoid about one vertex in this many at a time. Avoiding more would leave too few short paths."""
_REMOTE_SHARE = 64
"""A source that misses more than one vertex in this many is tested itself, in place of all that it misses."""


class Fault(Enum):
    TOO_SMALL = "too_small"
    SPLITS = "splits"
    PARTS = "parts"
    STRETCHES = "stretches"


@dataclass(frozen=True)
class Failure:
    fault: Fault
    source: int
    target: int


def removal_failures(
    graph: Digraph, inside: Flags, units: Units, sources: Flags, sinks: Flags, limit: int, longest: list[int]
) -> dict[int, Failure]:
    """Returns why each unit cannot go alone; a unit that can has no entry.

    The component flagged by `inside` must keep two vertices, stay strong and within `limit`, and each source must
    keep every sink that it reaches. Each unit meets the component and holds no source or sink. `longest` is a
    longest shortest path of the component, or empty if that is known to be within the limit.
    A unit with several faults gets the first in the order of `Fault`.
    """
    trial = _Trial(graph, inside, units, min(limit, int(inside.sum())))
    trial.reject_too_small()
    suspects = trial.reject_splitting()
    trial.reject(Fault.PARTS, parted_pairs(graph, inside, units, trial.open & suspects, sources, sinks))
    if len(longest) - 1 > limit:
        trial.reject_all_but_ends_of(longest)
    else:
        trial.reject_stretching()
    return trial.failures


class _Trial:
    """The units still open, and why the others failed. `core` is the component, with its own numbering."""

    def __init__(self, graph: Digraph, inside: Flags, units: Units, limit: int) -> None:
        self.graph = graph
        self.units = units
        self.limit = limit
        self.vertices = where(inside)
        self.core = graph.induced(inside)
        self.core_units = Units.from_labels(units.label[inside], units.count)
        self.directions = (self.core, self.core.reverse)  # Indexed by `backward`.
        self.pivot = central_pivot(self.core).vertex
        self.pivot_unit = int(self.core_units.label[self.pivot])  # -1 if the pivot is in no unit.
        self.open = np.ones(units.count, np.bool_)
        self.failures: dict[int, Failure] = {}

    def reject(self, fault: Fault, rows: Ints) -> None:
        """`rows` are of (unit, source, target). A unit keeps the first failure that it is given."""
        for unit, source, target in rows.tolist():
            if self.open[unit]:
                self.open[unit] = False
                self.failures[unit] = Failure(fault, source, target)

    def reject_in_core(self, fault: Fault, rows: Ints, backward: int = 0) -> None:
        """Rejects rows in the core's numbering, which a backward search gives with the target first."""
        pairs = self.vertices[rows[:, 1:]]
        if backward:
            pairs = pairs[:, ::-1]
        self.reject(fault, np.column_stack([rows[:, 0], pairs]))

    def reject_too_small(self) -> None:
        remaining = self.core.n - self.core_units.size
        for unit in where(remaining < 2):
            # No pair is to blame, so any edge of the unit serves as the witness.
            member = self.core_units.members[self.core_units.start[unit]]
            successor = self.core.successors(member)[0]
            self.reject_in_core(Fault.TOO_SMALL, ints([[unit, member, successor]]))

    def reject_splitting(self) -> Flags:
        """Returns the units that might part a source from a sink."""
        root = self.vertices[self.pivot]
        # Dominators speak of single vertices only. A unit of several is always a suspect, and needs a search.
        several = self.units.size > 1
        suspects = several.copy()
        # The dominator -1, which means none, reads the entry added at the end.
        single_unit_of = np.append(self.units.narrowed(~several), -1)
        for backward, graph in enumerate((self.graph, self.graph.reverse)):
            dominator = immediate_dominators(graph, root)
            dominating_units = self.units.label[dominator[dominator >= 0]]
            suspects[dominating_units[dominating_units >= 0]] = True

            unit_above = single_unit_of[dominator[self.vertices]]
            cut_off = where((unit_above >= 0) & (unit_above != self.pivot_unit))
            pivots = np.full(len(cut_off), self.pivot, np.int32)
            self.reject_in_core(Fault.SPLITS, np.column_stack([unit_above[cut_off], pivots, cut_off]), backward)
            if several.any():
                # No path is as long as this limit, so only a vertex that is cut off lies beyond it.
                tried = detours(
                    self.directions[backward], self.core_units, self.open & several, ints([self.pivot]), self.core.n
                )
                self.reject_in_core(Fault.SPLITS, tried.failures, backward)
        self._reject_splitting_pivot()
        return suspects

    def _reject_splitting_pivot(self) -> None:
        """Searches from the pivot cannot judge its own unit, so these start at a vertex that remains."""
        if self.pivot_unit < 0 or not self.open[self.pivot_unit]:
            return
        rest, vertices = self._without(self.pivot_unit)
        for backward, graph in enumerate((rest, rest.reverse)):
            missed = vertices[~breadth_first(graph, [0]).reached]
            if len(missed):
                self.reject_in_core(Fault.SPLITS, ints([[self.pivot_unit, vertices[0], missed[0]]]), backward)

    def reject_all_but_ends_of(self, path: list[int]) -> None:
        """The ends of `path` are too far apart already, so only a unit that takes one of them away can pass."""
        ends = {int(self.units.label[path[0]]), int(self.units.label[path[-1]])}
        rows = [[unit, path[0], path[-1]] for unit in where(self.open) if unit not in ends]
        self.reject(Fault.STRETCHES, ints(rows).reshape(-1, 3))
        for unit in sorted(ends):
            self._measure_without(unit)

    def reject_stretching(self) -> None:
        # All that follows relies on paths through the pivot, so its unit is judged apart and then closed.
        self._measure_without(self.pivot_unit)
        if self.pivot_unit >= 0:
            self.open[self.pivot_unit] = False
        # The farthest vertices give most rejections, and the fringes shrink once those units are out.
        for backward, fringe in enumerate(self._fringes()):
            self._test_exactly(fringe[: 2 * _BATCH], backward)
        for backward, fringe in enumerate(self._uncleared(self._fringes())):
            for wave in blocks(fringe, _WAVE):
                self._test_exactly(wave, backward)

    def _without(self, unit: int) -> tuple[Digraph, Ints]:
        keep = self.core_units.label != unit
        return self.core.induced(keep), where(keep)

    def _measure_without(self, unit: int) -> None:
        if unit >= 0 and self.open[unit]:
            rest, vertices = self._without(unit)
            path = vertices[longest_shortest_path(rest)]
            if len(path) - 1 > self.limit:
                self.reject_in_core(Fault.STRETCHES, ints([[unit, path[0], path[-1]]]))

    def _fringes(self) -> tuple[Ints, Ints]:
        worst = []
        for backward, graph in enumerate(self.directions):
            tried = detours(graph, self.core_units, self.open, ints([self.pivot]), self.limit)
            self.reject_in_core(Fault.STRETCHES, tried.failures, backward)
            worst.append(tried.worst)
        outward, inward = worst
        return fringes(inward, outward, self.limit)

    def _test_exactly(self, sources: Ints, backward: int) -> None:
        """All batches see the same open units, so that witnesses do not depend on the number of threads."""
        if not self.open.any():
            return
        still_open = self.open.copy()
        graph = self.directions[backward]

        def test(batch: Ints) -> Ints:
            return detours(graph, self.core_units, still_open, batch, self.limit).failures

        for rows in in_parallel(test, blocks(sources, _BATCH)):
            self.reject_in_core(Fault.STRETCHES, rows, backward)

    def _uncleared(self, fringe: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
        """Sources and targets that between them hold every fringe pair which the lane searches leave in doubt."""
        label = self.core_units.narrowed(self.open)
        open_vertices = int(np.count_nonzero(label >= 0))
        if not open_vertices:
            return ints([]), ints([])
        groups = math.ceil(_GROUPS * open_vertices / self.core.n)
        fringe_size = len(fringe[0]) + len(fringe[1])
        # A block takes one pass over the edges per group and level in lanes, and about one per source without.
        if groups * self.limit > min(fringe_size, simd.LANES):
            return fringe

        # A short path that avoids a whole group clears its pair for every unit in that group.
        relays = [(label < 0) | (label % groups != group) for group in range(groups)]
        doubtful = np.zeros((2, self.core.n), np.bool_)
        for backward, graph in enumerate(self.directions):
            screen = partial(_cover_of_missed_pairs, graph, relays=relays, limit=self.limit)
            opposite = 1 - backward
            for near, far in in_parallel(screen, blocks(fringe[backward])):
                doubtful[backward, near] = True
                doubtful[opposite, far] = True
        if np.count_nonzero(doubtful) > fringe_size:
            return fringe
        return where(doubtful[0]), where(doubtful[1])


def _cover_of_missed_pairs(graph: Digraph, sources: Ints, relays: list[Flags], limit: int) -> tuple[Ints, Ints]:
    """Returns few sources and targets that hold every pair which, for some set of relays, has no path within
    the limit.
    """
    seen = in_lanes(graph, sources, relays[0], limit)[1]
    for others in relays[1:]:
        seen &= in_lanes(graph, sources, others, limit)[1]
    unseen = np.invert(seen, out=seen)  # In place, since there is a row for every vertex.
    targets = where(unseen.any(axis=1))
    missed = simd.unpacked(unseen[targets])[:, : len(sources)]  # A row for each target, a column for each source.

    # One search settles all pairs of its vertex, so each pair goes to the end that is likely to have more.
    remote = missed.sum(axis=0, dtype=np.int64) * _REMOTE_SHARE > graph.n
    missed[:, remote] = False
    shared = missed.sum(axis=1, dtype=np.int64) > 1
    misses_a_target_alone = missed[~shared].any(axis=0)
    return sources[remote | misses_a_target_alone], targets[shared]
