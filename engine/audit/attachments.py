"""The files that go beside the report: tables too long for it, findings' payments, and plans' scenarios."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from cbaudit.engine.network.analysis.payments import PaymentSet, selection_of
from cbaudit.engine.payments.selection import Selection
from cbaudit.engine.plugin_api.outcome import Finding
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.results.json_values import json_value
from cbaudit.engine.results.table import Table, TableResult, write_csv

from .evidence import write_evidence

ROWS_KEPT = 200


def payments_file_of(finding_id: str) -> str:
    """Returns the place of a finding's payments in a run's folder."""
    return f"payments/{finding_id}.csv"


class Attachments:
    def __init__(self, rows_kept: int | None = ROWS_KEPT) -> None:
        self._rows_kept = rows_kept
        self.tables: dict[str, Table] = {}
        self.texts: dict[str, str] = {}
        self._payments: dict[str, Selection] = {}
        self.findings: dict[str, Finding] = {}
        """By id, as their rules gave them, with the payments and files that they rest on."""
        self.memory = Memory()
        """What this run hands on to the next."""

    def name(self, folder: str, title: str, suffix: str) -> str:
        """Returns a file name that no other attachment has."""
        stem = re.sub("[^a-z0-9]+", "-", title.lower())[:80].strip("-") or "untitled"
        name = f"{folder}/{stem}{suffix}"
        copies = count(2)
        while name in self.tables or name in self.texts:
            name = f"{folder}/{stem}-{next(copies)}{suffix}"
        return name

    def result(self, table: Table, owner: str) -> TableResult:
        """Returns the table's first rows, for `result.json`. A long one is also attached whole."""
        rows = list(table.rows)
        if any(len(row) != len(table.columns) for row in rows):
            raise ValueError(f"a row of the table {table.title!r} is not as wide as its {len(table.columns)} columns")
        file = None
        if self._rows_kept and len(rows) > self._rows_kept:
            file = self.name("tables", f"{owner} {table.title}", ".csv")
            self.tables[file] = Table(table.title, table.columns, rows)
        return TableResult(
            title=table.title,
            caption=table.caption,
            columns=table.columns,
            rows=[[json_value(cell) for cell in row] for row in rows[: self._rows_kept]],
            total_rows=len(rows),
            file=file,
            open=table.open,
            appendix=table.appendix,
            by_backend=table.by_backend,
        )

    def results(self, tables: Iterable[Table], owner: str) -> list[TableResult]:
        """Returns the results of those tables that have rows."""
        return [self.result(table, owner) for table in tables if table.rows]

    def payments_file(self, finding_id: str, payments: PaymentSet) -> str | None:
        """Returns where the finding's payments will be, or None if no folder is written."""
        if self._rows_kept is None:
            return None
        name = payments_file_of(finding_id)
        self._payments[name] = selection_of(payments)
        return name

    def leave_payments_to_caller(self, finding_id: str) -> None:
        self._payments.pop(payments_file_of(finding_id), None)

    def write(self, folder: Path) -> None:
        if self._payments:
            write_evidence({folder / name: selection for name, selection in self._payments.items()})
        for file, text in self.texts.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
        for file, table in self.tables.items():
            (folder / file).parent.mkdir(exist_ok=True)
            write_csv(folder / file, table.columns, table.rows)
