"""Writing the payments and files that findings rest on into the journal's Parquet files."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from cbaudit.engine.audit.evidence import evidence_of
from cbaudit.engine.payments.database import Connection, load_rows, parquet_files
from cbaudit.engine.payments.selection import Selection
from cbaudit.engine.scratch import Scratch

from .found import Batch
from .rows import copy_to, keep_batch
from .store import Store

CELLS = {
    "payment_id": "VARCHAR",
    "day": "DATE",
    "last_day": "DATE",
    "amount": "DECIMAL(18, 3)",
    "currency": "VARCHAR",
    "route": "VARCHAR",
    "file": "VARCHAR",
    "line": "BIGINT",
    "count": "BIGINT",
    "is_return": "BOOLEAN",
    "status": "VARCHAR",
    "other_lines": "VARCHAR",
    "base_amount": "DECIMAL(18, 2)",
}
"""A file's columns, beside `key` and `content`."""


class NamedFile(NamedTuple):
    """A payment file that a finding rests on. It is kept as a row that stands for no payment."""

    name: str
    content: str
    last: date


def keep_selections(store: Store, selections: Mapping[str, Selection]) -> dict[str, Batch]:
    """Returns a batch for each selection that has a payment, by the same name."""
    batches: dict[str, Batch] = {}
    for view in dict.fromkeys(selection.view for selection in selections.values()):
        names = [name for name, selection in selections.items() if selection.view is view]
        with evidence_of(view, [selections[name] for name in names]) as rows:
            base = view.rates.base if view.rates else None
            kept = keep_rows(store, view.connection, rows, view.book.outbox, base, view.book.is_pending())
        batches |= {names[place]: batch for place, batch in kept.items()}
    return batches


def keep_rows(
    store: Store, connection: Connection, rows: str, outbox: Path, base: str | None, is_pending: str = "false"
) -> dict[int, Batch]:
    """Keeps a query's rows, which have `CELLS`, `route_key` and `selection`. Returns a batch for each selection.

    Reviews rest on the recipe of a key, so it must never change. A payment is known by its id, day, route, amount and
    currency, by whether money moved, and by whether it is pending. Identical rows are numbered.
    """
    cells = ", ".join(f"{name}::{kind} AS {name}" for name, kind in CELLS.items())
    identity = """concat(replace(lower(payment_id), '-', ''), '|', day, '|', route_key, '|', amount, '|',
                         currency, '|', count, '|', is_return, '|', status IS NULL, if(is_pending, '|pending', ''))"""
    numbered = "concat(identity, '|', row_number() OVER (PARTITION BY selection, identity ORDER BY file, line))"
    content = f"concat_ws('|', key, {', '.join(CELLS)})"
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE keyed AS
        WITH typed AS (SELECT selection, route_key, {cells}, {is_pending} AS is_pending FROM ({rows})),
             known AS (SELECT *, {identity} AS identity FROM typed),
             with_key AS (SELECT *, {_as_number(numbered)} AS key FROM known)
        SELECT selection, key, {_as_number(content)} AS content, {", ".join(CELLS)} FROM with_key""")
    batches = {}
    for (place,) in connection.execute("SELECT DISTINCT selection FROM keyed").fetchall():
        path = outbox / f"{place}.parquet"
        connection.execute(copy_to(f"SELECT * EXCLUDE (selection) FROM keyed WHERE selection = {place}", path))
        batches[place] = keep_batch(store, path, base)
        path.unlink()
    connection.execute("DROP TABLE keyed")
    return batches


def with_files(store: Store, batch: Batch | None, files: Sequence[NamedFile]) -> Batch:
    """Returns the batch with a row for each of these files, which is known by its content."""
    connection = store.connection
    load_rows(connection, "named", sorted(set(files)), file="VARCHAR", route_key="VARCHAR", day="DATE")
    blanks = ", ".join(f"NULL AS {name}" for name in CELLS if name not in ("file", "day", "count"))
    rows = f"SELECT DISTINCT ON (route_key) 0 AS selection, *, 0 AS count, {blanks} FROM named ORDER BY route_key, file"
    with Scratch() as scratch:
        named = keep_rows(store, connection, rows, scratch, batch.value.base if batch else None)[0]
        if batch is None:
            return named
        both = parquet_files([store.checked(batch.file), store.checked(named.file)])
        connection.execute(copy_to(f"FROM {both}", scratch / "both"))
        return keep_batch(store, scratch / "both", batch.value.base)


def _as_number(text: str) -> str:
    """Returns SQL for a hash that is the same in every version of DuckDB."""
    return f"('0x' || left(md5({text}), 16))::UBIGINT"
