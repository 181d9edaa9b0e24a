import numpy as np
import pytest
from hypothesis import given

from cbaudit.engine.graph.dependence import parted_by_change
from support import oracle
from support.strategies import arrays, digraphs

EDGES = {"S A", "A B", "B C", "C A", "B A", "C R", "C C1", "C1 C", "C1 X", "A Q"}


@pytest.fixture
def flags(write):
    return ["--own", "A", "--sanctions", write("w.txt", "X\nNEW"), "--entities", write("e.csv", "id,parent\nC1,C\n")]


@pytest.mark.parametrize(
    ("changes", "dropped", "added"),
    [
        (["--remove", "c1"], {"C C1", "C1 C", "C1 X"}, set()),
        (["--remove-institution", "C"], {edge for edge in EDGES if "C" in edge}, set()),
        (["--cut", "B>A", "--cut", "A>Q", "--add", "A>X", "--add", "B > NEW"], {"B A", "A Q"}, {"A X", "B NEW"}),
    ],
)
def test_a_what_if_equals_a_plain_run_on_the_edited_input(cli, run, write, flags, changes, dropped, added):
    present = write("n.txt", "\n".join(EDGES))
    result = cli("what-if", "--out", "if", "--network", present, *flags, *changes).result
    edited = run("--network", write("edited.txt", "\n".join(EDGES - dropped | added)), *flags).result
    assert [result[part] for part in ("rules", "network", "screening")] == [
        edited[part] for part in ("rules", "network", "screening")
    ]
    assert [rule["metrics"] for rule in result["baseline"]] == [
        rule["metrics"] for rule in run("--network", present, *flags).result["rules"]
    ]
    assert result["what_if"]["nearer"] == (["NEW", "X"] if added else [])
    assert result["what_if"]["lost_pairs"] == (2 if "--remove-institution" in changes else 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([], "name a change"),
        (["--remove", "C11"], "Did you mean 'C1'?"),
        (["--remove", "A"], "your own bank"),
        (["--remove-institution", "Z"], "the institution 'Z'"),
        (["--cut", "A>S"], "no relationship"),
        (["--cut", "A"], "--cut cannot be 'A'"),
        (["--remove", "B", "--add", "A>B"], "also adds"),
    ],
)
def test_a_bad_scenario_is_refused(cli, write, flags, changes, message):
    cli("what-if", "--out", "if", "--network", write("n.txt", "\n".join(EDGES)), *flags, *changes).assert_refused(
        message
    )


@pytest.mark.parametrize("rule", ["removal-plan", "restriction-plan"])
def test_a_plans_scenario_file_loses_no_service(cli, run, write, rule):
    payments = write("p.csv", "route\nS>NO>007>R\nS>NO>X: y>007>R\n007>NO>R\nNO>R\n")
    planned = run("--payments", payments, "--ruleset", "optimise")
    scenario = planned.folder / planned.rule(rule)["scenario_file"]
    result = cli("what-if", "--out", "if", "--payments", payments, "--scenario", scenario).result
    assert result["network"]["relationships"] < planned.result["network"]["relationships"]
    assert result["what_if"]["lost_pairs"] == 0


@given(digraphs(), digraphs())
def test_lost_pairs_equal_brute_force(before, after):
    before.add_nodes_from(range(12))
    after.add_nodes_from(range(12))
    after.add_edges_from(list(before.edges)[::2])
    senders, receivers = set(range(8)), set(range(4, 12))
    lost = oracle.served(before, senders, receivers) - oracle.served(after, senders, receivers)
    rows = list(parted_by_change(arrays(before), arrays(after), np.arange(12) < 8, np.arange(12) >= 4))
    assert sum(count for _, _, count, _ in rows) == len(lost)
    assert all(((other, end) if is_sink else (end, other)) in lost for is_sink, end, _, other in rows)
