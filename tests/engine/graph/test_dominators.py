import networkx as nx
from hypothesis import given

from cbaudit.engine.graph.dominators import immediate_dominators
from support.strategies import arrays, digraphs


@given(digraphs(30))
def test_dominators_equal_networkx_even_where_the_root_misses_vertices(graph):
    expected = nx.immediate_dominators(graph, 0) | {0: -1}
    assert immediate_dominators(arrays(graph), 0).tolist() == [expected.get(v, -1) for v in range(len(graph))]


def test_a_long_ring_needs_no_recursion():
    assert immediate_dominators(arrays(nx.cycle_graph(100_000, nx.DiGraph)), 0)[-1] == 99_998
