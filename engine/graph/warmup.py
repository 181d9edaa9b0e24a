"""Compile every kernel into the cache: ``python -m cbaudit.engine.graph.warmup``."""

import numpy as np

from .components import condense, reach_counts
from .dependence import dependent_pairs
from .diameter import longest_shortest_path
from .digraph import Digraph, ints
from .kernel import on_compiling
from .planning.restriction import restrict
from .removal.detours import Units
from .removal.safety import removal_failures
from .sweep import in_lanes


def warm_up() -> None:
    graph = Digraph.from_edges(5, [0, 1, 1, 2, 2, 3, 1, 3], [1, 2, 3, 1, 3, 1, 4, 2])
    condensation, vertex = condense(graph), np.arange(5)
    reach_counts(condensation)
    longest_shortest_path(graph, condensation)
    in_lanes(graph, ints([0]), vertex >= 0, 2)
    dependent_pairs(graph, (condensation, condense(graph.reverse)), vertex == 0, vertex == 4)
    restrict(Digraph.from_edges(2, [0, 1], [1, 0]), 1, np.zeros(2))
    inside = (vertex > 0) & (vertex < 4)
    units = Units.from_labels(np.where(inside, vertex - 1, -1), 3)
    removal_failures(graph, inside, units, vertex == 0, vertex == 4, 1, [1, 2])


if __name__ == "__main__":
    with on_compiling(lambda: print("Compiling the graph kernels, once ...", flush=True)):
        warm_up()
