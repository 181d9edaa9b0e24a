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
