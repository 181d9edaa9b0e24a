"""DuckDB, set up to stay offline and within a folder of its own."""

import json
import re
import threading
import weakref
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.kernel import thread_count
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values import limits
from cbaudit.engine.values.dates import EARLIEST, LATEST
from cbaudit.engine.values.period import Period

if TYPE_CHECKING:
    import duckdb

Connection: TypeAlias = "duckdb.DuckDBPyConnection"

_MEGABYTES = 1150
_MEGABYTES_PER_THREAD = 300
"""Beyond the greater of the two, DuckDB spills to its folder."""
_BATCH = 20_000
_OPENING = threading.Lock()


class Database:
    """The folder goes when this object does."""

    def __init__(self, megabytes: int = _MEGABYTES) -> None:
        scratch = Scratch()
        self.connection = connect(scratch.path / "spill", megabytes)
        self._of_thread = threading.local()
        self.outbox = scratch.path / "outbox"
        """The one folder that it can write once it is locked."""
        self.outbox.mkdir()
        self.close = weakref.finalize(self, _close, self.connection, scratch)

    @property
    def cursor(self) -> Connection:
        """Gives the calling thread's own way into the database."""
        if not hasattr(self._of_thread, "cursor"):
            self._of_thread.cursor = self.connection.cursor()
        return self._of_thread.cursor  # type: ignore[no-any-return]

    def lock(self, readable: Sequence[Path] = ()) -> None:
        """Locks the connection. From here on, no statement can change a setting, or touch any file but these."""
        paths = ", ".join(literal(str(path)) for path in readable)
        self.connection.execute(f"SET allowed_paths = [{paths}]::VARCHAR[]")
        self.connection.execute(f"SET allowed_directories = [{literal(str(self.outbox))}]")
        self.connection.execute("SET enable_external_access = false; SET lock_configuration = true")


def shared_cursor() -> Connection:
    """Returns a cursor on one database that the whole process shares, since starting one is slow.

    It is for reading files into temporary tables, and never for a user's query.
    """
    with _OPENING:
        return _shared().connection.cursor()


@cache
def _shared() -> Database:
    return Database()


def _close(connection: Connection, scratch: Scratch) -> None:
    connection.close()  # First, since Windows cannot delete an open file.
    scratch.close()


def connect(spill: Path | None = None, megabytes: int = _MEGABYTES) -> Connection:
    import duckdb  # A run on relationships alone never needs it.

    threads = thread_count()
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": str(spill or ""),
            "max_temp_directory_size": f"{limits.SPILL_GIGABYTES}GB",
            # It goes by a file's name, and a nameless file's path is soon given to another.
            "enable_external_file_cache": False,
            "threads": threads,
            "memory_limit": f"{max(megabytes, _MEGABYTES_PER_THREAD * threads)}MB",
        }
    )
    connection.execute("SET enable_progress_bar = false; SET GLOBAL TimeZone = 'UTC'")
    return connection


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def path_literal(path: Path) -> str:
    """Returns one local file, whatever wildcards its name holds."""
    return literal(re.sub(r"[*?\[]", r"[\g<0>]", str(path.absolute())))


def parquet_files(paths: Sequence[Path]) -> str:
    """Returns SQL for some of our own Parquet files as one table, in which `file_index` tells them apart."""
    return f"read_parquet([{', '.join(map(path_literal, paths))}], hive_partitioning = false)"


def plus_offset(column: str, sizes: Sequence[int]) -> str:
    """Returns SQL that makes a piece's own numbers follow on from those of the pieces before it."""
    if len(sizes) == 1:
        return column
    return f"({column} + {[0, *accumulate(sizes)]}[file_index::INTEGER + 1])"


def within(period: Period, column: str = "day") -> str:
    """Returns SQL for whether a column of days is in the period."""
    if not period:
        return "true"
    return f"{column} BETWEEN DATE '{period.start or EARLIEST}' AND DATE '{period.end or LATEST}'"


def load(connection: Connection, table: str, **columns: tuple[str, Sequence[Any]]) -> None:
    """Makes a table from each column's type and values. It is temporary, unless its name has a schema.

    They travel as JSON, which is far quicker than DuckDB's binding of lists, and needs neither pandas nor Arrow.
    """
    selected = [f"""unnest(from_json(?, '["{kind}"]')) AS "{name}" """ for name, (kind, _) in columns.items()]
    texts = [json.dumps(values, default=str) for _, values in columns.values()]
    connection.execute(f"{_creating(table)} AS SELECT {', '.join(selected)}", texts)


def load_rows(connection: Connection, table: str, rows: Sequence[Sequence[Any]], /, **types: str) -> None:
    columns = {name: (kind, [row[at] for row in rows]) for at, (name, kind) in enumerate(types.items())}
    load(connection, table, **columns)


def load_arrays(connection: Connection, table: str, **columns: NDArray[Any]) -> None:
    """Makes a table from arrays of numbers. It is temporary, unless its name has a schema."""
    connection.register("arrays", {name: np.ascontiguousarray(values) for name, values in columns.items()})
    connection.execute(f"{_creating(table)} AS FROM arrays")
    connection.unregister("arrays")


def _creating(table: str) -> str:
    return f"CREATE OR REPLACE {'' if '.' in table else 'TEMP'} TABLE {table}"


def arrays(connection: Connection, query: str) -> list[NDArray[Any]]:
    """Returns a query's columns, none of which may have a null."""
    return [np.asarray(column) for column in connection.execute(query).fetchnumpy().values()]


def batches(connection: Connection) -> Iterator[list[tuple[Any, ...]]]:
    """Yields the result of the last query. Until all is read, the connection can run no other."""
    while batch := connection.fetchmany(_BATCH):
        yield batch


def single(connection: Connection, query: str) -> Any:
    return connection.execute(query).fetchall()[0][0]
