"""Real files with known answers."""

import json

import pytest

EDGE_LISTS = ["fincen", "email-Eu-core", "wiki-Vote", "p2p-Gnutella08"]


def assert_expected(run, shared, name):
    case = json.loads((shared / "expected.json").read_text())[name]
    done = run(*(shared / word if "/" in word else word for word in case.pop("flags")))
    assert case.pop("network").items() <= done.result["network"].items()
    for rule, metrics in case.items():
        assert {name: done.rule(rule)["metrics"][name] for name in metrics} == metrics


@pytest.mark.parametrize("name", EDGE_LISTS)
def test_tables_give_the_expected_metrics(run, shared, backend, name):
    assert_expected(run, shared, name)


@pytest.mark.graph_tool
@pytest.mark.parametrize("name", ["celegansneural", "grateful-dead"])
def test_graph_files_give_the_expected_metrics(run, shared, name):
    assert_expected(run, shared, name)


def test_the_fincen_example_reads_the_published_file(run, shared, request):
    ruleset = request.config.rootpath / "examples" / "fincen" / "fincen.yaml"
    done = run("--ruleset", ruleset, "--payments", shared / "fincen" / "download_transactions_map.csv")
    assert (done.code, done.result["network"]["banks"], done.rule("six-clan")["metrics"]["diameter"]) == (1, 1669, 6)


def test_paper_scale(run, shared):
    folder = shared / "paper-scale"
    done = run("--network", folder / "edges.csv.gz", "--entities", folder / "banks.csv.gz")
    assert [done.rule("clan")["metrics"][name] for name in ("scc_size", "scc_edges", "diameter")] == [
        16_406,
        166_791,
        6,
    ]
    assert done.rule("removal-candidates")["metrics"]["eligible"] == 810
    assert len(done.report.encode()) < 5_000_000
