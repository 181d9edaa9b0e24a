"""Findings as rows, for case work."""

import csv
from collections.abc import Iterator
from pathlib import Path

from cbaudit.engine import Audit, FindingResult, Writer, inert, printable

from .formatting import route_of

COLUMNS = [
    *("id", "rule", "severity", "change", "first_seen", "banks", "message", "route"),
    *("waived", "waiver_status", "waiver_reason", "waiver_approver", "waiver_expires"),
    *("worse", "note", "carried", "reviewed", "review_outcome", "review_by", "review_approver", "review_note"),
]


class CaseList(Writer):
    name = "csv"
    file = "cases.csv"

    def write(self, audit: Audit, folder: Path) -> None:
        # Excel takes a file for UTF-8 only if it has the byte order mark.
        with (folder / self.file).open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS)
            for row in cases(audit):
                writer.writerow(inert(printable(cell)) for cell in row)


def cases(audit: Audit) -> Iterator[list[str]]:
    """Yields today's findings and the earlier ones that are resolved or unconfirmed, so that their cases can
    be closed.
    """
    for rule in audit.rules:
        yield from (_row(rule.id, finding, finding.change) for finding in rule.findings)
        yield from (_row(rule.id, finding, "no payment" if finding.quiet else "resolved") for finding in rule.resolved)
        yield from (_row(rule.id, finding, "unconfirmed") for finding in rule.unconfirmed)
        yield from (_row(rule.id, finding, "not reviewed") for finding in rule.unreviewed)
    if audit.changes:
        # A rule that no longer runs cannot say whether its findings were resolved.
        for rule_id, findings in audit.changes.dropped.items():
            yield from (_row(rule_id, finding, "unconfirmed") for finding in findings)


def _row(rule_id: str, finding: FindingResult, change: str | None) -> list[str]:
    cells = {
        "id": finding.id,
        "rule": rule_id,
        "severity": finding.severity,
        "change": change,
        "first_seen": finding.first_seen,
        "banks": "; ".join(finding.banks),
        "message": finding.message,
        "route": " > ".join(route_of(finding)),
        "waived": "yes" if finding.waived else "no",
        "worse": "yes" if finding.worse else "no",
        "note": finding.note,
        "carried": "yes" if finding.carried else "no",
        "reviewed": "yes" if finding.reviewed else "no",
    }
    if finding.review:
        cells |= {f"review_{name}": getattr(finding.review, name) for name in ("outcome", "by", "approver", "note")}
    if finding.waiver:
        cells["waiver_status"] = finding.waiver.status
        cells["waiver_reason"] = finding.waiver.reason
        cells["waiver_approver"] = finding.waiver.approver
        cells["waiver_expires"] = finding.waiver.expires
    return [_text(cells.get(column)) for column in COLUMNS]


def _text(cell: object) -> str:
    return "" if cell is None else str(cell)
