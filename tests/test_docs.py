"""The manual cannot drift from the code."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"]().items():
        stored = (ROOT / "docs" / name).read_text()
        if name.endswith(".json"):  # Pydantic's versions differ in how they write a schema, but not in its fields.
            text, stored = (
                {k: sorted(d.get("properties", ())) for k, d in json.loads(t)["$defs"].items()} for t in (text, stored)
            )
        assert stored == text, f"run `make docs` to bring {name} up to date"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_plugin_in_the_manual_passes_its_test(write):
    plugin, test = blocks("plugins.md", "python")[:2]
    write("busy.py", plugin)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", write("test_busy.py", test)], capture_output=True, text=True
    )
    assert "1 passed" in done.stdout
