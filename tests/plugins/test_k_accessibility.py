import statistics

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.k_accessibility import KAccessibility
from support import oracle
from support.strategies import cases


@given(cases(20), st.sampled_from([0, 0.01, 0.3]))
def test_metrics_equal_brute_force(backend, case, tolerance):
    graph, scc = case.graph, oracle.giant_scc(case.graph)
    core = scc | (nx.ancestors(graph, min(scc)) if scc else set())
    reach = [len(nx.descendants(graph, bank)) for bank in core] or [0]
    k, deviation = int(statistics.mean(reach) + 0.5), statistics.pstdev(reach)
    accessible = k >= len(graph) / 2 and deviation <= max(1, tolerance * k)

    outcome = run_rule(KAccessibility, case.network(), tolerance=tolerance)
    assert outcome.metrics == {
        "k_accessible": accessible,
        "k": k,
        "core_size": len(core),
        "scc_size": len(scc),
        "upstream_size": len(core - scc),
        "acc_mean": pytest.approx(statistics.mean(reach), abs=1e-4),
        "acc_std": pytest.approx(deviation, abs=1e-4),
        "acc_variance": pytest.approx(deviation**2, abs=1e-4),
    }
    assert len(outcome.findings) == (not accessible)
    assert sum(outcome.charts[0].values) == len(graph)
    for finding in outcome.findings:
        assert all(count == len(nx.descendants(graph, bank)) for bank, count in finding.evidence["reach"].items())


def test_minimal_k_accessible_digraph_of_theorem_2():
    """A cycle of k + 1 banks, and all others paying into it."""
    metrics = run_rule(KAccessibility, make_network("a>b>c>d>e>f>g>a, x>a, y>a, z>d")).metrics
    assert (metrics["k_accessible"], metrics["k"], metrics["scc_size"], metrics["core_size"]) == (True, 6, 7, 10)
    assert metrics["acc_variance"] + (metrics["acc_mean"] - 6) ** 2 == pytest.approx(1 - 7 / 10)


def test_k_rounds_half_up():
    assert run_rule(KAccessibility, make_network("a>b>c>a, x>a, y>a, z>a")).metrics["k"] == 3


def test_tied_sccs_go_by_reach_and_then_by_id():
    assert make_network("a>b>a, y>z>y, z>q").giant_scc.banks == ("y", "z")
    network = make_network("y>z>y, a>b>a")
    assert (network.giant_scc.banks, network.scc_count) == (("a", "b"), 2)
