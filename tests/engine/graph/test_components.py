import networkx as nx
import numpy as np

from cbaudit.engine.graph.components import condense, reach_counts
from cbaudit.engine.graph.digraph import Digraph
from support.strategies import arrays


def test_reach_is_exact_across_blocks_of_bits(backend):
    graph = nx.gnm_random_graph(1500, 1900, seed=2, directed=True)
    assert reach_counts(condense(arrays(graph))).tolist() == [len(nx.descendants(graph, v)) for v in range(1500)]


def test_reach_is_exact_across_batches_and_with_components_wider_than_a_block(backend):
    n = 20_000
    chain = Digraph.from_edges(n, [*range(n - 1), 999, 5899], [*range(1, n), 0, 5000])
    expected = np.arange(n)[::-1].copy()
    expected[:1000], expected[5000:5900] = n - 1, n - 5001
    assert reach_counts(condense(chain)).tolist() == expected.tolist()
