"""The CSV file of the payments behind each finding. SQL writes the lines, because there may be millions."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from cbaudit.engine.payments.database import Connection, batches, load_rows, single
from cbaudit.engine.payments.selection import Selection, selected
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values.bank_id import id_key

COLUMNS = ["payment_id", "date", "amount", "currency", "route", "file", "line"]


def write_evidence(files: Mapping[Path, Selection]) -> None:
    for view in dict.fromkeys(selection.view for selection in files.values()):
        _write_of_view(view, {path: selection for path, selection in files.items() if selection.view is view})


def write_all_payments(view: PaymentView | None, path: Path) -> None:
    if view is None:
        path.write_bytes(_header(COLUMNS))
    else:
        write_evidence({path: Selection(view, {"route_index": range(len(view.routes.length))})})


def _header(columns: list[str]) -> bytes:
    return (",".join(columns) + "\r\n").encode("utf-8-sig")


@contextmanager
def evidence_of(view: PaymentView, selections: Sequence[Selection]) -> Iterator[str]:
    """Yields a query, on the view's connection, for the payments of each `selection`, with their routes in words."""
    connection = view.connection
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE chosen AS {selected(selections)};
        CREATE OR REPLACE TEMP VIEW evidence AS {_with_other_lines(view)}""")
    routes = []
    for (index,) in connection.execute("SELECT DISTINCT route_index FROM evidence").fetchall():
        banks = view.route(index)
        routes.append((index, ">".join(banks), route_key(banks), bool(view.routes.is_return[index])))
    kinds = {"route_index": "INTEGER", "route": "VARCHAR", "route_key": "VARCHAR", "is_return": "BOOLEAN"}
    load_rows(connection, "evidence_routes", routes, **kinds)
    yield f"""FROM evidence
              JOIN (SELECT *, {as_text("route")} AS route_cell FROM evidence_routes) USING (route_index)"""
    connection.execute("DROP VIEW evidence; DROP TABLE chosen")


def route_key(banks: Sequence[str]) -> str:
    """Returns what all spellings of a route have in common."""
    return ">".join(map(id_key, banks))


def plain_cells(route: str) -> list[str]:
    """Returns SQL for the cells under `COLUMNS`. `route` is that for the route's."""
    # With a third decimal only where it is not 0.
    amount = "if(amount = round(amount, 2), amount::DECIMAL(18, 2)::VARCHAR, amount::VARCHAR)"
    return [as_text("payment_id"), "day", amount, as_text("currency"), route, as_text("file"), "line"]


def _write_of_view(view: PaymentView, files: Mapping[Path, Selection]) -> None:
    connection = view.connection
    paths = list(files)
    with evidence_of(view, list(files.values())) as rows:
        extras = _extra_columns(connection)
        for path in paths:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(_header([*COLUMNS, *extras]))
        line = ", ',', ".join([*plain_cells("route_cell"), *extras.values()])
        connection.execute(f"""
            SELECT selection, concat({line}, chr(13), chr(10)) FROM ({rows})
            ORDER BY selection, day, file, line, number""")
        for batch in batches(connection):
            for selection, lines in groupby(batch, key=operator.itemgetter(0)):
                with paths[selection].open("a", encoding="utf-8", newline="") as file:
                    file.write("".join([text for _, text in lines]))


def _with_other_lines(view: PaymentView) -> str:
    if not view.book.has_linked:
        return "SELECT * EXCLUDE (route), NULL::VARCHAR AS other_lines FROM chosen"
    return """
        SELECT * EXCLUDE (route) FROM chosen LEFT JOIN (
            SELECT payment AS number, string_agg(file || ':' || line, '; ' ORDER BY file, line) AS other_lines
            FROM kept.members WHERE NOT leads AND payment IN (SELECT number FROM chosen) GROUP BY payment
        ) USING (number)"""


def _extra_columns(connection: Connection) -> dict[str, str]:
    """Returns the optional columns of the evidence files, with their SQL.

    Each is there only where it says something of some payment in the run.
    """
    extras = {}
    if single(connection, "SELECT max(count) > 1 FROM evidence"):
        extras["count"] = "count"
    if single(connection, "SELECT bool_or(is_return) FROM evidence_routes"):
        extras["is_return"] = "if(is_return, 'yes', 'no')"
    if single(connection, "SELECT count(status) > 0 FROM evidence"):
        extras["status"] = "status"
    if single(connection, "SELECT count(other_lines) > 0 FROM evidence"):
        extras["other_lines"] = as_text("other_lines")
    return extras


def as_text(column: str) -> str:
    """Returns SQL for the column as `inert` and the csv module would write it: with no formula, and quoted if
    need be.
    """
    safe = rf"if(regexp_matches({column}, '^\s*[-=+@]'), chr(39) || {column}, {column})"
    return rf"""CASE WHEN NOT regexp_matches({column}, '^[-=+@\s]|[",\r\n]') THEN {column}
                     ELSE '"' || replace({safe}, '"', '""') || '"' END"""
