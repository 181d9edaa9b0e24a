"""The demo, as a new user sees it."""

import json
import re
import shlex

import jsonschema
import pytest

from support.agreement import assert_the_pages_agree


@pytest.mark.slow
def test_the_demo_is_a_monitored_year_whose_pages_open_cleanly(cli, open_report, request):
    demo = cli("demo", "--out", "demo")
    year = json.loads((demo.folder / "year" / "result.json").read_text())
    rules = {rule["id"]: rule for rule in year["rules"]}
    assert (demo.code, ["/sign-in/link/" in line for line in demo.out.splitlines()[-2:]]) == (0, [True, True])
    states = {one["state"] for one in json.loads(cli("findings", "demo", "--closed", "--json").out)}
    assert states == {"open", "escalated", "proposed", "closed", "waived"}
    silent = [name for name, rule in rules.items() if not rule["findings"] and not rule["resolved"]]
    assert silent == ["completeness", "displacement", "dropped-bank"]
    assert year["scope"]["reconciles"]
    jsonschema.validate(year, json.loads((request.config.rootpath / "docs" / "result.schema.json").read_text()))
    again = cli(*shlex.split(re.findall(r"\$ cbaudit (run .*)", demo.out)[0]), "--force")
    assert (again.code, again.result) == (1, year)

    paper = assert_the_pages_agree(cli, "demo", "2025-01-01", "2025-12-31")
    assert "Periodic reviews: 1 completed" in paper
    assert "Obtain the overdue answer of Brobdingnag Mutual" in paper
    assert "differs from what they now declare" in paper
    board = open_report(demo.folder / "board.html")
    assert board.inner_text(".verdict h2") == "We handled payments with 2 sanctioned banks in this period"
    assert 2 <= len(re.findall(rb"/Type /Page\b", board.pdf(format="A4"))) <= 6

    page = open_report(demo.folder / "year" / "report.html")
    assert page.inner_text(".verdict h2") == "We dealt with three sanctioned banks"
    worst = page.locator(".worst li").first
    assert "Escalate the payments with Grimwater Bank" in worst.inner_text()
    assert worst.bounding_box()["y"] < 600
    assert page.locator("figure.small svg").count() >= 6
    assert page.locator(".route .sanctioned").count() >= 2
    assert not re.search("SCC|diameter|accessib|assortativ", page.inner_text("#summary"))
    queue = [profile["activity"]["label"] for profile in rules["counterparty-review"]["profiles"]]
    assert "Blackflag" in "".join(queue[:2])
    assert "Meridian" not in "".join(queue[:3])

    home = open_report(demo.folder / "index.html")
    assert "Reported to the authority" in home.inner_text("#closed")
    assert "With Sanctions team" in home.inner_text("#open")
    assert "USD" in home.locator("#money tr", has_text="Value shared with listed banks").inner_text()
