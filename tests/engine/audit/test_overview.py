import networkx as nx
import pytest

from cbaudit.engine import overview_of
from cbaudit.engine.audit.atlas import atlas_of
from cbaudit.engine.testing import make_network


@pytest.mark.parametrize("size", [1, 2, 40, 900])
def test_every_bank_is_drawn_on_its_side_and_the_same_each_time(backend, size):
    graph = nx.gnm_random_graph(size, size * 3 // 2, 1, directed=True)
    routes = [*(f"b{bank}" for bank in graph), *(f"b{one}>b{other}" for one, other in graph.edges)]
    network = make_network(", ".join(routes), own="b0", sanctioned=f"b{size - 1}")
    chart = overview_of(atlas_of(network))
    sides = {side: sum(node.banks for node in chart.nodes if node.side == side) for side in ("sending", "centre")}
    assert sides == {"sending": len(network.upstream), "centre": network.giant_scc.size if network.giant_scc else 0}
    assert sum(node.banks for node in chart.nodes) == size
    assert [node.label for node in chart.nodes if node.kind == "sanctioned"] == [f"b{size - 1}"]
    assert all(0 <= node.x <= 1 and 0 <= node.y <= 1 for node in chart.nodes)
    assert chart == overview_of(atlas_of(network))


@pytest.mark.parametrize(
    "part",
    [
        "cbaudit.engine.audit.overview.layout",
        "cbaudit.engine.audit.scc_picture.layout",
        "cbaudit.reports.charts.bars",
        "cbaudit.reports.charts.scatter",
    ],
)
def test_a_picture_that_fails_costs_only_the_picture(run, write, monkeypatch, part):
    flags = ["--network", write("n.txt", "A B\nB A\nA C\nC A\nB C\nC B"), "--ruleset", "optimise"]
    whole = run(*flags)
    monkeypatch.setattr(part, lambda *_: 1 / 0)
    done = run(*flags)
    assert (done.code, done.rule("removal-plan")["metrics"]) == (whole.code, whole.rule("removal-plan")["metrics"])
    assert "This picture is missing" in done.report
    assert "This picture is missing" not in whole.report


def test_the_atlas_does_not_depend_on_the_order_of_rows():
    payments = [{"route": route, "amount": 0.1 * at} for at, route in enumerate(["A>B>C", "C>B", "A>B>C", "B>A"])]
    one, other = (atlas_of(make_network(payments=rows)) for rows in (payments, payments[::-1]))
    assert one == other
    assert (one.out_degrees, one.targets, one.payments) == ("1 2 1", "1 0 2 1", "2 1 2 1")
    assert one.routes.startswith("2 3 0 1 2 ")
