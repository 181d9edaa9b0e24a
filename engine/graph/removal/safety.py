"""Which units of vertices can each be removed from a strong component, without one diameter per unit.

Cheap tests come first, and every rejection makes the rest cheaper, since a rejected unit is ordinary ground:

1. Dominator trees around a pivot find the vertices that split the component, and those that may part a pair.
2. Distances to and from the pivot, each at its worst over all open units, clear all but two fringes.
3. Searches in 512 lanes that avoid whole groups of open units clear most of what is left.
4. The remaining sources and targets get the exact test of `detours`.
"""

from dataclasses import dataclass
from enum import Enum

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
_WAVE = 32 * _BATCH
_GROUPS = 16
"""Lane searches avoid about one vertex in this many at a time. Avoiding more would leave too few short paths."""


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
    """Why each unit cannot go alone; a unit that can has no entry.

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
        self.graph, self.units, self.limit = graph, units, limit
        self.vertices = where(inside)
        self.core = graph.induced(inside)
        self.core_units = Units.from_labels(units.label[inside], units.count)
        self.directions = (self.core, self.core.reverse)
        self.pivot = central_pivot(self.core).vertex
        self.pivot_unit = int(self.core_units.label[self.pivot])
        self.open = np.ones(units.count, np.bool_)
        self.failures: dict[int, Failure] = {}

    def reject(self, fault: Fault, rows: Ints) -> None:
        for unit, source, target in rows.tolist():
            if self.open[unit]:
                self.open[unit] = False
                self.failures[unit] = Failure(fault, source, target)

    def reject_in_core(self, fault: Fault, rows: Ints, backward: int = 0) -> None:
        pairs = self.vertices[rows[:, 1:]]
        self.reject(fault, np.column_stack([rows[:, 0], pairs[:, ::-1] if backward else pairs]))

    def reject_too_small(self) -> None:
        for unit in where(self.core.n - self.core_units.size < 2):
            member = self.core_units.members[self.core_units.start[unit]]
            self.reject_in_core(Fault.TOO_SMALL, ints([[unit, member, self.core.successors(member)[0]]]))

    def reject_splitting(self) -> Flags:
        """Returns the units that might part a source from a sink."""
        root, label = self.vertices[self.pivot], self.units.label
        several = self.units.size > 1
        suspects = np.append(several, False)
        for backward, graph in enumerate((self.graph, self.graph.reverse)):
            dominator = immediate_dominators(graph, root)
            suspects[label[dominator[dominator >= 0]]] = True
            unit = np.append(self.units.narrowed(~several), -1)[dominator[self.vertices]]
            cut_off = where((unit >= 0) & (unit != self.pivot_unit))
            rows = np.column_stack([unit[cut_off], np.full(len(cut_off), self.pivot), cut_off])
            self.reject_in_core(Fault.SPLITS, rows, backward)
            if several.any():
                tried = detours(
                    self.directions[backward], self.core_units, self.open & several, ints([self.pivot]), self.core.n
                )
                self.reject_in_core(Fault.SPLITS, tried.failures, backward)
        if self.pivot_unit >= 0 and self.open[self.pivot_unit]:
            rest, vertices = self._without(self.pivot_unit)
            for backward, graph in enumerate((rest, rest.reverse)):
                missed = vertices[~breadth_first(graph, [0]).reached][:1]
                rows = ints([[self.pivot_unit, vertices[0], vertex] for vertex in missed]).reshape(-1, 3)
                self.reject_in_core(Fault.SPLITS, rows, backward)
        return suspects[:-1]

    def reject_all_but_ends_of(self, path: list[int]) -> None:
        """The ends of `path` are too far apart already, so only a unit that takes one of them away can pass."""
        ends = {int(self.units.label[path[0]]), int(self.units.label[path[-1]])}
        rows = [[unit, path[0], path[-1]] for unit in where(self.open) if unit not in ends]
        self.reject(Fault.STRETCHES, ints(rows).reshape(-1, 3))
        for unit in sorted(ends):
            self._measure_without(unit)

    def reject_stretching(self) -> None:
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
        return fringes(worst[1], worst[0], self.limit)

    def _test_exactly(self, sources: Ints, backward: int) -> None:
        """All batches see the same open units, so that witnesses do not depend on the number of threads."""
        still_open, graph = self.open.copy(), self.directions[backward]
        if still_open.any():
            batches = blocks(sources, _BATCH)
            for rows in in_parallel(
                lambda batch: detours(graph, self.core_units, still_open, batch, self.limit).failures, batches
            ):
                self.reject_in_core(Fault.STRETCHES, rows, backward)

    def _uncleared(self, fringe: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
        """Sources and targets that between them hold every fringe pair which the lane searches leave in doubt."""
        label = self.core_units.narrowed(self.open)
        groups = -(-_GROUPS * int((label >= 0).sum()) // self.core.n)
        if groups * self.limit > min(len(fringe[0]) + len(fringe[1]), simd.LANES):
            return fringe
        relays = [(label < 0) | (label % groups != group) for group in range(groups)]
        doubtful = np.zeros((2, self.core.n), np.bool_)
        for backward, graph in enumerate(self.directions):

            def screen(block: Ints, graph: Digraph = graph) -> tuple[Ints, Ints]:
                return _cover_of_missed_pairs(graph, block, relays, self.limit)

            for near, far in in_parallel(screen, blocks(fringe[backward]) if groups else []):
                doubtful[backward, near] = doubtful[1 - backward, far] = True
        narrowed = where(doubtful[0]), where(doubtful[1])
        return min(narrowed, fringe, key=lambda pair: len(pair[0]) + len(pair[1]))


def _cover_of_missed_pairs(graph: Digraph, sources: Ints, relays: list[Flags], limit: int) -> tuple[Ints, Ints]:
    """Few sources and targets that hold every pair which, for some set of relays, has no path within the limit."""
    seen = in_lanes(graph, sources, relays[0], limit)[1]
    for others in relays[1:]:
        seen &= in_lanes(graph, sources, others, limit)[1]
    np.invert(seen, out=seen)
    targets = where(seen.any(axis=1))
    missed = np.unpackbits(seen[targets].view(np.uint8), axis=1, bitorder="little")[:, : len(sources)].view(np.bool_)
    remote = missed.sum(axis=0) * 64 > graph.n
    missed[:, remote] = False
    shared = missed.sum(axis=1) > 1
    return sources[remote | missed[~shared].any(axis=0)], targets[shared]
