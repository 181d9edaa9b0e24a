import json

import pytest

RULE = "sanctions-separation"
WAIVER = "waivers:\n  - {{rule: sanctions-separation, banks: [x], reason: Licence, approver: Committee, expires: {}}}\n"


@pytest.fixture
def audit(run, write):
    def audit(network, day, *flags, rules=f"{{use: {RULE}}}", listed="X\nY"):
        lists = ["--sanctions", write("w.txt", listed)] if listed else []
        return run(
            "--network",
            write("n.txt", network),
            "--own",
            "US",
            *lists,
            "--as-of",
            day,
            "--ruleset",
            write("r.yaml", f"rules: [{rules}]"),
            *flags,
        )

    return audit


def test_findings_are_new_persisting_or_resolved(audit):
    first = audit("US X\nUS A", "2025-01-31")
    second = audit("US X\nUS Y", "2025-02-28", "--previous", first.folder, "--fail-on-new")
    third = audit("US X\nUS A", "2025-03-31", "--previous", second.folder, "--fail-on-new")
    assert [(f["banks"], f["change"], f["first_seen"]) for f in second.rule(RULE)["findings"]] == [
        (["X"], "persisting", "2025-01-31"),
        (["Y"], "new", "2025-02-28"),
    ]
    assert [finding["banks"] for finding in third.rule(RULE)["resolved"]] == [["Y"]]
    assert (second.code, third.code) == (1, 0)
    assert third.result["changes"]["tables"][-1]["rows"] == [["gained", "US", "A"], ["lost", "US", "Y"]]


@pytest.mark.parametrize("gap", [{"rules": "{use: clan}"}, {"listed": ""}])
def test_a_finding_is_not_resolved_by_looking_away(audit, gap):
    first = audit("US X", "2025-01-31")
    blind = audit("US X", "2025-02-28", "--previous", first.folder, **gap)
    assert (blind.result["changes"]["resolved"], blind.result["changes"]["unconfirmed"]) == (0, 1)
    assert (
        audit("US X", "2025-03-31", "--previous", blind.folder).rule(RULE)["findings"][0]["first_seen"] == "2025-01-31"
    )


def test_a_capped_rule_resolves_nothing(audit):
    ring, rule = "US B\nB C\nC US", "{{use: clan, with: {{limit: 1, max_findings: {}}}}}"
    first = audit(ring, "2025-01-31", rules=rule.format(3))
    capped = audit(ring, "2025-02-28", "--previous", first.folder, rules=rule.format(1)).rule("clan")
    assert (len(capped["resolved"]), len(capped["unconfirmed"])) == (0, 2)


@pytest.mark.parametrize(
    ("network", "day", "code", "status"),
    [
        ("US X", "2025-01-01", 0, "active"),
        ("US X", "2025-06-30", 0, "expiring"),
        ("US X", "2025-07-01", 1, "expired"),
        ("US A", "2025-01-01", 0, "unused"),
    ],
)
def test_a_waiver_holds_through_its_last_day(audit, write, network, day, code, status):
    done = audit(network, day, "--waivers", write("v.yaml", WAIVER.format("2025-06-30")))
    assert (done.code, done.result["waivers"][0]["status"]) == (code, status)
    assert [finding["waived"] for finding in done.rule(RULE)["findings"]] == ([] if status == "unused" else [code == 0])


def test_a_waiver_lapses_when_the_finding_gets_worse_and_stays_so_until_renewed(audit, write):
    flags = ["--waivers", write("v.yaml", WAIVER.format("2025-12-31"))]
    runs = [audit("US A\nA X", "2025-01-31", *flags)]
    for day in ("2025-02-28", "2025-03-31"):
        runs.append(audit("US X", day, *flags, "--previous", runs[-1].folder))
    write("v.yaml", WAIVER.format("2026-01-31"))
    runs.append(audit("US X", "2025-04-30", *flags, "--previous", runs[-1].folder))
    assert [(done.code, done.result["waivers"][0]["status"]) for done in runs] == [
        (0, "active"),
        (1, "lapsed"),
        (1, "lapsed"),
        (0, "active"),
    ]


@pytest.mark.parametrize(
    ("cut", "message"), [("approver: Committee, ", "'approver' is missing"), ("banks: [x], ", "`rule` with `banks`")]
)
def test_an_incomplete_waiver_is_refused(audit, write, cut, message):
    audit(
        "US X", "2025-01-01", "--waivers", write("v.yaml", WAIVER.format("2025-06-30").replace(cut, ""))
    ).assert_refused("v.yaml, line 2", message)


@pytest.mark.parametrize("odd_row", ["", ",\n"], ids=["by DuckDB", "row by row"])
def test_each_period_equals_a_run_on_its_dates_and_is_chained(run, cli, write, odd_row):
    payments = write(
        "p.csv",
        f"route,date\nA>B,2025-01-05\nB>A,2025-03-31\n{odd_row}A>B,2025-04-01\nB>C>A,2025-06-30\nA>B,2025-10-01\n",
    )
    folder = run("--payments", payments, "--every", "quarter").folder
    assert sorted(path.name for path in folder.iterdir()) == ["2025-Q1", "2025-Q2", "2025-Q4", "index.html"]
    second = json.loads((folder / "2025-Q2" / "result.json").read_text())
    alone = run("--payments", payments, "--from", "2025-04-01", "--to", "2025-06-30").result
    assert (second["network"], [rule["metrics"] for rule in second["rules"]]) == (
        alone["network"],
        [rule["metrics"] for rule in alone["rules"]],
    )
    previous = json.loads((folder / "2025-Q2" / "manifest.json").read_text())["previous"]["sha256"]
    assert (folder / "2025-Q1" / "manifest.sha256").read_text().startswith(previous)
    assert cli("verify", folder / "2025-Q2", "--rerun").code == 0


def test_auditing_another_own_bank_resolves_nothing_however_often(run, write):
    flags = ["--network", write("n.txt", "US X\nA B"), "--sanctions", write("w.txt", "X")]
    done = run(*flags, "--own", "US")
    for _ in range(2):
        done = run(*flags, "--own", "A", "--previous", done.folder)
        assert (len(done.rule(RULE)["resolved"]), len(done.rule(RULE)["unconfirmed"])) == (0, 1)
