"""Tables as data, and as CSV files."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from pydantic import Field

from cbaudit.engine.values.wording import inert

from .record import Record

Cell: TypeAlias = str | int | float | bool | None


@dataclass(frozen=True)
class Table:
    """Rows of any number. The report shows the first ones; a CSV file beside it holds them all."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    open: bool = False
    """Show it unfolded, though it is long."""
    appendix: bool = False
    """It is for reference, and goes into the report's appendix."""
    by_backend: bool = False
    """It may differ with graph-tool's presence or version. `verify --rerun` does not compare it."""


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Writes UTF-8 with the mark that spreadsheets look for, and no cell that they would run as a formula."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, columns))
        writer.writerows([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


class TableResult(Record):
    title: str
    caption: str = ""
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]] = Field(description="The first rows.")
    total_rows: int
    open: bool = False
    appendix: bool = False
    by_backend: bool = Field(False, description="It depends on graph-tool.")
    file: str | None = Field(None, description="The CSV file with all rows, where `rows` has only some.")
