import networkx as nx
import pytest
from hypothesis import given

from cbaudit.engine.graph.components import condense
from cbaudit.engine.graph.diameter import longest_shortest_path
from support import oracle
from support.strategies import arrays, digraphs


@given(digraphs(60))
def test_longest_distance_anywhere_is_exact(graph):
    path = longest_shortest_path(arrays(graph), condense(arrays(graph)))
    oracle.assert_shortest_route(graph, path)
    assert len(path) - 1 == max(oracle.distances(graph).values())


@pytest.mark.parametrize(
    ("graph", "diameter"),
    [
        (nx.cycle_graph(3000, nx.DiGraph), 2999),
        (nx.path_graph(30_000).to_directed(), 29_999),
        (nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 60)).to_directed(), 98),
    ],
    ids=["ring", "two-way chain", "grid"],
)
def test_long_thin_graphs_need_no_recursion(graph, diameter):
    assert len(longest_shortest_path(arrays(graph))) - 1 == diameter
