"""The report as Chromium prints it."""

import os
import re
import shutil
import subprocess
import tempfile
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
_MEND = "Or print report.html from any browser."


class PdfReport(Writer):
    name = "pdf"
    file = "report.pdf"

    def write(self, audit: Audit, folder: Path) -> None:
        browser = next(filter(None, map(shutil.which, _BROWSERS)), None)
        if not browser:
            raise InputError(f"the format pdf needs Chromium, and there is none on PATH. Install it. {_MEND}")
        # A link to a file beside the report would point into the temporary folder.
        html = re.sub(r'<a href="(?!#|https?:|mailto:)[^"]*"', "<a", render(audit, self.templates))
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            page = Path(scratch, "report.html")
            page.write_bytes(html.encode())
            (folder / self.file).write_bytes(_printed(browser, page))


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
        said = done.stderr.decode(errors="replace").strip().splitlines() or [f"exit code {done.returncode}"]
        raise InputError(f"Chromium printed no PDF ({said[-1][:200]}). Check that it starts. {_MEND}")
    return pdf.read_bytes()
