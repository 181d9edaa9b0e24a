import networkx as nx
import pytest
from hypothesis import given

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.bank_importance import BankImportance
from support import oracle
from support.strategies import cases


@given(cases(16))
def test_dependent_pairs_equal_removing_each_bank(case):
    def served(graph):
        return {pair for pair in oracle.served(graph, case.senders, case.receivers) if pair[0] != pair[1]}

    pairs, outcome = served(case.graph), run_rule(BankImportance, case.network(), threshold=0.2)
    assert outcome.applicable == bool(pairs)
    if not pairs:
        return
    lost = {
        bank: {pair for pair in pairs if bank not in pair} - served(oracle.without(case.graph, [bank]))
        for bank in case.graph
    }
    assert outcome.metrics["served_pairs"] == len(pairs)
    assert outcome.metrics["dependent_pairs"] == {bank: len(lost[bank]) for bank in lost if lost[bank]}
    assert (
        set(outcome.metrics["single_points"])
        == {bank for bank in lost if len(lost[bank]) / len(pairs) > 0.2} - case.own
    )
    for finding in outcome.findings:
        assert (finding.evidence["route"][0], finding.evidence["route"][-1]) in lost[finding.banks[0]]


@pytest.mark.graph_tool
def test_centralities_equal_networkx_and_volume_counts_payments():
    network = make_network(payments="A>B>C>A, A>B>D>A, D>C")
    graph = nx.DiGraph(network.relationships())
    assert dict(network.importance.betweenness) == pytest.approx(nx.betweenness_centrality(graph))
    assert dict(network.importance.pagerank) == pytest.approx(nx.pagerank(graph), abs=1e-4)
    assert network.volume == {"A": 2, "B": 2, "C": 2, "D": 2}
