"""The demo, as a new user sees it."""

import json
import re
import shlex

import jsonschema


def test_the_demo_is_a_monitored_year_whose_pages_open_cleanly(cli, open_report, request):
    demo = cli("demo", "--out", "demo")
    year = json.loads((demo.folder / "year" / "result.json").read_text())
    rules = {rule["id"]: rule for rule in year["rules"]}
    assert (demo.code, ["/sign-in/link/" in line for line in demo.out.splitlines()[-2:]]) == (0, [True, True])
    states = {one["state"] for one in json.loads(cli("findings", "demo", "--closed", "--json").out)}
    assert states == {"open", "escalated", "proposed", "closed", "waived"}
    assert [name for name, rule in rules.items() if not rule["findings"]] == [
        "completeness",
        "displacement",
        "dropped-bank",
    ]
    assert year["scope"]["reconciles"]
    jsonschema.validate(year, json.loads((request.config.rootpath / "docs" / "result.schema.json").read_text()))
    again = cli(*shlex.split(re.findall(r"\$ cbaudit (run .*)", demo.out)[0]), "--force")
    assert (again.code, again.result) == (1, year)

    def breach(month, part):
        result = json.loads((demo.folder / "runs" / month / "result.json").read_text())
        return [one for rule in result["rules"] for one in rule[part] if one["banks"] == ["NIGHXZ90"] and one["value"]]

    assert breach("2025-05", "findings")[0]["carried"]
    assert breach("2025-06", "resolved")[0]["reviewed"]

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
