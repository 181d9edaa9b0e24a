import networkx as nx
import pytest

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.network_summary import network_summary
from cbaudit.engine.testing import make_network


def network_figures(network):
    summary = network_summary(network, Attachments())
    return summary.assortativity, summary.charts, summary.tables


@pytest.mark.parametrize("seed", range(5))
def test_assortativity_agrees_with_networkx_and_every_bank_is_counted(seed):
    graph = nx.gnm_random_graph(30, 70, seed, directed=True)
    network = make_network(", ".join(f"b{a}>b{b}" for a, b in graph.edges))
    assortativity, (inward, outward, scatter), _ = network_figures(network)
    assert assortativity == pytest.approx(nx.degree_assortativity_coefficient(graph), abs=1e-6)
    plotted = [sum(count for *_, count in series.points) for series in scatter.series]
    assert sum(inward.values) == sum(outward.values) == sum(plotted) == len(network.banks)
    assert plotted[-1] == network.giant_scc.size


@pytest.mark.parametrize(("routes", "charts"), [("A", 0), ("A, B", 0), ("A>B", 3), ("A>B>A", 3)])
def test_degenerate_networks_have_no_assortativity(routes, charts):
    assortativity, drawn, tables = network_figures(make_network(routes))
    assert (assortativity, len(drawn), tables) == (None, charts, [])


def test_countries_come_from_entities_and_bics():
    network = make_network(payments="A>DEUTDEFF>C, A>DEUTDEFF", banks={"A": {"country": "NO"}})
    assert network_figures(network)[2][0].rows == [["NO", "DE", 1, 2], ["DE", "unknown", 1, 1]]
