"""The most valuable set of units that can be removed together.

Removal is not monotone, but each failure has a monotone reason: a pair, and the units that between them cut it off.
A solver picks the best set that avoids all reasons known so far, and each unsafe pick teaches it more. A safe pick is
optimal, and every pick's value is an upper bound. When the work runs out, the last pick is mended and grown instead.
"""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Flags, Ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.removal.safety import removal_failures

from .conflicts import RemovalProblem
from .solver import TOLERANCE, Choice

EXACT_UNITS, EXACT_VERTICES = 20, 64
"""Up to these sizes the search has no bound, and so always ends in a proof."""

_ROUNDS = 40
_NODES = 200
_EDGE_VISITS = 6 * 10**8
"""Each conflict takes a few searches, so their number is this divided by the edges."""
_ONE_BY_ONE = 25


@dataclass(frozen=True)
class JointRemoval:
    steps: list[Ints]
    upper_bound: float
    optimal: bool
    safe: bool
    """False where not even the empty plan meets the limit, and no other was found."""


@dataclass(frozen=True)
class JointSearch:
    problem: RemovalProblem
    value: NDArray[Any]
    cost: NDArray[Any]
    budget: float

    def best(self) -> JointRemoval:
        pick, bound, proved = self._relax()
        nothing = np.zeros(self.problem.units.count, np.bool_)
        if not proved:
            start = self._mend(nothing, pick)
            if not self._is_safe(start):
                return JointRemoval([], bound, False, False)
            pick = start | self._flags(self._grow(start, self.value >= 0, False))
        elif bound < 0:
            return JointRemoval([], 0, True, False)
        if not np.any(self.value % 1):
            bound = math.floor(bound + TOLERANCE)
        steps = self._grow(nothing, pick, int(pick.sum()) <= _ONE_BY_ONE) if self._is_safe(nothing) else []
        together = where(pick & ~self._flags(steps))
        value = math.fsum(self.value[pick])
        optimal = proved or value >= bound - TOLERANCE
        return JointRemoval(
            [*steps, *([together] if len(together) else [])], value if optimal else bound, optimal, True
        )

    def _flags(self, steps: list[Ints]) -> Flags:
        return np.isin(np.arange(self.problem.units.count), [unit for step in steps for unit in step.tolist()])

    def _affordable(self, removed: Flags) -> bool:
        return math.fsum(self.cost[removed]) <= self.budget

    def _is_safe(self, removed: Flags) -> bool:
        return self._affordable(removed) and next(self.problem.conflicts(removed), None) is None

    def _relax(self) -> tuple[Flags, float, bool]:
        """The solver's last pick, its bound, and whether that pick is safe and so optimal."""
        problem, count = self.problem, self.problem.units.count
        pick, bound = self.value > 0, float(self.value[self.value > 0].sum())
        if not count:
            return pick, 0 if self._is_safe(pick) else -1, True
        exact = count <= EXACT_UNITS and problem.inside.sum() <= EXACT_VERTICES
        choice, label = (
            Choice(-self.value.astype(np.float64), None if exact else _NODES),
            problem.units.label[problem.inside],
        )
        choice.at_most(np.arange(count), np.bincount(label[label >= 0], minlength=count), len(label) - 2)
        if self.budget < math.inf:
            choice.at_most(np.arange(count), self.cost, self.budget)
        rounds, left = 0, min(_EDGE_VISITS // problem.graph.m, 20_000)
        while True:
            solution = choice.solve()
            if solution.chosen is None:
                return pick, -1 if solution.proved else bound, solution.proved
            pick, bound, rounds = solution.chosen, min(bound, -solution.bound), rounds + 1
            if not exact and (rounds > _ROUNDS or left <= 0 or not solution.proved):
                return pick, bound, False
            conflicts = list(islice(problem.conflicts(pick), 1000))
            left -= len(conflicts)
            if not self._affordable(pick):  # By less than the solver's tolerance.
                choice.at_most(np.arange(count), np.where(pick, 1, -1), int(pick.sum()) - 1)
            elif not conflicts:
                return pick, max(bound, 0), True
            for conflict in conflicts:
                weights = np.repeat([1, -1], [len(conflict.units), len(conflict.excused_by)])
                choice.at_most(np.append(conflict.units, conflict.excused_by), weights, len(conflict.units) - 1)

    def _mend(self, base: Flags, extra: Flags) -> Flags:
        """`base` with as much of `extra` as is safe: for each conflict, its best connected unit stays."""
        graph, units, extra = self.problem.graph, self.problem.units, extra.copy()
        degree = np.bincount(
            units.label[units.members], (graph.out_degree + graph.in_degree)[units.members], units.count
        )
        while extra.any():
            before = int(extra.sum())
            order = where(extra)[np.argsort((self.cost / np.maximum(self.value, TOLERANCE))[extra], kind="stable")]
            if not self._affordable(base | extra):
                extra[order[np.cumsum(self.cost[order]) > self.budget - math.fsum(self.cost[base])]] = False
            unsafe = not self._affordable(base | extra)
            for conflict in islice(self.problem.conflicts(base | extra), 1000):
                unsafe, movable = True, conflict.units[extra[conflict.units]]
                if len(movable) and (base | extra)[conflict.units].all():
                    extra[movable[np.argmax(degree[movable] / np.maximum(self.value[movable], TOLERANCE))]] = False
            if not unsafe:
                break
            if extra.sum() == before:
                extra[order[before // 2 :]] = False
        return base | extra

    def _grow(self, removed: Flags, allowed: Flags, one_by_one: bool) -> list[Ints]:
        """Steps from a safe `removed`, each of which leaves it safe, until no allowed unit can go on its own."""
        steps: list[Ints] = []
        while len(singles := self._singles(removed, allowed & ~removed)):
            grown = removed if one_by_one else self._mend(removed, self._flags([singles]))
            step = where(grown & ~removed)
            steps.append(step if len(step) else singles[[np.argmax(self.value[singles])]])
            removed = removed | self._flags(steps[-1:])
        return steps

    def _singles(self, removed: Flags, wanted: Flags) -> Ints:
        units = where(wanted & (self.cost <= self.budget - math.fsum(self.cost[removed])))
        if not len(units):
            return units
        gone, number = self.problem.vertices_of(removed), np.full(len(wanted) + 1, -1)
        number[units] = np.arange(len(units))
        now = replace(self.problem, graph=self.problem.graph.isolating(gone), inside=self.problem.inside & ~gone)
        tested = Units.from_labels(number[now.units.label], len(units))
        return np.delete(
            units, list(removal_failures(now.graph, now.inside, tested, now.sources, now.sinks, now.limit, []))
        )
