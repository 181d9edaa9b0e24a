"""What a user's query may be: one SELECT on the views, within limits of time and memory.

There are two locks. The database itself refuses files, extensions and settings. And the parsed query may name only
the views and a few harmless table functions, which keeps it from the tables behind them.
"""

import json
import re
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cbaudit.engine.payments.database import Connection, literal, single
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed, quoted

VIEWS = ("payments", "banks", "relationships")
_COLUMN_NAMES = ("date", "amount", "currency", "base_amount", "name", "country", "risk", "revenue")
"""Those that may be blank. A query that picks columns by pattern or position counts as naming them all."""
_TABLE_FUNCTIONS = frozenset({"range", "generate_series", "unnest", "json_each"})
_FORBIDDEN_FUNCTIONS = re.compile(
    r"current_setting|getenv|getvariable|nextval|currval|write_log|sleep\w*|pg_\w+|setseed"
)
_ONLY_VIEWS = f"It can read only {listed(VIEWS)}: no file, extension or setting."
_NOT_ONE_SELECT = f"the query is refused: it must be one SELECT. {_ONLY_VIEWS}"


def names_read(connection: Connection, sql: str) -> frozenset[str]:
    """The views and columns that the query names, in lower case. Raises InputError for a query that is refused."""
    with as_input_error():
        # Only parsed: even finding a statement's type may run part of it.
        parsed = json.loads(single(connection, f"SELECT json_serialize_sql({literal(sql)})"))
    if parsed["error"] and parsed["error_type"] == "parser":
        raise InputError(f"the query is wrong: {parsed['error_message'].splitlines()[0].rstrip('.')}.")
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise InputError(_NOT_ONE_SELECT)
    nodes = list(_nodes(parsed))
    own_tables = {entry["key"].lower() for node in nodes for entry in node.get("cte_map", {}).get("map", ())}
    names = set()
    for node in nodes:
        kind = str(node.get("type"))
        if re.fullmatch("(INSERT|UPDATE|DELETE|MERGE|COPY).*NODE", kind):  # These can stand in a WITH.
            raise InputError(_NOT_ONE_SELECT)
        if refused := _refused_name(node, own_tables):
            raise InputError(f"the query is refused, because it uses {quoted(refused)}. {_ONLY_VIEWS}")
        if kind == "BASE_TABLE":
            names.add(node["table_name"].lower())
        elif kind == "COLUMN_REF":
            names.update(name.lower() for name in node["column_names"][-1:])
        elif kind == "VALUE_CONSTANT" or node.get("class") == "CONSTANT":  # As in payment['amount'].
            names.update(text.lower() for part in _nodes(node) for text in part.values() if text in _COLUMN_NAMES)
        names.update(name.lower() for name in node.get("using_columns", ()))
        if node.get("columns") is True or node.get("ref_type") == "NATURAL" or _renames_view(node):
            names.update(_COLUMN_NAMES)
    return frozenset(names)


def _renames_view(node: Mapping[str, Any]) -> bool:
    return bool(node.get("column_name_alias")) and node.get("table_name", "").lower() in VIEWS


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            yield node
            waiting += node.values()
        elif isinstance(node, list):
            waiting += node


def _refused_name(node: Mapping[str, Any], own_tables: Collection[str]) -> str | None:
    kind = node.get("type")
    if kind == "BASE_TABLE":
        name = ".".join(filter(None, (node["catalog_name"], node["schema_name"], node["table_name"])))
        return None if name.lower() in (*VIEWS, *own_tables) and "." not in name else name
    if kind == "TABLE_FUNCTION":
        name = node["function"].get("function_name", "a table function")
        return None if name.lower() in _TABLE_FUNCTIONS else name
    if kind == "SHOW_REF" and not node.get("query"):
        return "SHOW"
    if _FORBIDDEN_FUNCTIONS.fullmatch(str(node.get("function_name", "")).lower()):
        return str(node["function_name"])
    return None


@contextmanager
def time_limit(connection: Connection, seconds: float) -> Iterator[None]:
    import duckdb

    done = threading.Event()
    expired = threading.Event()

    def watch() -> None:
        wait = seconds
        # Again and again: an interrupt is lost if it comes between two fetches.
        while not done.wait(wait):
            expired.set()
            connection.interrupt()
            wait = 0.05

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except duckdb.Error:
        if not expired.is_set():
            raise
        limit = f"its time limit of {seconds:g} seconds"
        raise InputError(
            f"the query ran too long, and was stopped at {limit}. Simplify it, or raise the limit."
        ) from None
    finally:
        done.set()
        watcher.join()


@contextmanager
def as_input_error() -> Iterator[None]:
    import duckdb

    try:
        yield
    except duckdb.OutOfMemoryException:
        raise InputError("the query needs more memory than its limit. Simplify it.") from None
    except (duckdb.Error, RecursionError) as error:
        cause = " ".join(str(error).split("\n\nLINE")[0].split())[:400].rstrip(".!")
        raise InputError(f"the query is wrong: {cause}.") from None
