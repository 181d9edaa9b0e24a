import csv
import io
import json
import re
from pathlib import Path

import pytest

NAMES = ["<script>alert(1)</script>", "'; DROP TABLE sums; --", "=cmd|' /C calc'!A0", "$x^$ {{ 7*7 }} </svg>&amp;"]


def test_the_demos_report_opens_cleanly_with_its_verdict_on_the_first_screen(cli, open_report):
    page = open_report(cli("demo", "--out", "demo").folder / "year" / "report.html")
    assert "Action needed" in page.inner_text(".verdict")
    worst = page.locator(".worst li").first
    assert "Escalate the payments with Grimwater Bank" in worst.inner_text()
    assert worst.bounding_box()["y"] < 600
    assert page.locator("figure svg").count() >= 3
    assert page.locator(".route .sanctioned").count() >= 2
    assert "USD 8.01m in 12 payments" in worst.inner_text()
    assert not re.search("SCC|diameter|accessib|assortativ", page.inner_text("#summary"))
    parts = ["Sanctions", "Counterparties", "The network's structure", "Waivers", "Appendix"]
    assert [title for title in page.locator("h2").all_inner_texts() if title in parts] == parts

    # Whom to review first and why, what it sent and for whom, and which account is dormant.
    assert re.search("Meridian.*12 payments with Grimwater", page.inner_text("#queue tbody tr"), re.DOTALL)
    assert re.search(r"In 2025 Q4.*It sent us USD .* \d+ for \w+", page.inner_text("#profile-1"))
    assert "Sleepy Hollow" in page.locator("#queue tr:visible", has_text="Dormant").inner_text()
    review = json.loads(Path("demo/year/result.json").read_text())["rules"][-2]
    reasons = ["above_expected", "dormant", "review_overdue", "sudden_change", "unregistered"]
    assert sorted(finding["evidence"]["reason"] for finding in review["findings"]) == reasons

    trends = open_report(Path("demo/quarters/index.html").resolve())
    assert "USD" in trends.locator("#money tr", has_text="Value shared with listed banks").inner_text()
    assert "Brobdingnag Mutual" in trends.locator("#money table").last.inner_text()


def test_a_plugins_table_and_chart_appear_and_hostile_names_stay_text(run, write, open_report, request):
    rows = io.StringIO()
    csv.writer(rows).writerows(
        [["sender_bank", "receiver_bank"], *((name, "US") for name in NAMES * 2), *(("US", name) for name in NAMES)]
    )
    done = run(
        *("--payments", write("p.csv", rows.getvalue()), "--own", "US"),
        *("--entities", write("e.csv", "id,sanctioned\n" + "\n".join(f"{name},yes" for name in NAMES))),
        *("--plugin", request.config.rootpath / "examples" / "plugins" / "concentration.py"),
        *("--ruleset", write("r.yaml", "name: <b>Q1</b>\nrules: [{use: concentration}, {use: sanctions-separation}]")),
    )
    page = open_report(done.folder / "report.html")
    assert page.inner_text("h1") == "<b>Q1</b>"
    for name in NAMES:
        assert name in page.locator("#rule-1 table").inner_text()
        assert name in page.locator("#rule-1 svg text").all_text_contents()
        assert name in page.locator("#rule-2 .route b").all_inner_texts()
    with (done.folder / "findings.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)


def test_long_lists_go_to_csv_files_and_the_report_says_so(run, write):
    done = run("--network", write("e.txt", "A B\nB A\n" + "".join(f"s{n} r{n}\n" for n in range(3000))))
    rule = done.rule("bridge-set")
    assert (len(rule["findings"]), rule["findings_omitted"], rule["metrics"]["bypass_senders"]) == (100, 2900, 3000)
    assert "lists the first 100 of 3,000" in done.report
    assert len((done.folder / rule["tables"][0]["file"]).read_text().splitlines()) == 3001
    assert len(done.report) < 400_000


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("US>X,5,USD", ["--ruleset", "optimise"], "this ruleset has no sanctions rule"),
        ("US>A,5,USD\nUS>X,lots,USD", ["--skip-bad-rows"], "1 bad row unread"),
        ("US>X,10,USD\nUS>X,5000000,JPY", ["--base", "USD"], "JPY 5m and USD 10"),
        ("US>X,5,USD", ["--waivers", "w.yaml"], "Waived, and otherwise failing"),
    ],
)
def test_page_one_hides_nothing_that_limits_it(run, write, rows, flags, words):
    write("w.yaml", "waivers: [{rule: sanctions-separation, banks: [X], reason: r, approver: a, expires: 2099-01-01}]")
    payments = write("p.csv", f"route,amount,currency\n{rows}")
    report = run("--payments", payments, "--own", "US", "--sanctions", write("w.txt", "X"), *flags).report
    assert words in report.partition("<nav")[0]
    assert 'class="verdict pass"' not in report


def test_a_route_between_hebrew_names_still_runs_from_left_to_right(run, write):
    done = run("--payments", write("p.csv", "route\nאב>גד"), "--own", "אב", "--sanctions", write("w.txt", "id\nגד"))
    assert "אב\u200e → גד" in done.report
