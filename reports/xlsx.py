"""The audit as an Excel workbook."""

import csv
import io
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from cbaudit.engine import Audit, Profile, Writer, printable

from .cases import COLUMNS, cases
from .formatting import shown, worst_first

_WIDEST = 70
_MOST_ROWS = 1_000_000


_PAYMENT_COLUMNS = ["finding", "payment_id", "date", "amount", "currency", "route", "file", "line", "note"]
MOST_PAYMENTS_OF_A_FINDING = 1000
MOST_PAYMENTS = 50_000


class Workbook(Writer):
    name = "xlsx"
    file = "audit.xlsx"

    def write(self, audit: Audit, folder: Path) -> None:
        import xlsxwriter

        content = io.BytesIO()  # So that a full disk is an ordinary OSError.
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            # Not the time of writing, so that the same audit gives the same bytes.
            book.set_properties({"created": datetime.combine(audit.as_of, time())})
            for name, columns, rows in _sheets(audit):
                _add_sheet(book, name, columns, rows)
            if payments := list(_payments(audit, self.run_folder)):
                _add_sheet(book, "Payments", _PAYMENT_COLUMNS, payments)
        (folder / self.file).write_bytes(content.getvalue())


def _sheets(audit: Audit) -> Iterator[tuple[str, Sequence[str], Sequence[Sequence[object]]]]:
    facts = {
        "Audit": audit.name,
        "As of": audit.as_of,
        "Verdict": audit.verdict,
        "In short": audit.headline,
        "Banks": audit.network.banks,
        "Relationships": audit.network.relationships,
        "Made by": audit.tool,
    }
    warnings = [("Warning", text) for text in audit.scope.warnings]
    yield "Summary", ["item", "value"], [*facts.items(), *warnings]
    yield "Findings", COLUMNS, list(cases(audit))
    if audit.profiles:
        yield from _counterparty_sheets(audit.profiles)
    rules = [
        (r.id, r.title, r.status, r.finding_count, r.findings_omitted, r.summary, " ".join(r.caveats))
        for r in audit.rules
    ]
    yield "Rules", ["rule", "title", "status", "findings", "not_listed", "summary", "caveats"], rules
    metrics = []
    for rule in audit.rules:
        for name, value in rule.metrics.items():
            # A number stays a number, so that the spreadsheet can work with it.
            cell = shown(value) if isinstance(value, list | dict) else value
            metrics.append((rule.id, name, cell))
    yield "Metrics", ["rule", "metric", "value"], metrics
    waivers = [(w.covers, w.status, w.reason, w.approver, w.expires) for w in audit.waivers]
    yield "Waivers", ["covers", "status", "reason", "approver", "expires"], waivers


def _counterparty_sheets(profiles: Sequence[Profile]) -> Iterator[tuple[str, Sequence[str], list[Sequence[object]]]]:
    yield "Counterparties", list(profiles[0].row), [list(profile.row.values()) for profile in profiles]
    months: list[Sequence[object]] = []
    shares: list[Sequence[object]] = []
    losses: list[Sequence[object]] = []
    for profile in profiles:
        party = profile.activity
        for month in party.months:
            values = (month.value_in, month.value_out) if party.currency else (None, None)
            counts = (month.payments_in, month.payments_out)
            expected = (profile.expected_payments, profile.expected_amount)
            months.append((party.bank, month.month, *counts, party.currency, *values, month.unvalued, *expected))
        for kind in ("origins", "destinations", "nested_for", "listed"):
            for share in getattr(party, kind):
                value = share.value if party.currency else None
                shares.append((party.bank, kind, share.id, share.name, share.payments, value, share.recent))
        losses += [(party.bank, effect, bank) for effect, banks in party.exit for bank in banks]
    figures = ["payments_in", "payments_out", "currency", "value_in", "value_out", "payments_without_value"]
    yield "By month", ["bank", "month", *figures, "expected_payments", "expected_amount"], months
    yield "Far ends", ["bank", "kind", "id", "name", "payments", "value", "payments_last_quarter"], shares
    yield "Lost on exit", ["bank", "effect", "lost_bank"], losses


def _payments(audit: Audit, folder: Path | None) -> Iterator[list[object]]:
    """The worst findings' come first. A finding whose payments are not all here has a row that says so."""
    room = MOST_PAYMENTS
    for finding in worst_first(finding for rule in audit.rules for finding in rule.findings):
        name = finding.evidence.get("payments_file")
        if name != f"payments/{finding.id}.csv" or not finding.id.isalnum():
            continue
        most = min(room, MOST_PAYMENTS_OF_A_FINDING)
        rows = _first_payments(folder / name, most + 1) if folder and (folder / name).is_file() else None
        for row in (rows or [])[:most]:
            room -= 1
            amount = float(row["amount"]) if row["amount"] else None
            note = "; ".join(f"{key}: {row[key]}" for key in row if key not in _PAYMENT_COLUMNS and row[key])
            texts = [row[key] for key in ("currency", "route", "file")]
            yield [finding.id, row["payment_id"], row["date"], amount, *texts, int(row["line"]), note]
        if rows is None or len(rows) > most:
            cap = (
                f"This sheet holds {MOST_PAYMENTS_OF_A_FINDING:,} payments of a finding, and {MOST_PAYMENTS:,} in all."
            )
            yield [finding.id, *[None] * 7, f"Not all are here: see {name}. {cap}"]


def _first_payments(path: Path, count: int) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(islice(csv.DictReader(file), count))


def _add_sheet(book: Any, name: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], ["A sheet holds no more rows: result.json has all.", *[None] * (len(columns) - 1)]]
    sheet = book.add_worksheet(name)
    # The quote prefix keeps a cell text even after someone edits it.
    text = book.add_format({"text_wrap": True, "valign": "top", "quote_prefix": True})
    number = book.add_format({"valign": "top"})
    sheet.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1}))
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, int | float):
                sheet.write(line, column, cell, number)
            elif cell:
                sheet.write_string(line, column, printable(str(cell)), text)
    for column, cells in enumerate(zip(columns, *rows, strict=True)):
        longest = max(len(str(cell)) for cell in cells)
        sheet.set_column(column, column, min(_WIDEST, longest + 3))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
