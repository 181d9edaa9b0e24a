import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.graph.digraph import Digraph


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_edges_come_sorted_with_no_loop_or_repeat(edges):
    graph = Digraph.from_edges(6, [tail for tail, _ in edges], [head for _, head in edges])
    distinct = {(tail, head) for tail, head in edges if tail != head}
    assert list(zip(graph.tails, graph.heads, strict=True)) == sorted(distinct)
    assert list(zip(graph.reverse.tails, graph.reverse.heads, strict=True)) == sorted(edge[::-1] for edge in distinct)


@pytest.mark.parametrize(("tail", "head"), [(2, 0), (0, 2), (-1, 0), (0, -1)])
def test_an_edge_to_no_vertex_is_refused(tail, head):
    with pytest.raises(ValueError, match="not there"):
        Digraph.from_edges(2, [tail], [head])
