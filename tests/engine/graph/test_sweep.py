from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.graph import sweep as module
from cbaudit.engine.graph.digraph import ints
from cbaudit.engine.graph.kernel import Workers, kernel, using
from support.strategies import arrays, digraphs


def assert_sweep_is_exact(graph, max_depth):
    rows = [nx.single_source_shortest_path_length(graph, source, max_depth) for source in sorted(graph)]
    found = module.sweep(arrays(graph), np.arange(len(graph)), max_depth)
    assert found.depth.tolist() == [max(row.values()) for row in rows]
    assert dict(enumerate(found.pairs_at.tolist()[1:], 1)) == Counter(d for row in rows for d in row.values() if d)


@pytest.mark.parametrize("lanes", [True, False])
@given(digraphs(), st.integers(1, 12))
def test_both_methods_count_every_distance(monkeypatch, lanes, graph, max_depth):
    monkeypatch.setattr(module, "lanes_pay", lambda *_: lanes)
    assert_sweep_is_exact(graph, max_depth)


@pytest.mark.parametrize("threads", [1, 3])
def test_several_blocks_add_up(threads):
    with using(Workers(threads)):
        assert_sweep_is_exact(nx.gnm_random_graph(1100, 3000, seed=1, directed=True), 50)


def test_method_follows_the_shape():
    everyone = ints(np.arange(3000))
    assert module.lanes_pay(arrays(nx.star_graph(2999).to_directed()), everyone, 3000)
    assert not module.lanes_pay(arrays(nx.cycle_graph(3000, nx.DiGraph)), everyone, 3000)


def test_kernels_still_run_where_no_cache_can_be_written(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert kernel(lambda number: number + 1)(2) == 3
