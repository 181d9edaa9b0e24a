"""The steps that turn one table into legs, in their order.

cells → staged → rows → meant_rows → table_legs
                 ↓        ↓
       days, shapes     written_routes
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from cbaudit.engine.payments.database import Connection, batches, literal, load, single
from cbaudit.engine.values.column import Convention
from cbaudit.engine.values.wording import counted

from . import amounts
from .dates import interpret_dates
from .routes import RouteBook
from .rows import STEP_MARK
from .table import Cells, Conventions, Origin, PaymentColumns
from .words import meant_currency, meant_id, meant_status

Sieve = Callable[[int, list[str]], bool]
"""Says, from its line and its cells, whether a doubtful row is a payment."""


class Findings(NamedTuple):
    """What a table showed of how it is written."""

    date_order: Convention | None = None
    unclear_dates: tuple[int, str] | None = None
    decimal_mark: Convention | None = None
    unclear_amounts: bool = False


def sift(connection: Connection, origin: Origin, cells: Cells, columns: PaymentColumns, is_payment: Sieve) -> None:
    """Reads `staged`, and makes `rows`: those that are payments, each with its line."""
    line = "" if cells.line else f", (rowid + {cells.first_line})::INTEGER AS line"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW lines AS SELECT *{line} FROM staged")
    wanted = "is_wanted" if columns.where else "true"
    if columns.where and (others := single(connection, "SELECT count(*) FROM staged WHERE NOT is_wanted")):
        origin.skip("row that `where` leaves out", others)
        if blank := single(connection, "SELECT count(*) FROM staged WHERE may_be_wanted AND NOT is_wanted"):
            origin.warn(f'`where` left out {counted(blank, "row")} for a blank cell. To read such rows, list "" there.')

    connection.execute(f"SELECT line, all_cells FROM lines WHERE all_cells IS NOT NULL AND {wanted} ORDER BY line")
    doubtful = chain.from_iterable(batches(connection))
    if dropped := [line for line, text in doubtful if not is_payment(line, text.split(STEP_MARK))]:
        load(connection, "no_payments", line=("INTEGER", dropped))
        wanted += " AND line NOT IN (FROM no_payments)"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW rows AS FROM lines WHERE {wanted}")


def interpret(
    connection: Connection, origin: Origin, columns: PaymentColumns, stated: Conventions, book: RouteBook
) -> Findings:
    """Reads `rows`, rejects the bad ones, and makes `table_legs` of the others."""
    meant, joins, problems, findings = _values(connection, origin, columns, stated)
    keys = ["route", *(key for key in ("direction", "is_return") if key in meant)]
    problem = f"coalesce({', '.join([*problems, 'NULL::VARCHAR'])})"
    connection.execute(f"""
        CREATE OR REPLACE TEMP VIEW meant_rows AS
        SELECT route, line, {problem} AS value_problem {"".join(f", {sql} AS {name}" for name, sql in meant.items())}
        FROM rows {" ".join(joins)}""")

    has_bad_routes = book.interpret(columns, keys)
    routed = f"meant_rows JOIN written_routes USING ({', '.join(keys)})"
    good = "true"
    if problems or has_bad_routes:
        good = "value_problem IS NULL AND route_problem IS NULL"
        connection.execute(
            f"SELECT line, coalesce(value_problem, route_problem), route FROM {routed} WHERE NOT ({good}) ORDER BY 1"
        )
        for line, cause, route in chain.from_iterable(batches(connection)):
            origin.reject(line, cause)
            origin.search(route)

    kept = "".join(f", {name}" for name in meant if name not in keys)
    connection.execute(f"""
        CREATE OR REPLACE TEMP VIEW table_legs AS
        SELECT number AS route, {literal(origin.name)} AS file, line {kept} FROM {routed} WHERE {good}""")
    return findings


def _values(
    connection: Connection, origin: Origin, columns: PaymentColumns, stated: Conventions
) -> tuple[dict[str, str], list[str], list[str], Findings]:
    """Returns SQL for each value of a row, the joins that it needs, and SQL for each problem that a row may have."""
    meant = {"is_uetr": "false", "count": "1", "content": "0"}
    joins = []
    problems = []
    findings = Findings()

    if columns.direction is not None:
        meant["direction"] = "direction"
    if columns.payment_id is not None:
        meant["payment_id"] = meant_id(connection)
        meant["content"] = "content"
        if single(connection, "SELECT EXISTS (FROM staged WHERE is_uetr)"):
            meant["payment_id"] = f"CASE WHEN is_uetr THEN lower(payment_id) ELSE {meant['payment_id']} END"
            meant["is_uetr"] = "is_uetr"
            meant["content"] = "CASE WHEN is_uetr THEN 0 ELSE content END"
    if columns.date is not None:
        dates = interpret_dates(connection, origin, stated)
        findings = findings._replace(date_order=dates.convention, unclear_dates=dates.unclear)
        meant["date"] = "day"
        if dates.needs_join:
            meant["date"] = "coalesce(day, meant_day)"
            joins.append("LEFT JOIN days USING (day_text)")
            problems.append("day_problem")
    if columns.fixed_currency:
        meant["currency"] = literal(columns.fixed_currency)
    elif columns.currency is not None:
        meant["currency"] = meant_currency(connection, origin)
    if columns.amount is not None:
        found = amounts.interpret_amounts(connection, origin, stated)
        findings = findings._replace(decimal_mark=found.convention, unclear_amounts=found.unclear)
        meant["amount"] = "amount"
        if found.needs_join:
            meant["amount"] = amounts.AMOUNT
            meant["currency"] = f"coalesce({meant.get('currency', 'NULL')}, shape_currency)"
            joins.append(amounts.JOIN)
            problems.append(amounts.PROBLEM)
        if columns.minor_units:
            meant["amount"] = amounts.in_whole_units(meant["amount"], meant.get("currency", "NULL"))
        # A debit and a credit under one id are two postings, and no reversal. A direction already tells them apart.
        if columns.merged and columns.direction is None:
            meant["amount"] = f"abs({meant['amount']})"
    if columns.count is not None:
        meant["count"] = "count"
        problems.append("CASE WHEN count = 0 THEN 'the count is not a whole number above 0. Mend it' END")
    if columns.status is not None:
        status = meant_status(connection, origin, columns.statuses)
        meant["status"] = f"nullif({status}, 'returned')"
        meant["is_return"] = f"coalesce({status} = 'returned', false)"
    if columns.type is not None:
        meant["type"] = "nullif(trim(type), '')"
    if columns.keep:
        meant["attributes"] = "attributes"
    return meant, joins, problems, findings
