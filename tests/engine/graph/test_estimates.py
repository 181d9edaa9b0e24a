"""Each counterexample to the paper."""

from itertools import combinations, permutations

import networkx as nx
import pytest

from cbaudit.engine.graph import estimates
from cbaudit.engine.graph.search import depth_first
from support.paper import TABLE_1
from support.strategies import arrays


@pytest.mark.parametrize(("n", "p", "theorem", "table"), [(8, 5, 11, 10), (10, 5, 15, 13), (10, 4, 16, 14)])
def test_theorem_5_exceeds_the_papers_own_table(n, p, theorem, table):
    assert estimates.theorem_5_edges(n, p) == theorem > TABLE_1[n][p - 1] == table


def test_theorem_5_does_not_give_the_values_of_section_4():
    assert [estimates.theorem_5_edges(*case) for case in [(23, 6), (31, 5), (16_406, 6)]] == [40, 42, 32_806]


def test_goldbergs_bound_never_exceeds_table_1():
    assert all(estimates.goldberg_min_edges(n, p) <= m for n in TABLE_1 for p, m in enumerate(TABLE_1[n], 1))


@pytest.mark.parametrize("p", [1, 2, 3])
def test_goldbergs_bound_equals_exhaustive_search_on_four_vertices(p):
    graphs = (nx.DiGraph(edges) for m in range(4, 13) for edges in combinations(permutations(range(4), 2), m))
    least = next(g for g in graphs if len(g) == 4 and nx.is_strongly_connected(g) and nx.diameter(g) <= p)
    assert least.number_of_edges() == estimates.goldberg_min_edges(4, p)


def test_three_4_cycles_beat_table_1():
    graph = nx.DiGraph()
    for first in (1, 4, 7):
        nx.add_cycle(graph, [0, first, first + 1, first + 2])
    assert nx.diameter(graph) == 6
    assert graph.number_of_edges() == estimates.goldberg_min_edges(10, 6) == 12 < TABLE_1[10][5]


def test_knyazevs_estimate_is_no_bound():
    graph = nx.cycle_graph(20, nx.DiGraph)
    graph.add_edges_from((0, other) for other in range(2, 19))
    assert estimates.knyazev_estimate(arrays(graph)) == estimates.knyazev_formula(37, 9) < nx.diameter(graph) == 19
    assert round(estimates.knyazev_formula(37, 6), 2) == 7.38


def test_knyazevs_arithmetic_for_the_papers_samples():
    assert [round(estimates.knyazev_formula(order, 6), 2) for order in (33, 34)] == [6.15, 6.46]


@pytest.mark.parametrize("graph", [nx.cycle_graph(9, nx.DiGraph), nx.complete_graph(5, nx.DiGraph)])
def test_knyazev_gives_nothing_where_its_conditions_fail(graph):
    assert estimates.knyazev_estimate(arrays(graph)) is None


def test_a_1_clan_has_cycles_longer_than_2():
    assert depth_first(arrays(nx.complete_graph(8, nx.DiGraph)), 0).longest_cycle == 8
