import base64
import json
import sys

import pytest

from cbaudit.engine import Audit
from cbaudit.engine.cli import main

LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40" onload="alert(1)"><circle r="40"/></svg>'


@pytest.fixture
def open_report(browser):
    """Opens a page, and fails the test on any console error, dialog or request for anything else."""
    faults, pages = [], []

    def open_report(path, **options):
        page = browser.new_page(**{"viewport": {"width": 1280, "height": 800}, **options})
        pages.append(page)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="session")
def audit(tmp_path_factory):
    """A small run, edited to hold every kind of change, waiver and status, and text that tries to be code."""
    folder = tmp_path_factory.mktemp("audit")
    (folder / "e.txt").write_text("A B\nB C\nC A\nS A\nC R\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["cbaudit", "run", "--network", str(folder / "e.txt"), "--out", str(folder / "run")])
        with pytest.raises(SystemExit):
            main()
    result = json.loads((folder / "run" / "result.json").read_text())

    def waiver(status):
        return {
            "covers": status,
            "reason": "@risk <i>known</i>",
            "approver": "+Ann",
            "expires": "2025-06-30",
            "status": status,
        }

    def finding(name, severity, bank, **fields):
        message = f"{bank} is {name} <script>alert(1)</script> ]]> \x01"
        stated = {"id": name, "severity": severity, "banks": [bank], "message": message, "evidence": {}}
        return {**stated, "change": "persisting", "first_seen": "2025-03-31", **fields}

    def rule(name, status, **fields):
        stated = {"id": name, "use": name, "title": name.title(), "status": status, "severity": "high"}
        return {**stated, "summary": "In short.", "description": [], "remedy": "", "settings": [], **fields}

    sizes = [["Zürich", 9], ["b", 1200], ["c", -3], ["d", None], ["e", 80], ["f", 0.5]]
    table = {"title": "Sizes", "columns": ["Bank", "Size"], "rows": sizes, "total_rows": 6}
    findings = [
        finding("excused", "critical", "=B1", waived=True, waiver=waiver("active")),
        finding("fresh", "high", "=B1", change="new"),
        finding("overdue", "high", "=B10", waiver=waiver("expired")),
        finding("minor", "low", "-C"),
    ]
    earlier = {"resolved": [finding("gone", "high", "D")], "unconfirmed": [finding("unseen", "high", "E")]}
    logo = "data:image/svg+xml;base64," + base64.b64encode(LOGO).decode()
    result |= {
        "verdict": "incomplete",
        "fail_on": "high",
        "rules": [
            rule("first", "fail", findings=findings, tables=[table], cites=["FATF 13"], metrics={"size": 7}, **earlier),
            rule("second", "pass"),
            rule("third", "not_applicable"),
            rule("fourth", "error", error="Traceback"),
        ],
        "banks": {"=B1": {"name": "Crédit Un"}},
        "waivers": [waiver(status) for status in ("active", "expiring", "expired", "lapsed", "unused")],
        "branding": {"team": "<b>Team</b>", "logo": logo},
        "changes": {
            **{"previous_as_of": "2025-03-31", "new": 1, "persisting": 3, "resolved": 1, "unconfirmed": 2},
            "new_failing": 1,
            "dropped": {"old": [finding("orphan", "low", "F")]},
            "tables": [{**table, "title": "Banks gained"}, {**table, "title": "Lost", "rows": [["Folded Bank", 1]]}],
        },
    }
    return Audit.model_validate(result)
