import pytest
from hypothesis import given

from cbaudit.engine.graph.backend import NAMES, SETTING
from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.bridge_set import BridgeSet
from support import oracle
from support.strategies import cases


@given(cases(10))
def test_bypasses_and_smallest_bridge_equal_brute_force(backend, case):
    scc, roles = oracle.giant_scc(case.graph), (case.senders, case.receivers)
    outcome = run_rule(BridgeSet, case.network())
    assert outcome.applicable == bool(scc)
    if not scc:
        return
    rest, metrics = oracle.without(case.graph, scc), outcome.metrics
    senders = {sender for sender, _ in oracle.served(rest, *roles)}
    assert (metrics["is_bridge"], metrics["bypass_senders"]) == (not senders, len(senders))
    assert {finding.evidence["route"][0] for finding in outcome.findings} == senders
    for finding in outcome.findings:
        oracle.assert_shortest_route(rest, finding.evidence["route"])
        assert finding.evidence["route"][-1] in case.receivers
    assert not oracle.served(oracle.without(case.graph, metrics["minimum_bridge"]), *roles)
    assert (
        len(metrics["minimum_bridge"])
        == metrics["minimum_bridge_size"]
        == oracle.smallest_bridge_size(case.graph, *roles)
    )


@pytest.mark.graph_tool
@given(cases(40))
def test_both_back_ends_name_the_same_bridge(monkeypatch, case):
    bridges = []
    for name in NAMES:
        monkeypatch.setenv(SETTING, name)
        bridges.append(case.network().minimum_bridge)
    assert bridges[0] == bridges[1]


def test_a_bank_outside_the_scc_with_both_roles_is_a_bypass():
    outcome = run_rule(BridgeSet, make_network("A>B>A, X>A", senders="X", receivers="X B"))
    assert [finding.evidence["route"] for finding in outcome.findings] == [("X",)]


def test_sigma_decides_nothing():
    """The same banks and reach, so the same σ and threshold, with opposite verdicts."""
    bridged, bypassed = make_network("S>A>B>A, B>R"), make_network("S>A>B>A, B>R, S>R")
    assert bridged.core == bypassed.core
    assert [run_rule(BridgeSet, network).metrics["is_bridge"] for network in (bridged, bypassed)] == [True, False]


def test_a_pass_with_no_correspondents_says_so():
    assert "no sender correspondent" in run_rule(BridgeSet, make_network("A>B>C>A")).caveats[0]
