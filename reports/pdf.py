"""The report as Chromium prints it."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cbaudit.engine import Audit, InputError, Writer

from .html import render

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-extensions",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
)
_SECONDS = 300
_REMOVAL_TRIES = 50
_REMOVAL_PAUSE_SECONDS = 0.1
_LINK_TO_FILE = re.compile(r'<a href="(?!#|https?:|mailto:)[^"]*"')
_MEND = "Or write the page as HTML, and print it from any browser."
_NO_BROWSER = f"the format pdf needs Chromium, and there is none on PATH. Install it: apt-get install chromium. {_MEND}"


class PdfReport(Writer):
    """Prints the board paper."""

    name = "pdf"
    file = "report.pdf"
    _in_full = False

    @classmethod
    def missing(cls) -> str:
        if _find_browser():
            return ""
        return _NO_BROWSER

    def write(self, audit: Audit, folder: Path) -> None:
        html = render(audit, self.templates, self.run_folder, self._in_full)
        (folder / self.file).write_bytes(self.printed(html, folder))

    def printed(self, html: str, folder: Path) -> bytes:
        """Returns a page as a PDF. It works in `folder`, and leaves nothing there."""
        browser = _find_browser()
        if not browser:
            raise InputError(_NO_BROWSER)
        with _scratch_in(folder) as scratch:
            page = scratch / "report.html"
            # A link to a file beside the report would point into the scratch folder.
            page.write_bytes(_LINK_TO_FILE.sub("<a", html).encode())
            return _printed(browser, page)


class FullPdfReport(PdfReport):
    """Prints the whole report, with everything unfolded."""

    name = "pdf-full"
    file = "report-full.pdf"
    _in_full = True


def _find_browser() -> str | None:
    found = (shutil.which(name) for name in _BROWSERS)
    return next(filter(None, found), None)


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """Yields a temporary folder for Chromium inside this one.

    A snap build of Chromium cannot see the system's temporary folder, and may be denied a hidden one.
    """
    # Absolute, since the page goes to Chromium as a URL.
    scratch = Path(tempfile.mkdtemp(prefix="pdf-scratch-", dir=folder.resolve()))
    try:
        yield scratch
    finally:
        _remove(scratch)


def _remove(scratch: Path) -> None:
    """Removes Chromium's temporary folder.

    Whatever stayed would be sealed into the run, so a folder that will not go is an error.
    """
    for _ in range(_REMOVAL_TRIES):
        shutil.rmtree(scratch, ignore_errors=True)
        if not scratch.exists():
            return
        # Chromium's child processes can hold its profile, or write to it, for a moment after it ends.
        time.sleep(_REMOVAL_PAUSE_SECONDS)
    shutil.rmtree(scratch)


def _printed(browser: str, page: Path) -> bytes:
    pdf = page.with_suffix(".pdf")
    command = [browser, *_FLAGS, f"--user-data-dir={page.parent / 'profile'}", f"--print-to-pdf={pdf}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium refuses to start its sandbox as root.
    try:
        done = subprocess.run([*command, page.as_uri()], capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"Chromium printed no PDF in {_SECONDS} seconds. Try again. {_MEND}") from None
    if done.returncode or not pdf.is_file():
        said = done.stderr.decode(errors="replace").strip().splitlines()
        cause = said[-1][:200] if said else f"exit code {done.returncode}"
        raise InputError(f"Chromium printed no PDF ({cause}). Check that it starts. {_MEND}")
    return pdf.read_bytes()
