import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.clan import Clan
from support import oracle
from support.strategies import cases


@given(cases(45), st.integers(1, 7))
def test_metrics_and_routes_equal_brute_force(backend, case, limit):
    scc = nx.DiGraph(case.graph.subgraph(oracle.giant_scc(case.graph)))
    outcome = run_rule(Clan, case.network(), limit=limit, max_findings=5)
    assert outcome.applicable == bool(scc)
    if not scc:
        return
    hops = oracle.distances(scc)
    over = [pair for pair in hops if hops[pair] > limit]
    expected = {
        "diameter": max(hops.values()),
        "scc_size": len(scc),
        "scc_edges": scc.number_of_edges(),
        "pairs_over_limit": len(over),
        "network_diameter": max(oracle.distances(case.graph).values()),
    }
    assert expected.items() <= outcome.metrics.items()
    assert len(outcome.findings) + outcome.omitted == len({first for first, _ in over})
    assert sum(outcome.charts[0].values) == len(scc) * (len(scc) - 1)
    routes = [finding.evidence["route"] for finding in outcome.findings]
    assert all((route[0], route[-1]) in over for route in routes)
    for route in routes or [outcome.evidence["route"]]:
        oracle.assert_shortest_route(scc, route)
    assert len((routes or [outcome.evidence["route"]])[0]) - 1 == expected["diameter"]


def test_a_ring_of_seven_is_a_6_clan_and_one_of_eight_is_not():
    assert not run_rule(Clan, make_network("A>B>C>D>E>F>G>A")).findings
    finding = run_rule(Clan, make_network("A>B>C>D>E>F>G>H>A")).findings[0]
    assert finding.message == "A needs 7 hops to pay H; the limit is 6."
