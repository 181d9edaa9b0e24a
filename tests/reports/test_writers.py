import csv
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from cbaudit.engine import InputError
from cbaudit.reports import pdf
from cbaudit.reports.cases import CaseList
from cbaudit.reports.junit import JunitReport
from cbaudit.reports.pdf import FullPdfReport, PdfReport
from cbaudit.reports.xlsx import Workbook


@pytest.fixture
def written(audit, tmp_path):
    def written(writer):
        writer().write(audit, tmp_path)
        return tmp_path / writer.file

    return written


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


class FakeChrome:
    """Has the last of the names that the writer tries, and leaves a profile behind as the real one does."""

    exit_code = 0

    def which(self, name):
        return name if name == "chrome" else None

    def run(self, command, **_):
        flags = dict(word.split("=", 1) for word in command if word.startswith("--") and "=" in word)
        self.profile = Path(flags["--user-data-dir"])
        self.page = command[-1]
        (self.profile / "Default").mkdir(parents=True)
        Path(flags["--print-to-pdf"]).write_bytes(b"%PDF")
        return subprocess.CompletedProcess(command, self.exit_code, b"", b"")


@pytest.fixture
def chrome(audit, monkeypatch):
    fake = FakeChrome()
    monkeypatch.setattr(pdf.shutil, "which", fake.which)
    monkeypatch.setattr(pdf.subprocess, "run", fake.run)
    return fake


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
        "unseen": "failure",
    }
    assert [root.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["6", "3", "1", "1"]


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium and Poppler")
def test_the_full_pdf_has_a_one_page_summary_and_unfolds_everything(written, tmp_path):
    first, second, *rest = subprocess.check_output(["pdftotext", written(FullPdfReport), "-"], text=True).split("\f")
    assert all(words in first for words in ("What to do", "What changed since", "Not assessed", "Fourth."))
    assert second.startswith("Every rule at a glance")
    assert "Folded Bank" in "".join(rest)
    assert names_in(tmp_path) == ["report-full.pdf"]


def test_a_pdf_without_chromium_is_refused(written, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="needs Chromium") as refusal:
        written(PdfReport)
    assert PdfReport.missing() == str(refusal.value)


def test_nothing_is_missing_where_a_pdf_can_be_written(written, chrome):
    assert PdfReport.missing() == ""
    assert written(PdfReport).read_bytes() == b"%PDF"


def test_the_browser_works_in_a_visible_folder_within_the_output(audit, chrome, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PdfReport().write(audit, Path())
    scratch = chrome.profile.parent
    assert scratch.parent == tmp_path.resolve()
    assert not scratch.name.startswith(".")
    assert chrome.page == (scratch / "report.html").as_uri()
    assert names_in(tmp_path) == ["report.pdf"]


def test_a_failed_print_leaves_no_scratch_folder(written, chrome, tmp_path):
    chrome.exit_code = 1
    with pytest.raises(InputError, match="exit code 1"):
        written(PdfReport)
    assert names_in(tmp_path) == []


def test_a_scratch_folder_that_is_busy_at_first_still_goes(written, chrome, tmp_path, monkeypatch):
    removals = iter([lambda *_, **__: None, shutil.rmtree])
    with monkeypatch.context() as patch:
        patch.setattr(pdf.shutil, "rmtree", lambda *paths, **options: next(removals)(*paths, **options))
        written(PdfReport)
    assert names_in(tmp_path) == ["report.pdf"]
