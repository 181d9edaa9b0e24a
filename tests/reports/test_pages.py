"""The dossier, the home page and the board paper, in a browser."""

import shutil
import subprocess

import pytest

from cbaudit.reports.pdf import PdfReport
from support.home import OWN, Desk

HOSTILE = "<img src=x onerror=alert(1)> & 'Co'"


@pytest.fixture
def pages(cli):
    desk = Desk(cli, "home")
    desk.write("ruleset.yaml", (desk.folder / "ruleset.yaml").read_text().replace("own:", "entities: e.csv, own:"))
    desk.write("e.csv", f"id,name,<i>note</i>\nGRIMXZ22,{HOSTILE},{HOSTILE}\nFAR,{HOSTILE} behind,")
    desk.list("GRIMXZ22,2025-02-01", "VOIDXZ22,")
    desk.month(1, f"<b>1,2025-01-15,FAR>GRIMXZ22>ALPHXC22>{OWN}>B,700000,USD", f"V,2025-01-16,{OWN}>VOIDXZ22,1,USD")
    people = ["--by", HOSTILE, "--approver", "Lead", "--note", HOSTILE]
    cli("review", "home", desk.findings()[0]["id"], "--outcome", "explained", *people)
    desk.month(2, f"=2,2025-02-15,{OWN}>GRIMXZ22,5,USD")
    dossier = cli("dossier", "GRIMXZ22", "--home", "home", "--out", "dossier").folder / "dossier.html"
    return [dossier, desk.folder.resolve() / "index.html", desk.folder.resolve() / "runs/2025-02/report.html"]


@pytest.mark.slow
def test_pages_fit_have_no_accessibility_fault_and_keep_text_as_text(pages, open_report):
    from axe_playwright_python.sync_playwright import Axe

    for path in pages[:2]:
        for width in (390, 1280):
            page = open_report(path, viewport={"width": width, "height": 800})
            page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert [(one["id"], one["nodes"][0]["html"]) for one in Axe().run(page).response["violations"]] == []
            assert (HOSTILE in page.inner_text("main"), page.locator("img, main i").count()) == (True, 0)


def test_the_report_says_what_happened_and_shows_a_findings_payments(pages, open_report):
    page = open_report(pages[2])
    assert page.inner_text(".verdict h2") == "We dealt with two sanctioned banks"
    cells = page.locator(".payments tbody td").all_inner_texts()
    assert cells[4:8] == ["2025-02-15", "=2", "USD 5.00", f"{OWN} → GRIMXZ22"]
    assert cells[::4] == ["2025-01-15", "2025-02-15", "2025-01-16"]
    assert "does not claim that the bank complies" in page.inner_text("#examiner")


def test_page_one_counts_our_payments_and_the_advice_covers_the_money(run, write):
    rows = ["route,amount,currency", "R>US>N>M>X,8000000,USD", "US>Y,500,USD", "A>B,90000000,USD"]
    done = run("--payments", write("p.csv", "\n".join(rows)), "--own", "US", "--sanctions", write("w.txt", "X\nY"))
    summary = done.report.partition('id="summary"')[2].partition("</section>")[0]
    assert ("USD 8m" in summary, "USD 98m" in summary) == (True, False)
    assert done.rule("sanctions-separation")["tables"][0]["rows"] == [
        ["N", "X", "Restrict or end US → N", 1, "USD 8m in 1 payment", "R"],
        ["Y", "Y", "End US → Y", 1, "USD 500 in 1 payment", None],
    ]


@pytest.mark.parametrize("hops", [5, 12])
def test_the_explorer_keeps_both_ends_of_a_route_in_view(run, write, open_report, hops):
    route = ">".join(["US", *(f"Intermediary Bank {number}" for number in range(1, hops)), "X"])
    done = run("--payments", write("p.csv", f"route\n{route}"), "--own", "US", "--sanctions", write("w.txt", "X"))
    page = open_report(done.folder / "report.html")
    page.locator("#sanctions + section .explore").first.click()
    board = page.locator("#explorer").bounding_box()
    boxes = [node.bounding_box() for node in page.locator("#explorer .node").all()]
    assert len(boxes) == hops + 1
    assert board["x"] <= boxes[0]["x"] < boxes[-1]["x"] + boxes[-1]["width"] <= board["x"] + board["width"]


def test_the_board_paper_gives_a_route_by_its_banks_names(run, write):
    payments = write("p.csv", "route\nUS>MID>X\nUS>MID>X")
    banks = write("b.csv", "id,name\nUS,Our Bank\nX,<i>Listed</i> Bank")
    done = run("--payments", payments, "--entities", banks, "--own", "US", "--sanctions", write("w.txt", "X"))
    board = done.report.split('id="board"')[1]
    assert "most often Our Bank → MID → &lt;i&gt;Listed&lt;/i&gt; Bank." in board


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium and Poppler")
@pytest.mark.slow
def test_the_board_paper_keeps_to_eight_pages_and_has_each_network_rules_verdict(audit, tmp_path):
    first = audit.rules[0]
    long = "A long sentence about a bank. " * 60
    findings = [first.findings[1].model_copy(update={"id": str(at), "message": long}) for at in range(30)]
    rules = [
        first.model_copy(update={"title": f"{section} {at}", "section": section, "summary": long, "findings": findings})
        for section, count in (("sanctions", 15), ("counterparties", 15), ("other", 15), ("structure", 5))
        for at in range(count)
    ]
    PdfReport().write(audit.model_copy(update={"rules": rules}), tmp_path)
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
    assert text.count("\f") <= 8
    assert all(f"structure {at}" in text for at in range(5))
