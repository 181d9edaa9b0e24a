"""`cbaudit test`, `backtest` and `validate`, on the manual's own policy."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

POLICY = re.findall(r"```yaml\n(.*?)```", (Path(__file__).parents[3] / "docs/policies.md").read_text(), re.DOTALL)[0]


def test_a_failing_test_says_what_differs(cli, write):
    assert cli("test", write("policy.yaml", POLICY)).code == 0
    done = cli("test", write("policy.yaml", POLICY.replace("< 10000", "<= 10000")), "--junit", "tests.xml")
    assert (done.code, "Found, and not expected: ALPHXC22 sent 3 payments" in done.out) == (1, True)
    assert ElementTree.parse("tests.xml").getroot().get("failures") == "1"
    done = cli("test", write("policy.yaml", POLICY.replace("{bank: ALPHXC22}", "{bank: BETAXB22}")))
    assert "its bank is ['ALPHXC22']" in done.out


def test_silence_for_want_of_data_is_not_the_silence_expected(cli, write):
    ruleset = "rules: [{use: sanctions-separation}]\n"
    ruleset += 'tests: [{name: t, rule: sanctions-separation, payments: "route\\nA>B", expect: X}]'
    done = cli("test", write("r.yaml", ruleset.replace("X", "[]")))
    assert (done.code, "shows that it fires: sanctions-separation" in done.out) == (1, True)
    assert cli("test", write("r.yaml", ruleset.replace("X", "not_assessed"))).code == 0
    assert cli("test", "standard").code == 3


def test_a_backtest_counts_gains_losses_and_near_misses(cli, write):
    rows = [
        f"2025-0{month}-0{day},B{times}>US,9500"
        for month in (1, 2)
        for times in (2, 3, 4)
        for day in range(1, times + 1)
    ]
    flags = [
        "--ruleset",
        write("policy.yaml", POLICY),
        "--payments",
        write("p.csv", "\n".join(["date,route,amount", *rows])),
    ]
    done = cli("backtest", *flags, "--vary", "just-under.times=2,3,5", "--out", "trial")
    variants = json.loads((done.folder / "backtest.json").read_text())["variants"]
    figures = [(one["findings"], len(one["gained"]), len(one["lost"]), one["near_miss_count"]) for one in variants]
    assert figures == [(6, 2, 0, 0), (4, 0, 0, 2), (0, 0, 4, 2)]
    assert "B4 sent 4 payments" in (done.folder / "backtest.html").read_text()
    assert sorted(path.name for path in done.folder.iterdir()) == ["backtest.html", "backtest.json"]
    cli("backtest", *flags, "--vary", "just-under.time=2", "--out", "other").assert_refused("times")


@pytest.mark.parametrize(
    ("condition", "warning"),
    [
        ("country IN ('Iran', 'KP')", "Write 'IR'"),
        ("country = 'UK'", "Write 'GB'"),
        ("id = 'HARBXA22XXX'", "Write 'HARBXA22'"),
        ("id IN ('HARBXA2')", "is no BIC"),
        ("country = 'IR' AND name = 'Iran' AND lower(country) = 'ir' AND id = 'HARBXA22'", ""),
    ],
)
def test_validate_warns_of_text_that_can_match_nothing(cli, write, condition, warning):
    done = cli(
        "validate",
        write("r.yaml", json.dumps({"rules": [{"use": "query", "with": {"sql": f"FROM banks WHERE {condition}"}}]})),
    )
    assert (done.code, done.out.count("Warning"), warning in done.out) == (0, bool(warning), True)


def test_a_query_on_a_country_by_name_is_no_pass(run, write):
    ruleset = write(
        "r.yaml", "rules: [{use: query, required: true, with: {sql: \"FROM banks WHERE country = 'Iran'\"}}]"
    )
    assert run("--ruleset", ruleset, "--payments", write("p.csv", "route\nHARBXA22>MELIIRTH")).code == 3
