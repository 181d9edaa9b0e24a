"""Findings as rows, for case work."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cbaudit.engine import Audit, Writer, inert, printable

COLUMNS = [
    *("id", "rule", "severity", "change", "first_seen", "banks", "message", "route"),
    *("waived", "waiver_status", "waiver_reason", "waiver_approver", "waiver_expires"),
]


class CaseList(Writer):
    name = "csv"
    file = "cases.csv"

    def write(self, audit: Audit, folder: Path) -> None:
        # Excel takes a file for UTF-8 only if it has the byte order mark.
        with (folder / self.file).open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows([inert(printable(cell)) for cell in row] for row in (COLUMNS, *cases(audit)))


def cases(audit: Audit) -> Iterator[list[str]]:
    """Today's findings and the earlier ones that are resolved or unconfirmed, so that their cases can be closed."""
    for rule in audit.rules:
        yield from (_row(rule.id, finding, finding.change) for finding in rule.findings)
        yield from (_row(rule.id, finding, "resolved") for finding in rule.resolved)
        yield from (_row(rule.id, finding, "unconfirmed") for finding in rule.unconfirmed)
    for rule_id, findings in (audit.changes.dropped if audit.changes else {}).items():
        yield from (_row(rule_id, finding, "unconfirmed") for finding in findings)


def _row(rule_id: str, finding: Any, change: str | None) -> list[str]:
    route, waiver = finding.evidence.get("route"), finding.waiver
    cells = [
        *(finding.id, rule_id, finding.severity, change, finding.first_seen, "; ".join(finding.banks), finding.message),
        " > ".join(map(str, route)) if isinstance(route, list) else "",
        "yes" if finding.waived else "no",
        *((waiver.status, waiver.reason, waiver.approver, waiver.expires) if waiver else [None] * 4),
    ]
    return ["" if cell is None else str(cell) for cell in cells]
