import csv
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest

from cbaudit.engine import InputError
from cbaudit.reports.cases import CaseList
from cbaudit.reports.junit import JunitReport
from cbaudit.reports.pdf import PdfReport
from cbaudit.reports.xlsx import Workbook


@pytest.fixture
def written(audit, tmp_path):
    def written(writer):
        writer().write(audit, tmp_path)
        return tmp_path / writer.file

    return written


def test_cases_carry_change_and_waiver_and_no_formula(written):
    with written(CaseList).open(encoding="utf-8-sig") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert [rows[name]["change"] for name in ("fresh", "gone", "orphan")] == ["new", "resolved", "unconfirmed"]
    assert [rows["excused"][key] for key in ("waived", "waiver_approver", "first_seen")] == [
        "yes",
        "'+Ann",
        "2025-03-31",
    ]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows.values() for cell in row.values())


def test_workbook_cells_stay_text(written):
    cells = [cell for sheet in openpyxl.load_workbook(written(Workbook)) for row in sheet for cell in row]
    assert {"=B1", "+Ann", "-C", 7} <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)


def test_junit_fails_only_on_what_fails_the_run(written):
    root = ElementTree.parse(written(JunitReport)).getroot()
    outcomes = {case.get("name"): case[0].tag for case in root.iter("testcase")}
    assert outcomes == {
        "fresh": "failure",
        "overdue": "failure",
        "second": "system-out",
        "third": "skipped",
        "fourth": "error",
    }
    assert [root.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["5", "2", "1", "1"]


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium and Poppler")
def test_the_pdf_has_a_one_page_summary_and_unfolds_everything(written):
    first, second, *_ = subprocess.check_output(["pdftotext", written(PdfReport), "-"], text=True).split("\f")
    assert "4. Fourth" in first
    assert second.startswith("What changed, in detail")
    assert "Folded Bank" in second


def test_a_pdf_without_chromium_is_refused(written, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="needs Chromium"):
        written(PdfReport)
