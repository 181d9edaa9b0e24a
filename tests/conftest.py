import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from cbaudit.engine.cli import main
from cbaudit.engine.graph.backend import SETTING, graph_tool_fault, has_graph_tool
from support.effort import register_profiles

register_profiles()

SHARED = Path(__file__).parents[2] / "shared" / "data"


def pytest_runtest_setup(item):
    if item.get_closest_marker("graph_tool") and not has_graph_tool():
        pytest.skip(graph_tool_fault() or "graph-tool is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every optional part and the real data, so there a skipped test would hide a fault."""
    report = yield
    if report.skipped and os.environ.get("CBAUDIT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"CBAUDIT_NO_SKIPS is set. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared/data, with other people's files, is absent")
    return SHARED


@pytest.fixture(params=[pytest.param("graph-tool", marks=pytest.mark.graph_tool), "scipy"])
def backend(request, monkeypatch):
    monkeypatch.setenv(SETTING, request.param)


@dataclass
class Run:
    code: int
    out: str
    err: str
    folder: Path

    @property
    def result(self):
        return json.loads((self.folder / "result.json").read_text())

    @property
    def report(self):
        return (self.folder / "report.html").read_text()

    def rule(self, rule_id):
        return next(rule for rule in self.result["rules"] if rule["id"] == rule_id)

    def assert_refused(self, *parts):
        assert self.code == 2, self.out + self.err
        assert len(self.err.strip().splitlines()) == 1
        assert not self.folder.exists()
        for part in parts:
            assert part in self.err


@pytest.fixture(autouse=True)
def _own_working_folder(tmp_path, monkeypatch):
    """Runs each test in a folder of its own, so that none can write into the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's own working folder, and returns its name."""

    def write(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


@pytest.fixture
def cli(write, capsys, monkeypatch):
    """Runs the program in this process."""

    def cli(*arguments):
        words = list(map(str, arguments))
        monkeypatch.setattr(sys, "argv", ["cbaudit", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        folder = Path(words[words.index("--out") + 1] if "--out" in words else "no folder").resolve()
        return Run(stop.value.code, *capsys.readouterr(), folder)

    return cli


@pytest.fixture
def run(cli):
    """`cbaudit run`, into a new folder each time."""
    numbers = iter(range(1000))
    return lambda *arguments: cli("run", "--out", f"run{next(numbers)}", *arguments)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
