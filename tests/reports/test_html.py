import csv
import io

import pytest

NAMES = ["<script>alert(1)</script>", "'; DROP TABLE sums; --", "=cmd|' /C calc'!A0", "$x^$ {{ 7*7 }} </svg>&amp;"]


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
