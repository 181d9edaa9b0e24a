from itertools import combinations

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.sanctions_separation import SanctionsSeparation
from support import oracle
from support.strategies import cases


@given(cases(own=True), st.sampled_from(["either", "outbound", "inbound", "undirected"]), st.integers(1, 4))
def test_separation_and_routes_equal_brute_force(case, direction, min_hops):
    outcome = run_rule(SanctionsSeparation, case.network(), direction=direction, min_hops=min_hops)
    assert outcome.applicable == bool(case.sanctioned)
    if not case.sanctioned:
        return
    for _ in case.graph:  # A listed head office covers its branches.
        case.sanctioned |= {bank for bank, parent in case.parents.items() if parent in case.sanctioned}
    graph = case.graph.to_undirected() if direction == "undirected" else case.graph
    hops = oracle.distances(graph)

    def pairs(bank):
        outbound, inbound = [(own, bank) for own in case.own], [(bank, own) for own in case.own]
        return {"outbound": outbound, "inbound": inbound}.get(direction, outbound + inbound)

    separation = {bank: min((hops[p] for p in pairs(bank) if p in hops), default=None) for bank in case.sanctioned}
    near = {bank for bank, apart in separation.items() if apart is not None and apart < min_hops}
    assert (outcome.metrics["separation"], outcome.metrics["violations"]) == (separation, len(near))
    assert sorted(finding.banks[0] for finding in outcome.findings) == sorted(near)
    for finding in outcome.findings:
        route, bank = finding.evidence["route"], finding.banks[0]
        oracle.assert_shortest_route(graph, route)
        assert (route[0], route[-1]) in pairs(bank)
        assert len(route) - 1 == separation[bank]


def test_findings_are_never_capped():
    listed = [f"L{number}" for number in range(700)]
    network = make_network(" ".join(f"US>{bank}" for bank in listed), own="US", sanctioned=listed)
    assert len(run_rule(SanctionsSeparation, network).findings) == 700


def test_a_list_that_matches_nothing_passes_with_a_caveat():
    outcome = run_rule(SanctionsSeparation, make_network("A>B", own="A", sanctioned="Z"))
    assert (len(outcome.findings), len(outcome.caveats)) == (0, 1)
    assert "0 of 1 list entry" in outcome.summary


@given(cases(7, own=True), st.sampled_from(["either", "outbound", "inbound", "undirected"]), st.integers(1, 4))
def test_the_cut_is_a_smallest_set_of_own_relationships(case, direction, min_hops):
    case.parents, case.sanctioned = {}, case.sanctioned - case.own
    if not case.sanctioned:
        return

    def separated(cut):
        graph = nx.restricted_view(case.graph, [], cut)
        hops = oracle.distances(graph.to_undirected() if direction == "undirected" else graph)
        pairs = [(own, bank) for own in case.own for bank in case.sanctioned]
        pairs = {"outbound": pairs, "inbound": [pair[::-1] for pair in pairs]}.get(
            direction, pairs + [p[::-1] for p in pairs]
        )
        return all(hops.get(pair, min_hops) >= min_hops for pair in pairs)

    cut = run_rule(SanctionsSeparation, case.network(), direction=direction, min_hops=min_hops).metrics["cut"]
    ours = [edge for edge in case.graph.edges if set(edge) & case.own]
    assert set(cut) <= set(ours)
    assert separated(cut)
    assert not cut or not any(map(separated, combinations(ours, len(cut) - 1)))


def test_a_route_is_observed_only_when_one_payment_had_both_banks():
    network = make_network(payments="US>A>X, US>A>X, US>B, B>Y, US>C>D>Z", own="US", sanctioned="X Y Z")
    outcome = run_rule(SanctionsSeparation, network)
    assert {finding.banks[0]: finding.evidence["observed"] for finding in outcome.findings} == {"X": True, "Y": False}
    assert outcome.metrics["payments_affected"] == 3
    assert [(row[0], row[1], row[3]) for row in outcome.tables[0].rows] == [("A", "X", 2), ("B", "Y", 1)]
    assert outcome.caveats[0].endswith("own banks: Z.")
