"""Tables in results: the first rows go into `result.json`, and long ones whole into CSV files."""

import re
from itertools import count
from pathlib import Path

from cbaudit.engine.results.audit import TableResult
from cbaudit.engine.results.json_values import json_value
from cbaudit.engine.results.table import Table, write_csv


class LongTables:
    """Names and writes the files that go beside the report: tables too long for it, and plans' scenarios."""

    def __init__(self, rows_kept: int | None = 200) -> None:
        self._rows_kept = rows_kept
        self.files: dict[str, Table] = {}
        self.texts: dict[str, str] = {}

    def name(self, folder: str, title: str, suffix: str) -> str:
        stem = re.sub("[^a-z0-9]+", "-", title.lower())[:80].strip("-") or "untitled"
        names = (f"{folder}/{stem}{f'-{copy}' if copy > 1 else ''}{suffix}" for copy in count(1))
        return next(name for name in names if name not in self.files and name not in self.texts)

    def result(self, table: Table, owner: str) -> TableResult:
        rows = list(table.rows)
        if any(len(row) != len(table.columns) for row in rows):
            raise ValueError(f"a row of the table {table.title!r} is not as wide as its {len(table.columns)} columns")
        file = None
        if self._rows_kept and len(rows) > self._rows_kept:
            file = self.name("tables", f"{owner} {table.title}", ".csv")
            self.files[file] = Table(table.title, table.columns, rows)
        kept = [[json_value(cell) for cell in row] for row in rows[: self._rows_kept]]
        return TableResult(
            title=table.title,
            caption=table.caption,
            columns=table.columns,
            rows=kept,
            total_rows=len(rows),
            file=file,
            open=table.open,
        )

    def write(self, folder: Path) -> None:
        for file, text in self.texts.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
        for file, table in self.files.items():
            (folder / file).parent.mkdir(exist_ok=True)
            write_csv(folder / file, table.columns, table.rows)
