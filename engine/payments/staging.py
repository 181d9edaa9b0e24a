"""From a table's cells to rows of the payments table, in one pass.

Only ISO dates and plain numbers are converted on the way in, because their meaning needs nothing else. Any other
cell is kept as text, for `dates`, `amounts` and `route_book` to interpret once for each distinct value.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from cbaudit.engine.values.dates import EARLIEST, LATEST, stated_readings

from .database import literal, single
from .rows import Origin, Rows

STEP_MARK = "\x1f"
"""Joins the cells of a route that has a column for each bank."""
COUNTRY_MARK = "\x1e"
"""Joins a bank to its country in such a step."""
_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\)")


@dataclass(frozen=True)
class PaymentColumns:
    """Which columns hold what, by position."""

    steps: tuple[tuple[int, int | None], ...]
    """Each bank's column, with its country's. A single step holds the whole route, as `A>B>C`."""
    payment_id: int | None = None
    date: int | None = None
    amount: int | None = None
    currency: int | None = None
    count: int | None = None
    sender: int | None = None
    receiver: int | None = None
    fixed_currency: str = ""

    @property
    def used(self) -> set[int]:
        columns = [column for step in self.steps for column in step]
        columns += [self.payment_id, self.date, self.amount, self.currency, self.count, self.sender, self.receiver]
        return {column for column in columns if column is not None}


@dataclass(frozen=True)
class Cells:
    """A table that DuckDB can read."""

    relation: str
    """SQL that has the columns c0, c1, and so on."""
    header: Sequence[str]
    types: Sequence[str] = ()
    """As DuckDB names them. By default all are text."""
    line: str = "NULL"
    """SQL for a row's line. Or else the rows have one line each, from `first_line` on."""
    first_line: int = 0
    expected_rows: int | None = None

    def type_of(self, column: int) -> str:
        return self.types[column] if self.types else "VARCHAR"

    def text(self, column: int | None) -> str:
        """SQL for a cell as text, null where it is empty."""
        if column is None:
            return "NULL::VARCHAR"
        if not self.types:
            return f"c{column}"
        if self.types[column].endswith("]"):
            return f"nullif(array_to_string(c{column}::VARCHAR[], '>'), '')"
        return f"nullif(c{column}::VARCHAR, '')"


@dataclass(frozen=True)
class Conventions:
    """What the user has stated of how values are written."""

    date_format: str | None = None
    decimal_mark: str | None = None


class IrregularError(Exception):
    """DuckDB cannot read the file as it is, or did not find a row on each line. Nothing was staged."""


def stage(rows: Rows, origin: Origin, cells: Cells, columns: PaymentColumns, stated: Conventions) -> None:
    import duckdb

    connection = rows.connection
    number = rows.number_of(origin)
    rows.name_origins()
    connection.begin()
    try:
        staged = single(connection, _insert(number, cells, columns, stated))
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        connection.rollback()
        raise IrregularError(str(error).splitlines()[0]) from None
    if cells.expected_rows not in (None, staged):
        connection.rollback()
        raise IrregularError(f"{staged:,} rows were read, of {cells.expected_rows:,}")
    connection.commit()
    offset = f"{cells.first_line} - (SELECT min(rowid) FROM kept.rows WHERE origin = {number})"
    connection.execute(f"UPDATE kept.origins SET line_offset = {offset} WHERE origin = {number}")


def _insert(origin: int, cells: Cells, columns: PaymentColumns, stated: Conventions) -> str:
    currency = literal(columns.fixed_currency) if columns.fixed_currency else cells.text(columns.currency)
    texts = [cells.text(column) for column in range(len(cells.header))]
    all_cells = ", ".join(f"coalesce({text}, '')" for text in texts)
    blank = " AND ".join(f"{text} IS NULL" for text in texts)
    date_text = cells.text(columns.date)
    amount_text = cells.text(columns.amount)
    return f"""
        INSERT INTO kept.rows BY NAME
        SELECT {origin} AS origin, {cells.line} AS line, {_trimmed(cells.text(columns.payment_id))} AS payment_id,
               day, amount, {currency} AS currency, {_count(cells, columns.count)} AS count,
               {_route(cells, columns)} AS route,
               CASE WHEN doubtful THEN {blank} ELSE false END AS dropped,
               -- Some databases write "no date" as the year 1 or 9999.
               CASE WHEN day IS NULL OR day < DATE '{EARLIEST}' OR day > DATE '{LATEST}'
                    THEN {_without_clock(date_text)} END AS day_text,
               CASE WHEN amount IS NULL THEN {amount_text} END AS amount_text,
               {_decimal_comma(cells, columns.amount)} AS decimal_comma,
               CASE WHEN doubtful THEN concat_ws('{STEP_MARK}', {all_cells}) END AS all_cells,
               hash({_trimmed(cells.text(columns.sender))}) AS sender,
               hash({_trimmed(cells.text(columns.receiver))}) AS receiver,
               {_other_cells(cells, columns)} AS other_cells
        FROM (SELECT *, {_day(cells, columns.date, stated.date_format)} AS day,
                     {_amount(cells, columns.amount, stated.decimal_mark)} AS amount,
                     {_may_be_no_payment(cells, columns)} AS doubtful
              FROM {cells.relation})"""


def _trimmed(text: str) -> str:
    """Looking first is quicker than trimming every cell."""
    return f"CASE WHEN contains({text}, ' ') THEN nullif(trim({text}), '') ELSE {text} END"


def _route(cells: Cells, columns: PaymentColumns) -> str:
    steps = []
    for bank, country in columns.steps:
        step = f"coalesce({cells.text(bank)}, '')"
        if country is not None:
            step = f"concat({step}, '{COUNTRY_MARK}', {cells.text(country)})"
        steps.append(step)
    if len(steps) == 1:
        return steps[0]
    return f"concat_ws('{STEP_MARK}', {', '.join(steps)})"


def _may_be_no_payment(cells: Cells, columns: PaymentColumns) -> str:
    """A row that lacks an end bank, or has one that is no name: a total, a rule of dashes, the header again."""
    first = cells.text(columns.steps[0][0])
    last = cells.text(columns.steps[-1][0])
    if len(columns.steps) == 1:
        return f"CASE WHEN contains({last}, '>') THEN false ELSE NOT coalesce(contains({last}, '→'), false) END"
    # A space, - and * sort before the digits.
    signs = [
        f"{end} IS NULL OR {end} < '0' OR starts_with({end}, '=') OR starts_with({end}, '_')" for end in (first, last)
    ]
    return " OR ".join([*signs, f"{last} IN ({', '.join(literal(name) for name in cells.header)})"])


def _day(cells: Cells, column: int | None, stated_format: str | None) -> str:
    if column is None:
        return "NULL::DATE"
    if cells.type_of(column).startswith(("DATE", "TIMESTAMP")):
        return f"c{column}::DATE"  # In UTC where it has a zone, since Parquet keeps no local time.
    if stated_format and date(2025, 1, 2) not in stated_readings("2025-01-02", stated_format).values():
        return "NULL::DATE"
    text = cells.text(column)
    return f"""CASE WHEN {text} LIKE '____-__-__' THEN try_cast({text} AS DATE)
                    WHEN {text} LIKE '____-__-_____:__%' AND try_cast({text} AS TIMESTAMP) IS NOT NULL
                    THEN try_cast(left({text}, 10) AS DATE) END"""


def _without_clock(text: str) -> str:
    """One time of day in place of all, so that a year has a few hundred distinct dates and not millions."""
    clock = r"(\d,?(?: at)?[ Tt]+)\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(\D|$)"
    digits = r"^(\d{8})T?\d{6}$|^(\d{5})[.,]\d+$"
    shortened = rf"regexp_replace(regexp_replace({text}, '{clock}', '\110:00\2'), '{digits}', '\1\2')"
    return f"CASE WHEN strlen({text}) <= 10 THEN {text} ELSE {shortened} END"


def _amount(cells: Cells, column: int | None, stated_mark: str | None) -> str:
    if column is None:
        return "NULL::DECIMAL(18, 3)"
    if _NUMERIC.fullmatch(cells.type_of(column)):
        return f"try_cast(c{column} AS DECIMAL(18, 3))"
    text = cells.text(column)
    # Three digits after a mark may be thousands. DuckDB would also read 1_000, which no export writes.
    unclear = f"{text} LIKE '%.___' OR ends_with({text}, ' ') OR contains({text}, '_')"
    with_comma = f"CASE WHEN {text} NOT LIKE '%,___' THEN try_cast(replace({text}, ',', '.') AS DECIMAL(18, 3)) END"
    if stated_mark == ".":
        with_comma = "NULL"
    elif stated_mark == ",":
        unclear += f" OR contains({text}, '.')"
    return f"""CASE WHEN {unclear} THEN NULL WHEN contains({text}, ',') THEN {with_comma}
                    ELSE try_cast({text} AS DECIMAL(18, 3)) END"""


def _decimal_comma(cells: Cells, column: int | None) -> str:
    if column is None or _NUMERIC.fullmatch(cells.type_of(column)):
        return "NULL"
    text = cells.text(column)
    return f"CASE WHEN contains({text}, '.') THEN false WHEN contains({text}, ',') THEN true END"


def _count(cells: Cells, column: int | None) -> str:
    """A cell that is no whole number above 0 gives 0, and so a bad row."""
    if column is None:
        return "1"
    text = f"trim({cells.text(column)})"
    digits = rf"regexp_replace(regexp_replace({text}, '\.0{{1,2}}$', ''), '\D', '', 'g')"
    whole = rf"regexp_full_match({text}, '\d+(\.0{{1,2}})?|\d{{1,3}}([, ]\d{{3}})+')"
    return rf"""CASE WHEN {whole} THEN coalesce(try_cast({digits} AS INTEGER), 0)
                     WHEN coalesce(upper({text}), '') IN ('', 'NULL', '\N', 'N/A', 'NAN') THEN 1 ELSE 0 END"""


def _other_cells(cells: Cells, columns: PaymentColumns) -> str:
    """A hash of the unused cells, whatever their columns' order. Two rows that differ in one are no repeat."""
    unused = sorted(set(range(len(cells.header))) - columns.used)
    hashes = [f"CASE WHEN {text} IS NULL THEN 0 ELSE hash({text}) >> 32 END" for text in map(cells.text, unused)]
    return f"list_sum([{', '.join(hashes)}]) % {2**32}" if hashes else "0"
