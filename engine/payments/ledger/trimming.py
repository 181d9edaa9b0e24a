"""Writing a part again without the rows that newer ones have replaced."""

import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from cbaudit.engine.payments.database import Connection, literal, load, parquet_files, single
from cbaudit.engine.values.digests import hash_of, sha256

from .folder import Ledger
from .mentions import word_hashes
from .part import REPORT, FileReport, Part, PartReport, StoredInput, table_file

ROW = "file, line, payment_id, date, amount"
"""The columns that tell one stored row from another."""


def trimmed(ledger: Ledger, part: Part, rows: str, connection: Connection, staging: Path) -> Part:
    """Returns a new part in `staging`, without the rows of a table that has the columns of `ROW`."""
    same = " AND ".join(f"leg.{name} IS NOT DISTINCT FROM gone.{name}" for name in ROW.split(", "))
    legs = ledger.tables([part], "legs")
    connection.execute(f"""
        SELECT file, date, count(*), count(*) - count(payment_id)
        FROM {parquet_files(legs)} AS leg SEMI JOIN {rows} AS gone ON {same} GROUP BY ALL ORDER BY ALL""")
    lost = connection.fetchall()
    name = hash_of([part.name, lost])[:24]
    folder = Path(shutil.copytree(ledger.part_folder(part.name), staging / name))
    pieces = []
    for number, (piece, file) in enumerate(zip(part.pieces, legs, strict=True)):
        kept = f"FROM {parquet_files([file])} AS leg ANTI JOIN {rows} AS gone ON {same}"
        pieces.append(piece.model_copy(update={"legs": _write(connection, kept, folder / file.name)}))
        _forget_routes(ledger, part, number, folder, connection)

    reports = [_without(report, lost, name) for report in ledger.reports(part)]
    (folder / REPORT).write_text(PartReport(files=tuple(reports)).model_dump_json(), encoding="utf-8")
    update = {
        "name": name,
        "inputs": tuple(tallied(stored, reports) for stored in part.inputs),
        "pieces": tuple(pieces),
        "files": {file.name: sha256(file) for file in sorted(folder.iterdir())},
    }
    return part.model_copy(update=update)


def tallied(stored: StoredInput, reports: Sequence[FileReport]) -> StoredInput:
    """Returns the input with the days and the counts of those reports that are its own."""
    own = [report for report in reports if report.input == stored.name]
    days = [day for report in own for day in report.legs_by_day]
    undated = sum(report.undated for report in own)
    update = {
        "first": min(days, default=None),
        "last": max(days, default=None),
        "legs": undated + sum(legs for report in own for legs in report.legs_by_day.values()),
        "undated": undated,
        "without_id": sum(report.without_id for report in own),
    }
    return stored.model_copy(update=update)


def _write(connection: Connection, rows: str, target: Path) -> int:
    return int(single(connection, f"COPY ({rows}) TO {literal(str(target))} (FORMAT parquet)"))


def _forget_routes(ledger: Ledger, part: Part, piece: int, folder: Path, connection: Connection) -> None:
    """Takes the banks of a piece's routes out of its words. One on a row that has gone would seem to be on no route."""
    old = ledger.part_folder(part.name)
    words = table_file("words", piece)
    if words not in part.files:
        return
    banks = connection.execute(f"SELECT id FROM {parquet_files([old / table_file('banks', piece)])}").fetchall()
    load(connection, "of_routes", word=("UBIGINT", word_hashes({bank[:8].upper() for (bank,) in banks}, ledger.key)))
    _write(connection, f"FROM {parquet_files([old / words])} ANTI JOIN of_routes USING (word)", folder / words)


def _without(report: FileReport, lost: Sequence[tuple[str, date | None, int, int]], mark: str) -> FileReport:
    own = [row for row in lost if row[0] in report.origins]
    if not own:
        return report
    by_day: Counter[date | None] = Counter()
    for _, day, legs, _ in own:
        by_day[day] += legs
    days: Mapping[date, int] = {day: legs - by_day[day] for day, legs in report.legs_by_day.items()}
    update = {
        "content": hash_of([report.content, mark])[:48],
        "legs_by_day": {day: legs for day, legs in days.items() if legs},
        "undated": max(report.undated - by_day[None], 0),
        "without_id": max(report.without_id - sum(row[3] for row in own), 0),
        "skipped": dict(Counter(report.skipped) + Counter({"row that a newer one has replaced": by_day.total()})),
    }
    return report.model_copy(update=update)
