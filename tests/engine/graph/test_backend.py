"""Each case runs in a process of its own, because graph-tool is imported once for the life of a process."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from cbaudit.engine.graph import backend

BROKEN = "graph-tool is installed but cannot be used: "

REPORT = """
import json, os
from cbaudit.engine.graph import backend

def refusal(demand):
    try:
        demand()
    except backend.BackendError as error:
        return str(error)

report = {"works": backend.has_graph_tool(), "fault": backend.graph_tool_fault(), "default": backend.backend_name()}
report["required"] = refusal(lambda: backend.require_graph_tool("Writing .gt"))
os.environ[backend.SETTING] = "graph-tool"
report["asked for"] = refusal(backend.backend_name)
print(json.dumps(report))
"""


def report_after(setup):
    environment = {name: value for name, value in os.environ.items() if name != backend.SETTING}
    script = f"import sys\n{setup}\n{REPORT}"
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def report_with_fake(folder, code):
    (folder / "graph_tool").mkdir()
    (folder / "graph_tool" / "__init__.py").write_text(code)
    return report_after(f"sys.path.insert(0, {str(folder)!r})")


def assert_reads_as_broken(report, cause):
    fault = report["fault"]
    assert fault.startswith(f"{BROKEN}{cause}. ")
    assert not report["works"]
    assert report["default"] == "scipy"
    assert report["required"] == f"Writing .gt needs graph-tool. {fault}"
    assert report["asked for"] == f"CBAUDIT_BACKEND asks for graph-tool. {fault}"


@pytest.mark.parametrize(
    ("code", "raised"),
    [
        ("raise ImportError('libboost.so:\\n  no such file.')", "ImportError: libboost.so: no such file"),
        ("import its_dependency", "ModuleNotFoundError: No module named 'its_dependency'"),
        ("raise RuntimeError", "RuntimeError"),
    ],
)
def test_a_graph_tool_that_fails_to_import_says_why(tmp_path, code, raised):
    report = report_with_fake(tmp_path, code)
    assert_reads_as_broken(report, f"importing it raised {raised}")
    assert "Reinstall it" in report["fault"]


def test_a_graph_tool_built_for_another_numpy_says_so_without_being_imported(tmp_path):
    (tmp_path / "numpy-9.0.0.dist-info").mkdir()
    report = report_with_fake(tmp_path, "import os; os._exit(1)")
    assert_reads_as_broken(report, f"it was built for NumPy 9, and this is NumPy {np.__version__}")
    assert 'pip install "numpy==9.*"' in report["fault"]


def test_an_absent_graph_tool_is_no_fault():
    report = report_after("sys.modules['graph_tool'] = None")
    assert report["fault"] is None
    assert not report["works"]
    assert report["default"] == "scipy"
    assert "which is not installed" in report["required"]
    assert "which is not installed" in report["asked for"]


@pytest.mark.graph_tool
def test_a_working_graph_tool_is_no_fault():
    assert backend.graph_tool_fault() is None
