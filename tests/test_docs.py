"""The manual cannot drift from the code."""

import json
import re
import runpy
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import duckdb
import pytest

from cbaudit.plugins.match.values import VALUES
from support.lists import LISTS

ROOT = Path(__file__).parents[1]
REFERENCE = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    return [textwrap.dedent(block) for block in found]


def test_generated_pages_are_current():
    for name, text in REFERENCE["pages"]().items():
        stored = (ROOT / "docs" / name).read_text()
        if name.endswith(".json"):  # Pydantic's versions differ in how they write a schema, but not in its fields.
            text, stored = (
                {k: sorted(d.get("properties", ())) for k, d in json.loads(t)["$defs"].items()} for t in (text, stored)
            )
        assert stored == text, f"run `make docs` to bring {name} up to date"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_plugin_in_the_manual_passes_its_test(write):
    plugin, test = blocks("plugins.md", "python")[:2]
    write("busy.py", plugin)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", write("test_busy.py", test)], capture_output=True, text=True
    )
    assert "1 passed" in done.stdout


def test_nothing_public_disappears_or_goes_unrecorded():
    recorded, present = set((ROOT / "tests" / "surface.txt").read_text().splitlines()), REFERENCE["surface"]()
    assert recorded - present == set(), "programs rely on these"
    assert present - recorded == set(), "run `make docs`"


def test_every_hook_key_and_match_value_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    names = {re.split("[ .]", line)[-1] for line in REFERENCE["surface"]() if line.startswith(("hook", "key"))}
    assert [name for name in names | set(VALUES) if not re.search(rf"`{name}`|\b{name}:", manual)] == []


def test_the_manuals_commands_run(cli, write):
    def commands(page):
        return [cli(*shlex.split(line)[1:]) for block in blocks(page, "sh") for line in block.strip().splitlines()]

    init, audit = blocks("first-audit.md", "sh")
    assert cli(*init.split()[1:]).code == 0
    write("payments.csv", blocks("first-audit.md", "csv")[0])
    write("watchlist.txt", blocks("first-audit.md", "text")[0])
    write("lists/sdn.xml", LISTS["ofac-xml"])
    done = cli(*audit.split()[1:])
    assert (done.code, done.rule("sanctions-separation")["metrics"]["cut"]) == (1, [["HARBXA22", "BETAXB33"]])
    assert [done.code for page in ("sanctions.md", "plans.md", "examiner.md") for done in commands(page)] == [
        1,
        0,
        0,
        0,
        0,
    ]


def test_the_manuals_files_and_script_work(cli, run, write):
    for ruleset in blocks("rulesets.md", "yaml"):
        assert cli("validate", write("r.yaml", ruleset)).code == 0
    flags = [
        "--waivers",
        write("w.yaml", blocks("findings.md", "yaml")[0]),
        "--decisions",
        write("d.csv", blocks("sanctions.md", "csv")[0]),
    ]
    assert run("--payments", write("p.csv", blocks("inputs.md", "csv")[0]), "--ruleset", "r.yaml", *flags).code == 0
    runpy.run_path(write("script.py", blocks("library.md", "python")[0]))
    assert "HARBXA22" in Path("report.html").read_text()


def test_the_ledger_is_used_and_read_as_the_manual_says(cli, write, monkeypatch):
    write("payments.csv", blocks("inputs.md", "csv")[0])
    assert [cli(*line.split()[1:]).code for line in blocks("ledger.md", "sh")[0].strip().splitlines()] == [0, 0, 0]
    monkeypatch.chdir(next(Path("ledger/parts").iterdir()))
    [row] = duckdb.execute(blocks("ledger.md", "sql")[0]).fetchall()
    assert row[-1] == ["ALPHXA22", "HARBXA22", "BETAXB33"]


def test_the_query_recipes_find_what_they_say(cli, run, write):
    rows = ["big,2025-03-21,HARBXA22>FAKEIR22,1000000,EUR", "small,2025-03-21,HARBXA22>FAKEIR22,900000,USD"]
    rows += [f"P{number},2025-03-21,BETAXB33>HARBXA22,9500,USD" for number in range(5)]
    write("payments.csv", "\n".join(["payment_id,date,route,amount,currency", *rows]))
    rates = write("rates.csv", "date,currency,rate\n2025-03-20,EUR,1.1\n")
    ruleset = write("r.yaml", blocks("queries.md", "yaml")[0])
    done = run("--payments", "payments.csv", "--ruleset", ruleset, "--rates", rates, "--base", "USD")
    findings = [finding for rule in done.result["rules"] for finding in rule["findings"]]
    assert [finding["message"] for finding in findings] == [
        "big took 1,100,000.00 to FAKEIR22, in IR.",
        "BETAXB33 sent 5 payments of just under 10,000.",
        "XA to IR carries 97.7% of all value.",
    ]
    files = [(done.folder / finding["evidence"]["payments_file"]).read_text() for finding in findings]
    assert [len(text.splitlines()) - 1 for text in files] == [1, 5, 2]
    assert len(cli(*shlex.split(blocks("queries.md", "sh")[0])[1:]).out.splitlines()) == 6
