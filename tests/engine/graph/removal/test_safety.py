"""Graphs large enough for the fringes and lane searches to matter, against one diameter per unit."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.kernel import Workers, using
from cbaudit.engine.graph.removal import safety
from cbaudit.engine.graph.removal.detours import Units
from support import oracle
from support.strategies import arrays

GRAPHS = {
    "sparse": lambda: nx.gnm_random_graph(170, 520, seed=3, directed=True),
    "regular": lambda: nx.random_regular_graph(5, 200, seed=1).to_directed(),
    "dense": lambda: nx.gnm_random_graph(180, 2700, seed=5, directed=True),
    "hubs": lambda: nx.barabasi_albert_graph(160, 2, seed=1).to_directed(),
    "torus": lambda: nx.grid_2d_graph(9, 12, periodic=True).to_directed(),
}


@pytest.mark.parametrize("shape", GRAPHS)
@pytest.mark.parametrize(("share", "size", "slack"), [(1, 1, 0), (0.1, 1, 0), (0.3, 1, 0), (1, 3, 0), (1, 6, 1)])
def test_verdicts_equal_one_diameter_per_unit(monkeypatch, shape, share, size, slack):
    monkeypatch.setattr(safety, "_BATCH", 2)  # Or the first exact tests would settle graphs this small.
    whole = GRAPHS[shape]()
    graph = nx.convert_node_labels_to_integers(whole.subgraph(oracle.giant_scc(whole)))
    n, matrix = len(graph), nx.to_scipy_sparse_array(graph, range(len(graph))).toarray()
    chosen = np.random.default_rng(0).permutation(n)[: int(share * n)]
    label = np.full(n, -1)
    label[chosen] = np.arange(len(chosen)) // size
    units, nobody, longest = Units.from_labels(label, label.max() + 1), label < -1, longest_shortest_path(arrays(graph))
    limit = len(longest) - 1 + slack

    def failures(threads):
        with using(Workers(threads)):
            return safety.removal_failures(arrays(graph), ~nobody, units, nobody, nobody, limit, longest)

    found = failures(1)
    assert found == failures(3)
    for unit in range(units.count):
        keep = np.flatnonzero(label != unit)
        hops = csgraph.shortest_path(matrix[np.ix_(keep, keep)], "D", unweighted=True)
        assert (unit in found) == (hops.max() > limit)
        if unit in found:
            pair = [found[unit].source, found[unit].target]
            assert unit not in label[pair]
            assert hops[tuple(np.searchsorted(keep, pair))] > limit
