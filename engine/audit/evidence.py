"""The CSV file of the payments behind each finding. SQL writes the lines, because there may be millions."""

import operator
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from cbaudit.engine.payments.database import Connection, batches, load_rows, single
from cbaudit.engine.payments.selection import Selection, selected
from cbaudit.engine.payments.view import PaymentView

_COLUMNS = ["payment_id", "date", "amount", "currency", "route", "file", "line"]


def write_evidence(files: Mapping[Path, Selection]) -> None:
    for view in dict.fromkeys(selection.view for selection in files.values()):
        _write_of_view(view, {path: selection for path, selection in files.items() if selection.view is view})


def write_all_payments(view: PaymentView | None, path: Path) -> None:
    if view is None:
        path.write_bytes(_header(_COLUMNS))
    else:
        write_evidence({path: Selection(view, {"route_index": range(len(view.routes.length))})})


def _header(columns: list[str]) -> bytes:
    return (",".join(columns) + "\r\n").encode("utf-8-sig")


def _write_of_view(view: PaymentView, files: Mapping[Path, Selection]) -> None:
    connection = view.connection
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE chosen AS {selected(list(files.values()))};
        CREATE OR REPLACE TEMP VIEW evidence AS {_with_other_lines(view)}""")
    indexes = connection.execute("SELECT DISTINCT route_index FROM evidence").fetchall()
    routes = [(index, ">".join(view.route(index)), bool(view.routes.is_return[index])) for (index,) in indexes]
    load_rows(connection, "evidence_routes", routes, route_index="INTEGER", route="VARCHAR", is_return="BOOLEAN")

    extras = _extra_columns(connection)
    paths = list(files)
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(_header([*_COLUMNS, *extras]))
    # With a third decimal only where it is not 0.
    amount = "if(amount = round(amount, 2), amount::DECIMAL(18, 2)::VARCHAR, amount::VARCHAR)"
    cells = [_as_text("payment_id"), "day", amount, _as_text("currency"), "route", _as_text("file"), "line"]
    line = ", ',', ".join([*cells, *extras.values()])
    connection.execute(f"""
        SELECT selection, concat({line}, chr(13), chr(10))
        FROM evidence JOIN (SELECT * REPLACE ({_as_text("route")} AS route) FROM evidence_routes) USING (route_index)
        ORDER BY selection, day, file, line, number""")
    for batch in batches(connection):
        for selection, lines in groupby(batch, key=operator.itemgetter(0)):
            with paths[selection].open("a", encoding="utf-8", newline="") as file:
                file.write("".join([text for _, text in lines]))
    connection.execute("DROP VIEW evidence; DROP TABLE chosen")


def _with_other_lines(view: PaymentView) -> str:
    if not view.book.has_linked:
        return "SELECT * EXCLUDE (route), NULL::VARCHAR AS other_lines FROM chosen"
    return """
        SELECT * EXCLUDE (route) FROM chosen LEFT JOIN (
            SELECT payment AS number, string_agg(file || ':' || line, '; ' ORDER BY file, line) AS other_lines
            FROM kept.members WHERE NOT leads AND payment IN (SELECT number FROM chosen) GROUP BY payment
        ) USING (number)"""


def _extra_columns(connection: Connection) -> dict[str, str]:
    """Each is there only where it says something of some payment in the run."""
    extras = {}
    if single(connection, "SELECT max(count) > 1 FROM evidence"):
        extras["count"] = "count"
    if single(connection, "SELECT bool_or(is_return) FROM evidence_routes"):
        extras["is_return"] = "if(is_return, 'yes', 'no')"
    if single(connection, "SELECT count(status) > 0 FROM evidence"):
        extras["status"] = "status"
    if single(connection, "SELECT count(other_lines) > 0 FROM evidence"):
        extras["other_lines"] = _as_text("other_lines")
    return extras


def _as_text(column: str) -> str:
    """Returns SQL for the column as `inert` and the csv module would write it: with no formula, and quoted if
    need be.
    """
    safe = rf"if(regexp_matches({column}, '^\s*[-=+@]'), chr(39) || {column}, {column})"
    return rf"""CASE WHEN NOT regexp_matches({column}, '^[-=+@\s]|[",\r\n]') THEN {column}
                     ELSE '"' || replace({safe}, '"', '""') || '"' END"""
