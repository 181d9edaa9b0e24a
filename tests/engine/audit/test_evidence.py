import csv
import json

import openpyxl

PAYMENTS = (
    "Title\npayment_id,date,route,amount,currency\n"
    '"=a,b",2025-01-02,US>X,1.5,EUR\n\nP2,2025-01-01,X>Y>US,2.125,\nP3,,US>Y,3,EUR\n'
)


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_finding_has_a_file_of_its_payments_in_the_manifest_and_the_workbook(cli, run, write, monkeypatch):
    monkeypatch.setattr("cbaudit.reports.xlsx.MOST_PAYMENTS_OF_A_FINDING", 1)
    done = run("--payments", write("p.csv", PAYMENTS), "--own", "US", "--sanctions", write("w.txt", "X"))
    name = done.rule("sanctions-separation")["findings"][0]["evidence"]["payments_file"]
    assert rows_of(done.folder / name) == [
        ["payment_id", "date", "amount", "currency", "route", "file", "line"],
        ["P2", "2025-01-01", "2.125", "", "X>Y>US", "p.csv", "5"],
        ["'=a,b", "2025-01-02", "1.50", "EUR", "US>X", "p.csv", "3"],
    ]
    assert name in json.loads((done.folder / "manifest.json").read_text())["outputs"]
    assert f'href="{name}"' in done.report
    assert cli("report", done.folder, "--out", "a.xlsx").code == 0
    _, first, cap = openpyxl.load_workbook("a.xlsx")["Payments"].values
    assert (first[1], first[3], first[7]) == ("P2", 2.125, 5)
    assert f"Not all are here: see {name}" in cap[-1]


def test_each_period_has_only_its_own_payments_and_legs_give_their_lines(run, write):
    text = "payment_id,date,route\nu,2025-01-02,US>Y\nu,2025-01-02,Y>X\nv,2025-02-01,US>X\n"
    done = run(
        "--payments", write("p.csv", text), "--own", "US", "--sanctions", write("w.txt", "X"), "--every", "month"
    )
    january, february = (rows_of(path)[1:] for path in sorted(done.folder.glob("*/payments/*.csv")))
    assert january == [["u", "2025-01-02", "", "", "US>Y>X", "p.csv", "2", "p.csv:3"]]
    assert february == [["v", "2025-02-01", "", "", "US>X", "p.csv", "4"]]
