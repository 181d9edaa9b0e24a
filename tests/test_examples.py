from pathlib import Path

import pytest

PLUGINS = Path(__file__).parents[1] / "examples" / "plugins"
LEDGER = "LEDGER 1\n20250325 EUR 120050 A/B/C\n20250326 EUR 5 C/A/D\n"


def test_the_reader_and_the_writer(run, write):
    plugins = ["--plugin", PLUGINS / "ledger_reader.py", "--plugin", PLUGINS / "memo_writer.py"]
    done = run("--payments", write("ledger", LEDGER), *plugins, "--format", "memo")
    assert (done.result["network"]["payments"], done.rule("clan")["metrics"]["diameter"]) == (2, 2)
    assert "are 2 hops apart" in (done.folder / "memo.txt").read_text()
    run("--payments", write("ledger", LEDGER + "soon\n"), *plugins).assert_refused("ledger, line 4")


@pytest.mark.graph_tool
def test_the_rule_that_uses_graph_tool(run, write):
    flags = ["--plugin", PLUGINS / "k_core.py", "--ruleset", write("r.yaml", "rules: [{use: k-core}]")]
    done = run("--network", write("n.txt", "A B\nB C\nC A\nA D"), "--own", "A", "--own", "D", *flags)
    assert [finding["banks"] for finding in done.rule("k-core")["findings"]] == [["D"]]
    assert "Banks by core number" in done.report
