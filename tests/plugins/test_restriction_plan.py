from itertools import combinations, permutations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.graph.planning import restriction
from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.restriction_plan import RestrictionPlan
from support import oracle
from support.effort import examples
from support.paper import TABLE_1
from support.strategies import cases, cases_with_listed_banks


def holds(banks, edges, limit):
    graph = nx.DiGraph(list(edges))
    return len(graph) == len(banks) and nx.is_strongly_connected(graph) and nx.diameter(graph) <= limit


def planned(case, slack):
    scc = case.graph.subgraph(oracle.giant_scc(case.graph))
    limit = nx.diameter(scc) + slack
    metrics = run_rule(RestrictionPlan, case.network(), max_diameter=limit).metrics
    kept = set(scc.edges) - set(metrics["restrict"])
    assert holds(scc, kept, limit)
    assert (metrics["kept_edges"], metrics["diameter_after"]) == (len(kept), nx.diameter(nx.DiGraph(list(kept))))
    return scc, limit, metrics


@given(cases(6), st.integers(0, 2))
def test_small_plans_equal_brute_force(monkeypatch, case, slack):
    monkeypatch.setattr(restriction, "_EXCHANGES", 0)
    if oracle.giant_scc(case.graph):
        scc, limit, metrics = planned(case, slack)
        assert metrics["optimal"]
        assert not any(holds(scc, edges, limit) for edges in combinations(scc.edges, metrics["kept_edges"] - 1))


@settings(max_examples=examples(75))
@given(cases(50), st.integers(0, 6))
def test_plans_without_the_solver_are_safe_and_above_their_bound(monkeypatch, case, slack):
    monkeypatch.setattr(restriction, "_SOLVER_EDGES", 0)
    monkeypatch.setattr(restriction, "_EDGE_VISITS", 0)
    if oracle.giant_scc(case.graph):
        metrics = planned(case, slack)[2]
        assert metrics["lower_bound"] <= metrics["kept_edges"]


@pytest.mark.parametrize("n", TABLE_1)
def test_complete_digraphs_equal_or_beat_table_1(monkeypatch, n):
    monkeypatch.setattr(restriction, "_SOLVER_EDGES", 0)  # It could only improve on these, and takes time.
    network = make_network(" ".join(f"{a}>{b}" for a, b in permutations(range(n), 2)))
    for limit, published in enumerate(TABLE_1[n], 1):
        assert network.restriction_plan(limit).kept <= (12 if (n, limit) == (10, 6) else published)


@pytest.mark.parametrize("busy", ["A>B>C>A", "A>C>B>A"])
def test_heavily_used_and_protected_relationships_are_kept(busy):
    network = make_network("A>B>C>A>C>B>A", payments=busy)
    used = set(zip(busy.split(">"), busy.split(">")[1:], strict=False))
    assert not used & set(run_rule(RestrictionPlan, network, max_diameter=2).metrics["restrict"])
    against = [pair[::-1] for pair in used]
    assert used == set(run_rule(RestrictionPlan, network, max_diameter=2, protected=against).metrics["restrict"])


@given(cases_with_listed_banks(9), st.booleans())
def test_a_plan_never_relies_on_a_listed_bank(monkeypatch, case, only_own):
    monkeypatch.setattr(restriction, "_EXCHANGES", 3)
    if not oracle.giant_scc(case.graph):
        return
    metrics = run_rule(RestrictionPlan, case.network(), only_own=only_own).metrics
    after = nx.restricted_view(case.graph, [], metrics["restrict"])
    reached = [oracle.distances(oracle.without(graph, case.sanctioned)).keys() for graph in (case.graph, after)]
    assert reached[0] == reached[1]
    assert metrics["lower_bound"] <= metrics["kept_edges"]
    assert not only_own or metrics["yours"] == len(metrics["restrict"])


@given(cases(6, own=True))
def test_only_own_drops_the_most_own_relationships(monkeypatch, case):
    monkeypatch.setattr(restriction, "_EXCHANGES", 0)
    case.sanctioned = set()
    scc = case.graph.subgraph(oracle.giant_scc(case.graph))
    if not scc:
        return
    dropped = run_rule(RestrictionPlan, case.network(), only_own=True).metrics["restrict"]
    ours = [edge for edge in scc.edges if case.own & set(edge)]
    assert set(dropped) <= set(ours)
    more = combinations(ours, len(dropped) + 1)
    assert not any(holds(scc, set(scc.edges) - set(edges), nx.diameter(scc)) for edges in more)
