import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def without_spark(monkeypatch):
    """Its own tests start it, which takes a while."""
    monkeypatch.setattr("cbaudit.engine.workflow.setting_up.diagnosis._what_spark_lacks", lambda: "Install it.")


def test_doctor_finds_nothing_broken(cli):
    done = cli("doctor")
    assert (done.code, "broken" in done.out) == (0, False), done.out
    assert "missing  Spark, for --spark. Install it." in done.out


@pytest.mark.parametrize(
    ("function", "part"),
    [
        ("cbaudit.reports.html.render", "--format html"),
        ("cbaudit.engine.archive.signing.is_signed", "signatures"),
        ("cbaudit.engine.graph.planning.solver.Choice.__init__", "the solver"),
        pytest.param("cbaudit.engine.graph.graph_tool_backend._one_thread", "graph-tool", marks=pytest.mark.graph_tool),
    ],
)
def test_doctor_uses_each_part(cli, monkeypatch, function, part):
    monkeypatch.setenv("PATH", "")  # No browser is started.
    monkeypatch.setattr(function, lambda *_, **__: 1 / 0)
    done = cli("doctor")
    assert done.code == 1
    assert f"broken   {part}" in done.out


def test_a_run_on_relationships_imports_only_what_it_uses(write):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from cbaudit.engine.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "run", "--network", write("n.txt", "A B\nB A"), "--out", "out"]
    imported = set(subprocess.check_output(command, text=True).split())
    assert "jinja2" in imported
    assert imported.isdisjoint({"duckdb", "highspy", "graph_tool.draw", "cbaudit.engine.readers.sanctions.ofac"})
