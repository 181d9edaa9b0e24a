"""A finding's payments as CSV, from the journal's files."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from cbaudit.engine.audit.evidence import COLUMNS, as_text, plain_cells
from cbaudit.engine.payments.database import batches, load_arrays, load_rows, parquet_files

from .lots import Lot
from .store import Store
from .tracking import Tracked

_MORE = {
    "count": "count",
    "is_return": "if(is_return, 'yes', 'no')",
    "status": "status",
    "other_lines": as_text("other_lines"),
    "base_amount": "base_amount",
    "base": "if(base_amount IS NULL, '', base)",
    "state": "state",
    "found": "if(is_found, 'yes', 'no')",
}
HEADINGS = [*COLUMNS, *_MORE]


def counted_lots(finding: Tracked) -> list[Lot]:
    """Returns the lots whose payments make the finding's total."""
    return [lot for lot in finding.lots if lot.rows and lot.rows.tally.payments and not lot.is_replaced]


def state_of(lot: Lot) -> str:
    if lot.cover:
        return lot.cover.review.outcome if lot.cover.review else "waived"
    return "dismissed" if lot.dismissal else "open"


def csv_lines(store: Store, findings: Sequence[Tracked]) -> Iterator[tuple[int, str]]:
    """Yields the lines of each finding's payments, without the heading, each with its finding's place."""
    lots = [(place, lot, lot.rows) for place, one in enumerate(findings) for lot in counted_lots(one) if lot.rows]
    if not lots:
        return
    files = {name: at for at, name in enumerate({rows.batch.file for _, _, rows in lots})}
    described = [
        (at, place, files[rows.batch.file], rows.batch.value.base, state_of(lot), lot.is_found)
        for at, (place, lot, rows) in enumerate(lots)
    ]
    kinds = {"place": "INTEGER", "source": "INTEGER", "base": "VARCHAR", "state": "VARCHAR", "is_found": "BOOLEAN"}
    keys = [rows.columns.key for _, _, rows in lots]
    with store.connection.cursor() as connection:
        load_rows(connection, "lots", described, lot="INTEGER", **kinds)
        numbers = np.repeat(np.arange(len(lots), dtype=np.int32), [len(some) for some in keys])
        load_arrays(connection, "members", lot=numbers, key=np.concatenate(keys))
        line = ", ',', ".join([*plain_cells(as_text("route")), *_MORE.values()])
        connection.execute(f"""
            SELECT place, concat({line}, chr(13), chr(10))
            FROM (SELECT *, file_index AS source FROM {parquet_files([store.checked(name) for name in files])})
            JOIN (FROM members JOIN lots USING (lot)) USING (source, key)
            WHERE count > 0 ORDER BY place, day, file, line, key""")
        for batch in batches(connection):
            yield from batch


def write_payments(store: Store, files: Mapping[Path, Tracked]) -> None:
    """Writes a file for each finding."""
    paths = list(files)
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes((",".join(HEADINGS) + "\r\n").encode("utf-8-sig"))
    for place, lines in groupby(csv_lines(store, list(files.values())), key=lambda line: line[0]):
        with paths[place].open("a", encoding="utf-8", newline="") as file:
            file.writelines(text for _, text in lines)
