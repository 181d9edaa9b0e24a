"""A yes-or-no choice for each item, under linear constraints that arrive one at a time. HiGHS solves it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbaudit.engine.graph.digraph import Flags, Ints, ints

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solution:
    chosen: Flags | None
    """None where the constraints allow nothing, or the solver stopped before it found anything."""
    bound: float
    """No choice under the constraints so far costs less."""
    proved: bool


class Choice:
    """Minimises the cost. The solver's effort is bounded by a count of nodes, never by the clock."""

    def __init__(self, cost: NDArray[np.float64], nodes: int | None) -> None:
        import highspy

        self._statuses = highspy.HighsModelStatus
        # No choice costs less than this, which gives a bound even where the solver stops before it has one.
        self._floor = float(cost[cost < 0].sum())
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._known: set[tuple[bytes, bytes, float]] = set()

        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("threads", 1)  # So that the choice among equals is the same on every machine.
        # By default HiGHS stops near the optimum, and that is no proof.
        self._solver.setOptionValue("mip_rel_gap", 0.0)
        self._solver.setOptionValue("mip_abs_gap", TOLERANCE / 10)
        if nodes:
            self._solver.setOptionValue("mip_max_nodes", nodes)

        count = len(cost)
        columns = np.arange(count, dtype=np.int32)
        self._count = count
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        self._solver.changeColsCost(count, columns, cost)
        self._solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))

    def at_most(self, items: ArrayLike, weights: ArrayLike, limit: float) -> None:
        items = ints(items)
        weights = np.ascontiguousarray(np.broadcast_to(weights, items.shape), np.float64)
        # Many pairs fail for one reason, and a repeated constraint would only slow the solver.
        key = (items.tobytes(), weights.tobytes(), limit)
        if key not in self._known:
            self._known.add(key)
            self._solver.addRow(-np.inf, float(limit), len(items), items, weights)

    def fractions(self, count: int) -> Ints:
        """Adds further items that cost nothing and may take any value from 0 to 1, for constraints to use."""
        first = self._solver.getNumCol()
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        return np.arange(first, first + count, dtype=np.int32)

    def at_least_one(self, items: ArrayLike) -> None:
        # A sum is at least 1 where its negative is at most -1.
        self.at_most(items, weights=-1, limit=-1)

    def solve(self) -> Solution:
        self._solver.run()
        status = self._solver.getModelStatus()
        if status == self._statuses.kInfeasible:
            return Solution(None, np.inf, proved=True)
        found = self._solver.getSolution()
        chosen = None
        if found.value_valid:
            # The values are 0 and 1 only to within the solver's tolerance.
            chosen = np.array(found.col_value[: self._count], np.float64) > 0.5
        bound = max(self._floor, self._solver.getInfo().mip_dual_bound)
        return Solution(chosen, bound, proved=status == self._statuses.kOptimal)
