"""Parquet files, through DuckDB. A row's number stands for its line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .cells import cell_text
from .delimited import Record
from .source import Source
from .table import InputTable

_BATCH = 2048


def is_parquet(source: Source) -> bool:
    return source.head.startswith(b"PAR1") and b"\x15" in source.head[4:8]


def parquet_relation(source: Source, width: int = 0) -> str:
    """SQL for the file. With `width`, its columns are c0, c1, ..., so that no name of the user's enters a query."""
    from cbaudit.engine.payments.database import path_literal

    file = f"read_parquet({path_literal(source.path)}, hive_partitioning=false)"
    if not width:
        return file
    return f"{file} AS file({', '.join(f'c{index}' for index in range(width))})"


@contextmanager
def _connection(source: Source) -> Iterator[Any]:
    import duckdb

    from cbaudit.engine.payments.database import connect

    try:
        with connect() as connection:
            yield connection
    except duckdb.Error as error:
        cause = str(error).splitlines()[0].replace(str(source.path.resolve()), source.name)[:200]
        raise source.error(f"the Parquet file is damaged or cut short ({cause}). Export it again.") from None


def open_parquet(source: Source) -> InputTable:
    with _connection(source) as connection:
        described = connection.execute(f"DESCRIBE FROM {parquet_relation(source)}").fetchall()
    header, types = [row[0] for row in described], [row[1] for row in described]
    # Times leave as days: in UTC where they have a zone, since Parquet keeps no local time.
    columns = [
        f"c{index}::DATE" if kind.startswith("TIMESTAMP") else f"c{index}::VARCHAR" if kind == "BLOB" else f"c{index}"
        for index, kind in enumerate(types)
    ]

    def records() -> Iterator[Record]:
        with _connection(source) as connection:
            connection.execute(f"SELECT {', '.join(columns)} FROM {parquet_relation(source, len(header))}")
            rows = (row for batch in iter(lambda: connection.fetchmany(_BATCH), []) for row in batch)
            yield from enumerate((list(map(cell_text, row)) for row in rows), 1)

    return InputTable(source, "Parquet", header, 0, records, types=types)


def texts_matching(source: Source, pattern: str) -> Iterator[str]:
    """The distinct cells, of any column that can hold text, in which a regular expression finds something."""
    with _connection(source) as connection:
        types = [row[1] for row in connection.execute(f"DESCRIBE FROM {parquet_relation(source)}").fetchall()]
        for index, kind in enumerate(types):
            if any(name in kind for name in ("VARCHAR", "BLOB", "JSON", "ENUM")):
                cells = f"SELECT c{index}::VARCHAR AS cell FROM {parquet_relation(source, len(types))}"
                connection.execute(f"SELECT DISTINCT cell FROM ({cells}) WHERE regexp_matches(cell, ?)", [pattern])
                for batch in iter(lambda: connection.fetchmany(_BATCH), []):
                    yield from (cell for (cell,) in batch)
