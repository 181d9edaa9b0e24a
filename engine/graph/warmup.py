"""Compile every kernel into the cache: ``python -m cbaudit.engine.graph.warmup``."""

import numpy as np

from .components import condense, reach_counts
from .dependence import dependent_pairs
from .diameter import longest_shortest_path
from .digraph import Digraph, ints
from .kernel import on_compiling
from .layout import layout
from .planning.restriction import restrict
from .removal.detours import Units
from .removal.safety import removal_failures
from .runs import distinct_runs, repeated_hashes
from .sweep import in_lanes
from .word_search import words_in


def warm_up() -> None:
    # Source 0 feeds the strong component {1, 2, 3}, which feeds sink 4: enough for every kernel to be called.
    graph = Digraph.from_edges(5, [0, 1, 1, 2, 2, 3, 1, 3], [1, 2, 3, 1, 3, 1, 4, 2])
    vertex = np.arange(graph.n, dtype=np.int32)
    sources = vertex == 0
    sinks = vertex == 4
    inside = ~sources & ~sinks
    everywhere = np.ones(graph.n, np.bool_)

    condensation = condense(graph)
    reach_counts(condensation)
    longest_shortest_path(graph, condensation)
    in_lanes(graph, ints([0]), everywhere, max_depth=2)
    dependent_pairs(graph, (condensation, condense(graph.reverse)), sources, sinks)

    layout(graph)

    two_cycle = Digraph.from_edges(2, [0, 1], [1, 0])
    restrict(two_cycle, limit=1, preference=np.zeros(two_cycle.m))

    units = Units.from_labels(ints([-1, 0, 1, 2, -1]), count=3)
    removal_failures(graph, inside, units, sources, sinks, limit=1, longest=[1, 2])
    words_in([b"12345678"], ["AB"])
    repeated_hashes(np.zeros(1, np.uint64))
    distinct_runs(ints([1]), ints([1]), ints([0]))


if __name__ == "__main__":
    with on_compiling(lambda: print("Compiling the graph kernels, once ...", flush=True)):
        warm_up()
