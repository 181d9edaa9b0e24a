"""Parquet files, through DuckDB. A row's number stands for its line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cbaudit.engine.payments.database import connect, path_literal, single

from .cells import cell_text
from .delimited import Record
from .source import Source, stretch_of
from .table import InputTable

_BATCH = 2048
_BATCHES = 16


def is_parquet(source: Source) -> bool:
    return source.head.startswith(b"PAR1") and b"\x15" in source.head[4:8]


def _file(source: Source) -> str:
    return f"read_parquet({path_literal(source.path)}, hive_partitioning=false)"


def parquet_relation(table: InputTable) -> str:
    """Returns SQL for the rows, with the columns c0, c1 and so on, so that no name of the user's enters a query."""
    names = ", ".join(f"c{index}" for index in range(len(table.header)))
    columns = []
    for index, kind in enumerate(table.types):
        # Impala writes text as binary, with no mark that it is UTF-8.
        decoded = f"coalesce(rtrim(try(decode(c{index})), chr(0)), {_as_hex(f'c{index}')}) AS c{index}"
        columns.append(decoded if kind == "BLOB" else f"c{index}")
    rows = ""
    if (stretch := stretch_of(table.source)) and stretch.rows:
        rows = f"WHERE file_row_number >= {stretch.rows.start} AND file_row_number < {stretch.rows.stop}"
    return f"(SELECT {', '.join(columns)} FROM {_file(table.source)} AS file({names}) {rows})"


def _as_hex(column: str) -> str:
    """Returns SQL for the digits of a UUID, or else for other bytes as `text_of_bytes` marks them."""
    return rf"if(octet_length({column}) = 16, '', '\x') || lower(hex({column}))"


def first_row(source: Source) -> int:
    stretch = stretch_of(source)
    return 1 + (stretch.rows.start if stretch and stretch.rows else 0)


def row_count(source: Source) -> int:
    with _connection(source) as connection:
        return int(single(connection, f"SELECT count(*) FROM {_file(source)}"))


@contextmanager
def _connection(source: Source) -> Iterator[Any]:
    import duckdb

    try:
        with connect() as connection:
            yield connection
    except duckdb.Error as error:
        cause = str(error).splitlines()[0].replace(str(source.path.absolute()), source.name)[:200]
        raise source.error(f"the Parquet file is damaged or cut short ({cause}). Export it again.") from None


def open_parquet(source: Source) -> InputTable:
    with _connection(source) as connection:
        described = connection.execute(f"DESCRIBE FROM {_file(source)}").fetchall()
    header, types = [row[0] for row in described], [row[1] for row in described]
    # Times leave as days: in UTC where they have a zone, since Parquet keeps no local time.
    columns = [f"c{index}::DATE" if kind.startswith("TIMESTAMP") else f"c{index}" for index, kind in enumerate(types)]

    def records() -> Iterator[Record]:
        with _connection(source) as connection:
            connection.execute(f"SELECT {', '.join(columns)} FROM {parquet_relation(table)}")
            rows = (row for batch in iter(lambda: connection.fetchmany(_BATCH), []) for row in batch)
            yield from enumerate((list(map(cell_text, row)) for row in rows), first_row(source))

    table = InputTable(source, "Parquet", header, 0, records, types=types)
    return table


def texts_in(source: Source) -> Iterator[bytes]:
    """Yields the distinct cells of every column that can hold text, many at a time."""
    table = open_parquet(source)
    with _connection(source) as connection:
        for index, kind in enumerate(table.types):
            if any(name in kind for name in ("VARCHAR", "BLOB", "JSON", "ENUM")):
                cells = f"SELECT DISTINCT c{index}::VARCHAR AS cell FROM {parquet_relation(table)}"
                connection.execute(f"SELECT string_agg(cell, ' ') FROM ({cells}) GROUP BY hash(cell) % {_BATCHES}")
                yield from (f"{text} ".encode() for (text,) in connection.fetchall() if text)
