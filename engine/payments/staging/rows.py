"""The first step: from a table's cells to the table `staged`, in one pass.

Only ISO dates and plain numbers are converted on the way in, because their meaning needs nothing else. Any other
cell is kept as text, for the later steps to interpret once for each distinct value. Customers become hashes here.
"""

import re
from collections.abc import Sequence
from datetime import date
from uuid import UUID

from cbaudit.engine.payments.database import Connection, literal, single
from cbaudit.engine.payments.leg import UETR_PATTERN
from cbaudit.engine.values.bic import BIC_IN_TEXT
from cbaudit.engine.values.dates import EARLIEST, EPOCH, LATEST, stated_readings

from .table import Cells, Conventions, IrregularError, PaymentColumns, RouteColumns

STEP_MARK = "\x1f"
"""Joins the cells of a route that has a column for each bank."""
COUNTRY_MARK = "\x1e"
"""Joins a bank to its country in such a step."""

_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\)")
# Three digits after a mark may be thousands, so they are not plain.
_PLAIN_NUMBER = "-?[0-9]{{1,15}}([{mark}][0-9]{{1,2}})?"
_BLANKS = ("", "NULL", "(null)", "<null>", r"\N", "N/A", "#N/A", "NaN", "None", "-")
_BANK_NAME = r"(?i)\D{0,50}ban[ckq]\D{0,50}"
"""A remittance text nearly always has a figure, and a name hardly ever."""


def stage(
    connection: Connection, cells: Cells, columns: PaymentColumns, stated: Conventions, salt: int, customers: bool
) -> None:
    """Raises IrregularError where DuckDB cannot be trusted with the file."""
    import duckdb

    try:
        query = _staged(cells, columns, stated, salt, customers)
        staged = single(connection, f"CREATE OR REPLACE TEMP TABLE staged AS {query}")
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        if isinstance(error, duckdb.IOException) and "write" in str(error):
            raise  # The disk is at fault, and not the file.
        raise IrregularError(str(error).splitlines()[0]) from None
    if cells.expected_rows not in (None, staged):
        raise IrregularError(f"{staged:,} rows were read, of {cells.expected_rows:,}")


def _staged(cells: Cells, columns: PaymentColumns, stated: Conventions, salt: int, customers: bool) -> str:
    """Returns the SQL that turns cells into staged rows.

    A column that the table lacks is left out, since even a column of nulls takes time to store.
    """
    all_cells = ", ".join(f"coalesce({cells.text(column)}, '')" for column in range(len(cells.header)))
    selected = {
        "route": _route(cells, columns),
        "all_cells": f"CASE WHEN {_may_be_no_payment(cells, columns)} THEN concat_ws('{STEP_MARK}', {all_cells}) END",
    }
    if cells.line:
        selected["line"] = cells.line
    if columns.direction is not None:
        selected["direction"] = "direction"
    if columns.payment_id is not None:
        selected["payment_id"] = _trimmed(cells.text(columns.payment_id))
        selected["is_uetr"] = _is_uetr(selected["payment_id"])
        selected["content"] = _content(cells, columns, salt)
    if columns.date is not None:
        selected["day"] = "day"
        written = _without_clock(_at_midnight(cells.text(columns.date), stated.date_format))
        selected["day_text"] = f"CASE WHEN day IS NULL THEN {written} END"
    if columns.amount is not None:
        selected["amount"] = "amount"
        selected["amount_text"] = f"CASE WHEN amount IS NULL THEN {cells.text(columns.amount)} END"
        selected["decimal_comma"] = _decimal_comma(cells, columns.amount)
    if columns.count is not None:
        selected["count"] = _count(cells.text(columns.count))
    for name in ("currency", "status", "type"):
        if getattr(columns, name) is not None:
            selected[name] = cells.text(getattr(columns, name))
    for name in ("sender", "receiver") if customers else ():
        if getattr(columns, name) is not None:
            selected[name] = f"hash({_trimmed(cells.text(getattr(columns, name)))})"
    if columns.searched:
        selected["off_route"] = _off_route(cells, columns)
        selected["bank_names"] = _bank_names(cells, columns)
    if columns.keep:
        pairs = ", ".join(f"{literal(name)}: {_trimmed(cells.text(at))}" for name, at in columns.keep.items())
        selected["attributes"] = f"MAP {{{pairs}}}"
    if columns.where:
        tests = [_fits(cells.text(column), values) for column, values in columns.where.items()]
        selected["is_wanted"] = " AND ".join(tests)
        blanks = [_is_one_of(cells.text(column), _BLANKS) for column in columns.where]
        may_fit = [f"({test} OR {blank})" for test, blank in zip(tests, blanks, strict=True)]
        selected["may_be_wanted"] = " AND ".join(may_fit)
    return f"""
        SELECT {", ".join(f"{sql} AS {name}" for name, sql in selected.items())}
        FROM (SELECT *, {_day(cells, columns.date, stated.date_format)} AS day,
                     {_amount(cells, columns.amount, stated.decimal_mark)} AS amount,
                     {_direction(cells, columns)} AS direction
              FROM {cells.relation})"""


def _off_route(cells: Cells, columns: PaymentColumns) -> str:
    """Returns SQL for the words of a row's other cells that are shaped like a BIC, and that its route lacks."""
    text = f"concat_ws(' ', {', '.join(map(cells.text, columns.searched))})"
    is_off = f"NOT contains(upper({_route(cells, columns)}), word)"
    words = f"list_filter(regexp_extract_all({text}, '{BIC_IN_TEXT}', 1), lambda word: {is_off})"
    return f"nullif(array_to_string({words}, ' '), '')"


def _bank_names(cells: Cells, columns: PaymentColumns) -> str:
    """Returns SQL for those of a row's other cells that may be a bank's name, whatever their headings."""
    texts = map(cells.text, columns.searched)
    names = [f"CASE WHEN regexp_full_match({text}, '{_BANK_NAME}') THEN {text} END" for text in texts]
    return f"nullif(concat_ws('{STEP_MARK}', {', '.join(names)}), '')"


def _is_uetr(text: str) -> str:
    is_real = f"regexp_full_match({text}, '{UETR_PATTERN}') AND {text} <> '{UUID(int=0)}'"
    return f"CASE WHEN strlen({text}) = 36 THEN {is_real} ELSE false END"


def _trimmed(text: str) -> str:
    """Returns the SQL for a cell without its outer spaces. Looking first is quicker than trimming every cell."""
    return f"CASE WHEN contains({text}, ' ') THEN nullif(trim({text}), '') ELSE {text} END"


def _fits(text: str, values: Sequence[str]) -> str:
    """Returns the SQL that tests a cell against some values.

    A spreadsheet may write the code 1 as 1.0, or the code 01 as 1.
    """
    numbers = [str(int(value)) for value in values if value.isascii() and value.isdigit() and len(value) < 16]
    as_number = f" OR coalesce(try_cast({text} AS DOUBLE) IN ({', '.join(numbers)}), false)" if numbers else ""
    return f"({_is_one_of(text, values)}{as_number})"


def _is_one_of(text: str, values: Sequence[str]) -> str:
    wanted = ", ".join(f"upper({literal(value.strip())})" for value in values)
    return f"""upper(trim(coalesce({text}, ''), ' ="''\t\u00a0')) IN ({wanted})"""


def _direction(cells: Cells, columns: PaymentColumns) -> str:
    """Returns SQL for the position of a row's route among the table's, which is null for an unknown direction."""
    if columns.direction is None:
        return "0"
    cases = [f"WHEN upper({literal(route.direction)}) THEN {at}" for at, route in enumerate(columns.routes)]
    return f"(CASE upper(trim({cells.text(columns.direction)})) {' '.join(cases)} END)::TINYINT"


def _route(cells: Cells, columns: PaymentColumns) -> str:
    if columns.direction is None:
        return _joined_steps(cells, columns.routes[0])
    cases = [f"WHEN {at} THEN {_joined_steps(cells, route)}" for at, route in enumerate(columns.routes)]
    return f"CASE direction {' '.join(cases)} ELSE '' END"


def _joined_steps(cells: Cells, route: RouteColumns) -> str:
    steps = []
    for bank, country, unsaid in route.steps:
        step = literal(unsaid) if unsaid else f"coalesce({cells.text(bank)}, '')"
        if country is not None:
            step = f"concat({step}, '{COUNTRY_MARK}', {cells.text(country)})"
        steps.append(step)
    if len(steps) == 1:
        return steps[0]
    return f"concat_ws('{STEP_MARK}', {', '.join(steps)})"


def _may_be_no_payment(cells: Cells, columns: PaymentColumns) -> str:
    """Finds a row that lacks an end bank, or has one that is no name: a total, a rule of dashes, or the
    header again.
    """
    if columns.direction is not None:
        return "direction IS NULL"
    first = cells.text(columns.bank_columns[0])
    last = cells.text(columns.bank_columns[-1])
    if len(columns.routes[0].steps) == 1:
        return f"CASE WHEN contains({last}, '>') THEN false ELSE NOT coalesce(contains({last}, '→'), false) END"
    # A space, - and * sort before the digits.
    signs = [
        f"{end} IS NULL OR {end} < '0' OR starts_with({end}, '=') OR starts_with({end}, '_')" for end in (first, last)
    ]
    return " OR ".join([*signs, f"{last} IN ({', '.join(literal(name) for name in cells.header)})"])


def _day(cells: Cells, column: int | None, stated_format: str | None) -> str:
    if column is None:
        return "NULL"
    text = cells.text(column)
    if cells.type_of(column).startswith(("DATE", "TIMESTAMP")):
        day = f"c{column}::DATE"  # In UTC where it has a zone, since Parquet keeps no local time.
        # Some databases write "no date" as the year 1 or 9999.
        return f"CASE WHEN {day} BETWEEN DATE '{EARLIEST}' AND DATE '{LATEST}' THEN {day} END"
    if stated_format and date(2025, 1, 2) not in stated_readings("2025-01-02", stated_format).values():
        return "NULL::DATE"
    clock = "([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]{1,9})?)?(Z|[+-][0-9]{2}(:?[0-9]{2})?)?)?"
    is_iso = f"regexp_full_match({text}, '(19|20|21)[0-9]{{2}}-[0-9]{{2}}-[0-9]{{2}}{clock}')"
    # The first test is far quicker, and serves for nearly every cell.
    return f"""CASE WHEN {text} LIKE '20__-__-__' THEN try_cast({text} AS DATE)
                    WHEN {is_iso} THEN try_cast(left({text}, 10) AS DATE) END"""


def _at_midnight(text: str, stated_format: str | None) -> str:
    """Rounds a count of seconds since 1970, or of a smaller unit, down to its day, in milliseconds."""
    counts = f"1[0-9]{{9}}([0-9]{{3}}){{{int(stated_format != EPOCH)},3}}([.][0-9]+)?"
    midnight = f"(left({text}, 10)::BIGINT // 86400 * 86400000)::VARCHAR"
    return f"(CASE WHEN regexp_full_match({text}, '{counts}') THEN {midnight} ELSE {text} END)"


def _without_clock(text: str) -> str:
    """Puts one time of day in place of all, so that a year has a few hundred distinct dates and not millions."""
    after = r"(\d,?(?: at)?[ Tt]+)\d{1,2}(?::\d\d|\.\d\d\.\d\d)(?:[:.]\d\d(?:[.,]\d+)?)?([^\d.]|$)"
    before = r"^\d{1,2}:\d\d(?::\d\d)? "
    digits = r"^(\d{8})T?\d{6}$|^(\d{5})[.,]\d+$"
    shortened = rf"regexp_replace(regexp_replace({text}, '{after}', '\110:00\2'), '{before}', '10:00 ')"
    return rf"CASE WHEN strlen({text}) <= 10 THEN {text} ELSE regexp_replace({shortened}, '{digits}', '\1\2') END"


def _amount(cells: Cells, column: int | None, stated_mark: str | None) -> str:
    if column is None:
        return "NULL"
    if _NUMERIC.fullmatch(cells.type_of(column)):
        return f"try_cast(c{column} AS DECIMAL(18, 3))"
    text = cells.text(column)
    numbers = {".": text, ",": f"replace({text}, ',', '.')"}
    cases = [
        f"WHEN regexp_full_match({text}, '{_PLAIN_NUMBER.format(mark=mark)}') THEN {number}::DECIMAL(18, 3)"
        for mark, number in numbers.items()
        if stated_mark in (None, mark)
    ]
    return f"CASE {' '.join(cases)} END"


def _decimal_comma(cells: Cells, column: int) -> str:
    if _NUMERIC.fullmatch(cells.type_of(column)):
        return "NULL::BOOLEAN"
    text = cells.text(column)
    return f"CASE WHEN contains({text}, '.') THEN false WHEN contains({text}, ',') THEN true END"


def _count(cell: str) -> str:
    """Returns the SQL for a row's count of payments.

    A cell that is no whole number above 0 gives 0, and so a bad row.
    """
    text = f"trim({cell})"
    digits = rf"regexp_replace(regexp_replace({text}, '\.0{{1,2}}$', ''), '\D', '', 'g')"
    whole = rf"regexp_full_match({text}, '\d+(\.0{{1,2}})?|\d{{1,3}}([, ]\d{{3}})+')"
    return rf"""CASE WHEN {whole} THEN coalesce(try_cast({digits} AS INTEGER), 0)
                     WHEN coalesce(upper({text}), '') IN ('', 'NULL', '\N', 'N/A', 'NAN') THEN 1 ELSE 0 END"""


def _content(cells: Cells, columns: PaymentColumns, salt: int) -> str:
    """Returns SQL for a hash of the customers and the unused cells, whatever the order of the unused columns."""
    customers = [column for column in (columns.sender, columns.receiver) if column is not None]
    others = sorted(set(range(len(cells.header))) - columns.understood - set(customers))
    hashes = [f"CASE WHEN {text} IS NULL THEN 0 ELSE hash({text}) >> 16 END" for text in map(cells.text, others)]
    if not customers and not others:
        return "0::UINTEGER"
    parts = [f"{salt}::UBIGINT", " + ".join(hashes) or "0", *(_trimmed(cells.text(column)) for column in customers)]
    return f"(hash({', '.join(parts)}) >> 32)::UINTEGER"
