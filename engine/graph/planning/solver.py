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

        self._statuses, self._floor = highspy.HighsModelStatus, float(cost[cost < 0].sum())
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._known: set[tuple[bytes, bytes, float]] = set()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": TOLERANCE / 10}
        for name, value in (options | ({"mip_max_nodes": nodes} if nodes else {})).items():
            self._solver.setOptionValue(name, value)
        count, columns = len(cost), ints(np.arange(len(cost)))
        self._count = count
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        self._solver.changeColsCost(count, columns, cost)
        self._solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))

    def at_most(self, items: ArrayLike, weights: ArrayLike, limit: float) -> None:
        items = ints(items)
        weights = np.ascontiguousarray(np.broadcast_to(weights, items.shape), np.float64)
        if (key := (items.tobytes(), weights.tobytes(), limit)) not in self._known:
            self._known.add(key)
            self._solver.addRow(-np.inf, float(limit), len(items), items, weights)

    def fractions(self, count: int) -> Ints:
        """Further items that cost nothing and may take any value from 0 to 1, for constraints to use."""
        first = self._solver.getNumCol()
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        return ints(np.arange(first, first + count))

    def at_least_one(self, items: ArrayLike) -> None:
        self.at_most(items, -1, -1)

    def solve(self) -> Solution:
        self._solver.run()
        status, found = self._solver.getModelStatus(), self._solver.getSolution()
        if status == self._statuses.kInfeasible:
            return Solution(None, np.inf, True)
        chosen = np.array(found.col_value[: self._count]) > 0.5 if found.value_valid else None
        return Solution(
            chosen, max(self._floor, self._solver.getInfo().mip_dual_bound), status == self._statuses.kOptimal
        )
