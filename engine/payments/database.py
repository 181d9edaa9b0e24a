"""DuckDB, set up to stay offline and within its scratch folder."""

import re
from pathlib import Path

import duckdb

from cbaudit.engine.graph.kernel import thread_count

_MEMORY = "1200MB"
"""Beyond this DuckDB spills to the scratch folder."""


def connect(scratch: Path | None) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": str(scratch / "duckdb") if scratch else "",
            "threads": thread_count(),
            "memory_limit": _MEMORY if thread_count() <= 4 else f"{300 * thread_count()}MB",
        }
    )
    connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
    return connection


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def path_literal(path: Path) -> str:
    """One local file, whatever wildcards its name holds."""
    return literal(re.sub(r"[*?\[]", r"[\g<0>]", str(path.resolve())))
