"""The most valuable set of units that can be removed together.

Removal is not monotone, but each failure has a monotone reason: a pair, and the units that between them cut it off.
A solver picks the best set that avoids all reasons known so far, and each unsafe pick teaches it more. A safe pick is
optimal, and every pick's value is an upper bound. When the work runs out, the last pick is mended and grown instead.
"""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Flags, Ints, ints, where
from cbaudit.engine.graph.removal.detours import Units
from cbaudit.engine.graph.removal.safety import removal_failures

from .conflicts import RemovalProblem
from .solver import TOLERANCE, Choice

EXACT_UNITS = 20
EXACT_VERTICES = 64
"""Up to these sizes the search has no bound, and so always ends in a proof."""

_ROUNDS = 40
_NODES = 200
_EDGE_VISITS = 6 * 10**8
"""Each conflict takes a few searches, so their number is this divided by the edges."""
_MOST_CONFLICTS = 20_000
_CONFLICTS_PER_ROUND = 1000
_ONE_BY_ONE = 25
"""A plan of up to this many units is given in steps of one unit, where that is safe."""
_NO_SAFE_SET = -1
"""The bound where no set is safe. It is below the value of the empty set."""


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
                return JointRemoval([], bound, optimal=False, safe=False)
            further = self._grow(start, self.value >= 0, one_by_one=False)
            pick = start | self._flags(further)
        elif bound < 0:
            return JointRemoval([], 0, optimal=True, safe=False)

        # Whole values cannot add up to a fraction.
        if not np.any(self.value % 1):
            bound = math.floor(bound + TOLERANCE)
        value = math.fsum(self.value[pick])
        optimal = proved or value >= bound - TOLERANCE
        if optimal:
            bound = value
        return JointRemoval(self._in_steps(pick), bound, optimal, safe=True)

    def _in_steps(self, pick: Flags) -> list[Ints]:
        """Returns a safe `pick` in an order that is safe after every step."""
        nothing = np.zeros_like(pick)
        steps: list[Ints] = []
        if self._is_safe(nothing):
            steps = self._grow(nothing, pick, one_by_one=int(pick.sum()) <= _ONE_BY_ONE)
        # Removal is not monotone: the last units may be safe together though none is safe alone.
        together = where(pick & ~self._flags(steps))
        if len(together):
            steps.append(together)
        return steps

    def _flags(self, steps: list[Ints]) -> Flags:
        flags = np.zeros(self.problem.units.count, np.bool_)
        for step in steps:
            flags[step] = True
        return flags

    def _affordable(self, removed: Flags) -> bool:
        return math.fsum(self.cost[removed]) <= self.budget

    def _is_safe(self, removed: Flags) -> bool:
        return self._affordable(removed) and next(self.problem.conflicts(removed), None) is None

    def _relax(self) -> tuple[Flags, float, bool]:
        """Returns the solver's last pick, its bound, and whether that pick is safe and so optimal."""
        problem = self.problem
        count = problem.units.count
        pick = self.value > 0
        bound = float(self.value[pick].sum(dtype=np.float64))
        if not count:
            if self._is_safe(pick):
                return pick, 0, True
            return pick, _NO_SAFE_SET, True

        exact = count <= EXACT_UNITS and problem.inside.sum() <= EXACT_VERTICES
        choice = self._first_choice(nodes=None if exact else _NODES)
        every_unit = np.arange(count, dtype=np.int32)
        rounds = 0
        conflicts_left = min(_EDGE_VISITS // problem.graph.m, _MOST_CONFLICTS)
        while True:
            solution = choice.solve()
            if solution.chosen is None:
                if solution.proved:
                    return pick, _NO_SAFE_SET, True
                return pick, bound, False
            pick = solution.chosen
            bound = min(bound, -solution.bound)
            rounds += 1
            out_of_work = rounds > _ROUNDS or conflicts_left <= 0 or not solution.proved
            if out_of_work and not exact:
                return pick, bound, False

            conflicts = list(islice(problem.conflicts(pick), _CONFLICTS_PER_ROUND))
            conflicts_left -= len(conflicts)
            if not self._affordable(pick):
                # It is over by less than the solver's tolerance, so this one pick is ruled out by name.
                choice.at_most(every_unit, np.where(pick, 1, -1), int(pick.sum()) - 1)
            elif not conflicts:
                return pick, max(bound, 0), True
            for conflict in conflicts:
                # One of the blamed units must stay, unless an excusing unit goes and makes room for it.
                items = np.append(conflict.units, conflict.excused_by)
                weights = np.repeat([1, -1], [len(conflict.units), len(conflict.excused_by)])
                choice.at_most(items, weights, len(conflict.units) - 1)

    def _first_choice(self, nodes: int | None) -> Choice:
        """Returns the solver with what is known before any conflict: two vertices must remain, and the budget must
        hold.
        """
        count = self.problem.units.count
        every_unit = np.arange(count, dtype=np.int32)
        # The solver minimises, so values go in negated, and its bound comes out so.
        choice = Choice(-self.value.astype(np.float64), nodes)
        label = self.problem.units.label[self.problem.inside]
        vertices_inside = np.bincount(label[label >= 0], minlength=count)
        choice.at_most(every_unit, vertices_inside, len(label) - 2)
        if self.budget < math.inf:
            choice.at_most(every_unit, self.cost, self.budget)
        return choice

    def _budget_after(self, removed: Flags) -> float:
        return self.budget - math.fsum(self.cost[removed])

    def _mend(self, base: Flags, extra: Flags) -> Flags:
        """Returns `base` with as much of `extra` as is safe: for each conflict, its best connected unit stays."""
        graph = self.problem.graph
        units = self.problem.units
        vertex_degree = graph.out_degree + graph.in_degree
        degree = np.bincount(units.label[units.members], weights=vertex_degree[units.members], minlength=units.count)
        value = np.maximum(self.value, TOLERANCE)  # It is a divisor, and a unit may be worth nothing.
        cost_per_value = self.cost / value
        degree_per_value = degree / value

        extra = extra.copy()
        while extra.any():
            count_before = int(extra.sum())
            cheapest_first = where(extra)[np.argsort(cost_per_value[extra], kind="stable")]
            if not self._affordable(base | extra):
                running_cost = np.cumsum(self.cost[cheapest_first], dtype=np.float64)
                extra[cheapest_first[running_cost > self._budget_after(base)]] = False

            unsafe = not self._affordable(base | extra)
            for conflict in islice(self.problem.conflicts(base | extra), _CONFLICTS_PER_ROUND):
                unsafe = True
                movable = conflict.units[extra[conflict.units]]
                # A unit that stays for an earlier conflict may have settled this one too.
                if len(movable) and (base | extra)[conflict.units].all():
                    best_connected = movable[np.argmax(degree_per_value[movable])]
                    extra[best_connected] = False
            if not unsafe:
                break
            # Where no conflict names a unit that can stay, giving up the dearer half makes sure that the loop ends.
            if extra.sum() == count_before:
                extra[cheapest_first[count_before // 2 :]] = False
        return base | extra

    def _grow(self, removed: Flags, allowed: Flags, one_by_one: bool) -> list[Ints]:
        """Steps from a safe `removed`, each of which leaves it safe, until no allowed unit can go on its own."""
        steps: list[Ints] = []
        while True:
            singles = self._singles(removed, allowed & ~removed)
            step = self._next_step(removed, singles, one_by_one)
            if not len(step):
                return steps
            steps.append(step)
            removed = removed | self._flags([step])

    def _next_step(self, removed: Flags, singles: Ints, one_by_one: bool) -> Ints:
        """Returns those of `singles` that are safe together, or else the most valuable one that is safe."""
        if not one_by_one:
            grown = self._mend(removed, self._flags([singles]))
            together = where(grown & ~removed)
            if len(together):
                return together
        for unit in singles[np.argsort(-self.value[singles], kind="stable")]:
            step = ints([unit])
            if self.problem.fallback is None or self._is_safe(removed | self._flags([step])):
                return step
        return ints([])

    def _singles(self, removed: Flags, wanted: Flags) -> Ints:
        """Returns the wanted units that could each go next, but for the fallback."""
        units = where(wanted & (self.cost <= self._budget_after(removed)))
        if not len(units):
            return units
        problem = self.problem
        # The units under test are numbered afresh. The label -1 reads the spare entry at the end, and so stays -1.
        number = np.full(len(wanted) + 1, -1, np.int32)
        number[units] = np.arange(len(units), dtype=np.int32)
        tested = Units.from_labels(number[problem.units.label], len(units))

        gone = problem.vertices_of(removed)
        rest = problem.graph.isolating(gone)
        present = problem.inside & ~gone
        # `removed` is safe, so the longest path is known to be within the limit.
        failures = removal_failures(rest, present, tested, problem.sources, problem.sinks, problem.limit, longest=[])
        return np.delete(units, list(failures))
