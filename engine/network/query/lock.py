"""What a user's query may be: one SELECT on the views, within limits of time and memory.

There are two locks. The database itself refuses files, extensions and settings. And the parsed query may name only
the views and a few harmless table functions, which keeps it from the tables behind them.
"""

import json
import re
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from cbaudit.engine.payments.database import Connection, literal, single
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed, quoted

PAYMENT_VIEWS = ("payments", "attempts", "history", "legs", "attempt_history", "dealings")
HISTORY_VIEWS = ("history", "dealings", "paths")
VIEWS = (*PAYMENT_VIEWS, "paths", "rejections", "banks", "relationships", "country_risk")
_COLUMN_NAMES = ("date", "amount", "currency", "base_amount", "name", "country", "risk", "revenue")
"""Those that may be blank. A query that picks columns by pattern or position counts as naming them all."""
_TABLE_FUNCTIONS = frozenset({"range", "generate_series", "unnest", "json_each"})
_FORBIDDEN_FUNCTIONS = re.compile(
    r"current_setting|getenv|getvariable|nextval|currval|write_log|sleep\w*|pg_\w+|setseed"
)
_EQUALITIES = ("COMPARE_EQUAL", "COMPARE_NOTEQUAL", "COMPARE_IN", "COMPARE_NOT_IN")
_SEARCHES = ("list_contains", "list_has", "list_has_any", "list_has_all", "array_contains", "contains")
_PLAIN_FUNCTIONS = frozenset({"list_value", "upper"})
_ONLY_VIEWS = f"It can read only {listed(VIEWS)}: no file, extension or setting."
_NOT_ONE_SELECT = f"the query is refused: it must be one SELECT. {_ONLY_VIEWS}"


class Parsed(NamedTuple):
    """What DuckDB's own parse shows of a query. Names are in lower case."""

    names: frozenset[str]
    """Its views and columns."""
    parameters: frozenset[str]
    functions: frozenset[str]
    texts: frozenset[str]
    is_ordered: bool
    only_shown: frozenset[str]
    """The columns that it merely passes on, so that its rows do not depend on them."""
    compared: frozenset[tuple[str, str]]
    """Each column that must equal or hold a text, with that text."""


_known: dict[str, Parsed] = {}
"""A rule asks the same of every period."""
_MOST_KNOWN = 1000


def parse(connection: Connection, sql: str) -> Parsed:
    """Raises InputError for a query that is refused."""
    parsed = _known.get(sql) or _parsed(connection, sql)
    if len(_known) < _MOST_KNOWN:
        _known[sql] = parsed
    return parsed


def _parsed(connection: Connection, sql: str) -> Parsed:
    with as_input_error():
        # Only parsed: even finding a statement's type may run part of it.
        parsed = json.loads(single(connection, f"SELECT json_serialize_sql({literal(sql)})"))
    if parsed["error"] and parsed["error_type"] == "parser":
        raise InputError(f"the query is wrong: {parsed['error_message'].splitlines()[0].rstrip('.')}.")
    if parsed["error"] or len(parsed["statements"]) != 1:
        # DuckDB would first run another statement, to find the values.
        hint = " A PIVOT needs its values, as in ON currency IN ('EUR', 'USD')." if "pivot" in sql.lower() else ""
        raise InputError(_NOT_ONE_SELECT + hint)
    nodes = list(_nodes(parsed))
    own_tables = {entry["key"].lower() for node in nodes for entry in node.get("cte_map", {}).get("map", ())}
    orders = {id(order["expression"]) for node in nodes for order in node.get("orders", ())}  # As in ORDER BY ALL.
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
        is_pattern = node.get("columns") is True and id(node) not in orders
        if is_pattern or node.get("ref_type") == "NATURAL" or _renames_view(node):
            names.update(_COLUMN_NAMES)
    top = parsed["statements"][0]["node"]
    modifiers = top.get("modifiers", ())
    return Parsed(
        names=frozenset(names),
        parameters=frozenset(node["identifier"].lower() for node in nodes if node.get("class") == "PARAMETER"),
        functions=frozenset(node["function_name"].lower() for node in nodes if "function_name" in node),
        texts=frozenset(node["text"] for node in nodes if node.get("kind") == "STRING"),
        is_ordered=any(modifier["type"] == "ORDER_MODIFIER" for modifier in modifiers),
        only_shown=_only_shown(top),
        compared=frozenset(pair for node in nodes for pair in _compared(node)),
    )


def _compared(node: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if str(node.get("type")) not in _EQUALITIES and node.get("function_name") not in _SEARCHES:
        return
    inner = list(_nodes([value for key, value in node.items() if key != "type"]))
    columns = {one["column_names"][-1].lower() for one in inner if one.get("type") == "COLUMN_REF"}
    functions = {one["function_name"] for one in inner if "function_name" in one}
    if len(columns) == 1 and functions <= _PLAIN_FUNCTIONS and not any("subquery" in one for one in inner):
        yield from ((min(columns), one["text"]) for one in inner if one.get("kind") == "STRING")


def _only_shown(select: Mapping[str, Any]) -> frozenset[str]:
    def columns(tree: Any) -> set[str]:
        return {node["column_names"][-1].lower() for node in _nodes(tree) if node.get("type") == "COLUMN_REF"}

    is_grouped = select.get("group_expressions") or select.get("aggregate_handling") != "STANDARD_HANDLING"
    rest = {key: part for key, part in select.items() if key not in ("select_list", "modifiers")}
    if is_grouped or any(node.get("using_columns") for node in _nodes(rest)):
        return frozenset()
    tested = columns(rest)
    # A column may be tested under the name that the query gives it.
    shown = [item for item in select.get("select_list", ()) if item["alias"].lower() not in tested]
    others = [item for item in select.get("select_list", ()) if item not in shown]
    return frozenset(columns(shown) - columns(others) - tested)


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
        wait = min(seconds, threading.TIMEOUT_MAX)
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
