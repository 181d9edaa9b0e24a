"""A query's answer as a CSV file, with a record of which columns were no text."""

import csv
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

from cbaudit.engine.readers.files.cells import cell_text, text_of_bytes
from cbaudit.engine.readers.files.table import column_key
from cbaudit.engine.values.period import Period

from .statements import executed, with_days

_BATCH_ROWS = 10_000
_TYPED = frozenset({"int2", "int4", "int8", "float4", "float8", "numeric", "date", "timestamp", "timestamptz"})


class Answer(NamedTuple):
    has_rows: bool
    typed_columns: frozenset[str]
    """The keys of the columns that had only numbers or times."""


def write_answer(connection: Connection, sql: str, period: Period, target: Path) -> Answer:
    """Appends the whole answer to a file, or raises: a part of one is never read."""
    if connection.dialect.driver == "psycopg" and (copied := _copy(connection, sql, period, target)):
        return copied
    streaming = connection.execution_options(stream_results=True, yield_per=_BATCH_ROWS)
    answer = executed(streaming, sql, period)
    names = list(answer.keys())
    typed = set(range(len(names)))
    has_rows = False
    with target.open("a", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        for rows in answer.partitions(_BATCH_ROWS):
            has_rows = True
            typed = {
                at for at in typed if all(isinstance(row[at], int | float | Decimal | date | None) for row in rows)
            }
            writer.writerows(map(_cell, row) for row in rows)
    connection.execution_options(stream_results=False, yield_per=None)
    return Answer(has_rows, frozenset(column_key(names[at]) for at in typed))


def _copy(connection: Connection, sql: str, period: Period, target: Path) -> Answer | None:
    """Has PostgreSQL write the CSV, many times faster than Python can. Returns None for bytes or arrays."""
    driver: Any = connection.connection.driver_connection
    query = with_days(sql, period, "postgresql")
    with driver.cursor() as cursor:
        cursor.execute(f"SELECT * FROM ({query}\n) answer LIMIT 0")
        types = {column.name: column.type_display for column in cursor.description}
        if any(kind == "bytea" or kind.endswith("]") for kind in types.values()):
            return None
        statement = f"COPY ({query}\n) TO STDOUT (FORMAT csv, HEADER)"
        with cursor.copy(statement) as rows, target.open("ab", buffering=2**20) as file:
            file.writelines(rows)
        typed = frozenset(column_key(name) for name, kind in types.items() if kind.partition("(")[0] in _TYPED)
        return Answer(cursor.rowcount > 0, typed)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return value.replace("\0", " ")
    if isinstance(value, float):  # Its last digits are noise, and an exponent is no amount.
        return f"{Decimal(f'{value:.15g}'):f}"
    if isinstance(value, bytes | memoryview | bytearray):
        return text_of_bytes(bytes(value))
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC)
    return cell_text(value) if isinstance(value, list) else value
