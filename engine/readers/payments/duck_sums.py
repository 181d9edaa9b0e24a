"""Summing payments by route with DuckDB, in one pass."""

from typing import Any

from cbaudit.engine.payments.database import literal, path_literal
from cbaudit.engine.readers.files import parquet
from cbaudit.engine.values import limits
from cbaudit.engine.values.dates import EARLIEST, LATEST

from .scan_plan import COUNTRY_MARK, IrregularError, ScanPlan


def create_sums(connection: Any, plan: ScanPlan) -> None:
    """Makes the table `sums`, as `payment_scan` describes it."""
    columns, period = plan.columns, plan.period
    steps = [
        f"coalesce({_text(plan, bank)}, '')"
        if country is None
        else f"concat({_text(plan, bank)}, '{COUNTRY_MARK}', {_text(plan, country)})"
        for bank, country in columns.steps
    ]
    keys = ", ".join(f"step{index}" for index in range(len(steps)))
    route = "string_split(replace(replace(step0, '->', '>'), '→', '>'), '>')" if columns.whole_route else f"[{keys}]"
    within = f"day BETWEEN DATE '{period.start or EARLIEST}' AND DATE '{period.end or LATEST}'" if period else "true"
    customers = [f"customer{index}" for index in range(len(columns.customers))]
    selected = [
        *(f"{step} AS step{index}" for index, step in enumerate(steps)),
        *(f"{_text(plan, column)} AS {name}" for column, name in zip(columns.customers, customers, strict=True)),
        f"{_text(plan, columns.currency)} AS currency, {_text(plan, columns.payment_id)} AS sample",
        f"{_day(plan)} AS day, {_amount(plan)} AS amount",
    ]
    month = ", date_trunc('month', day)" if plan.by_month else ""
    sets = [f"({keys}, currency, within{month})", *(f"({name}, within)" for name in customers)]
    connection.execute(f"""
        CREATE TEMP TABLE sums AS
        SELECT CASE WHEN step0 IS NOT NULL THEN {route} END AS route, within,
               coalesce({", ".join([*customers, "NULL::VARCHAR"])}) AS customer,
               currency, count(*) AS payments, sum(amount)::DOUBLE AS amount,
               min(day) AS first_day, max(day) AS last_day, min(sample) AS sample
        FROM (SELECT *, {within} AS within FROM (SELECT {", ".join(selected)} FROM {_relation(plan)}))
        GROUP BY GROUPING SETS ({", ".join(sets)})""")


def _relation(plan: ScanPlan) -> str:
    table = plan.table
    if table.delimiter is None:
        return parquet.relation(table.source, len(table.header))
    types = dict.fromkeys(range(len(table.header)), "VARCHAR")
    if plan.columns.amount is not None and plan.decimal_mark == ".":
        types[plan.columns.amount] = "DECIMAL(18, 3)"
    fields = ", ".join(f"c{index}: '{kind}'" for index, kind in types.items())
    return (
        f"read_csv({path_literal(table.source.path)}, auto_detect=false, header=false, skip={table.header_line}, "
        f"delim={literal(table.delimiter)}, quote='\"', escape='\"', strict_mode=true, compression='none', "
        f"hive_partitioning=false, max_line_size={limits.FIELD_CHARACTERS}, buffer_size={2**23}, columns={{{fields}}})"
    )


def _text(plan: ScanPlan, column: int | None) -> str:
    if column is None:
        return "NULL::VARCHAR"
    if plan.type_of(column) == "VARCHAR[]":
        return f"array_to_string(c{column}, '>')"
    if plan.type_of(column) != "VARCHAR" and not plan.type_of(column).endswith(("INT", "INTEGER")):
        raise IrregularError
    return f"c{column}::VARCHAR"


def _only_if(regular: str, value: str, cell: str) -> str:
    return f"CASE WHEN {regular} THEN {value} WHEN {cell} IS NOT NULL THEN error('irregular') END"


def _day(plan: ScanPlan) -> str:
    column = plan.columns.date
    if column is None or plan.type_of(column).startswith(("DATE", "TIMESTAMP")):
        return "NULL::DATE" if column is None else f"c{column}::DATE"
    cell = _text(plan, column)
    if plan.day_pattern:
        return f"strptime({cell}, '{plan.day_pattern}')::DATE"
    return _only_if(f"strlen({cell}) = 10 OR {cell} LIKE '____-__-_____:__%'", f"{cell}::DATE", cell)


def _amount(plan: ScanPlan) -> str:
    column = plan.columns.amount
    if column is None:
        return "NULL::DECIMAL(18, 3)"
    cell = f"c{column}"
    if plan.type_of(column) == "VARCHAR" and plan.decimal_mark is None:
        cell = _only_if(f"NOT contains({cell}, '.')", cell, cell)
    elif plan.type_of(column) == "VARCHAR" and plan.decimal_mark == ",":
        regular = rf"regexp_full_match({cell}, '-?(\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?')"
        cell = _only_if(regular, f"replace(replace({cell}, '.', ''), ',', '.')", cell)
    return f"({cell})::DECIMAL(18, 3)"
