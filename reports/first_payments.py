"""The first rows of each finding's file of payments, for the table in the report."""

import csv
from contextlib import suppress
from itertools import islice
from pathlib import Path

from cbaudit.engine import FindingResult

_ROWS = 5
_MOST_SEARCHED = 5000
_DAMAGE = (OSError, ValueError, KeyError, AttributeError, csv.Error)


class FirstPayments:
    def __init__(self, run_folder: Path | None) -> None:
        self._folder = run_folder

    def of(self, finding: FindingResult) -> list[tuple[str, ...]]:
        """Returns the day, id, amount and route of each. There are none where the run's files are not at hand."""
        with suppress(*_DAMAGE):
            return list(map(_cells, self._rows(finding, _ROWS)))
        return []

    def banks_of(self, finding: FindingResult) -> list[str]:
        """Returns the banks on its payments' routes, for the report's search."""
        with suppress(*_DAMAGE):
            routes = {row["route"] for row in self._rows(finding, _MOST_SEARCHED)}
            return sorted({bank for route in routes for bank in _as_written(route).split(">")})
        return []

    def _rows(self, finding: FindingResult, most: int) -> list[dict[str, str]]:
        name = f"payments/{finding.id}.csv"
        if not (self._folder and finding.id.isalnum() and finding.evidence.get("payments_file") == name):
            return []
        with (self._folder / name).open(encoding="utf-8-sig", newline="") as file:
            return list(islice(csv.DictReader(file), most))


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
