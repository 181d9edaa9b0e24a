import csv
import io

NAMES = ["<script>alert(1)</script>", "'; DROP TABLE sums; --", "=cmd|' /C calc'!A0", "$x^$ {{ 7*7 }} </svg>&amp;"]


def test_the_demos_report_opens_cleanly_with_its_verdict_on_the_first_screen(cli, open_report):
    page = open_report(cli("demo", "--out", "demo").folder / "year" / "report.html")
    assert "Action needed" in page.inner_text(".verdict")
    worst = page.locator(".worst li").first
    assert "Blackflag Trade Bank" in worst.inner_text()
    assert worst.bounding_box()["y"] < 600
    assert page.locator("figure svg").count() >= 3
    assert page.locator(".route .sanctioned").count() >= 2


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
