"""The first rows of each finding's file of payments, for the table in the report."""

import csv
from itertools import islice
from pathlib import Path

from cbaudit.engine import FindingResult

_ROWS = 5


class FirstPayments:
    def __init__(self, run_folder: Path | None) -> None:
        self._folder = run_folder

    def of(self, finding: FindingResult) -> list[tuple[str, ...]]:
        """Returns the day, id, amount and route of each. There are none where the run's files are not at hand."""
        name = f"payments/{finding.id}.csv"
        if not (self._folder and finding.id.isalnum() and finding.evidence.get("payments_file") == name):
            return []
        try:
            with (self._folder / name).open(encoding="utf-8-sig", newline="") as file:
                return [_cells(row) for row in islice(csv.DictReader(file), _ROWS)]
        except (OSError, ValueError, KeyError, AttributeError, csv.Error):
            return []


def _cells(row: dict[str, str]) -> tuple[str, ...]:
    whole, point, decimals = row["amount"].partition(".")
    amount = f"{row['currency']} {int(whole):,}{point}{decimals}".strip() if whole else ""
    route = _as_written(row["route"]).replace(">", " → ")
    if row.get("status"):
        route += f" ({row['status']})"
    return row["date"], _as_written(row["payment_id"]), amount, route


def _as_written(cell: str) -> str:
    """Takes off the apostrophe that keeps a spreadsheet from reading the cell as a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip()[:1] in tuple("-=+@") else cell
