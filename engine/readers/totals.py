"""Control totals: a table of `from,to,currency,count,amount`, from the system that made an export."""

import re
from collections.abc import Sequence
from decimal import Decimal

from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.amounts import MARKS, currency_code, is_currency, number_readings
from cbaudit.engine.values.column import settled_readings
from cbaudit.engine.values.wording import quoted

from .file_account import FileAccount
from .files.delimited import Record
from .files.source import Source
from .files.table import InputTable
from .files.table_formats import open_table
from .rates import days_in

_COUNT = re.compile(r"(\d{1,15}|\d{1,3}(?:[ ,.']\d{3}){1,4})(?:[.,]0{1,2})?")


def read_totals(source: Source, account: FileAccount, stated: Conventions) -> list[ControlTotal]:
    """No row is ever skipped as bad, since a total that is not compared proves nothing."""
    table = open_table(source, lambda keys: {"from", "to"} <= keys)
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "control totals"
    # One column may settle the order of day and month for both.
    ends = [(line, [row[table.column(name)]]) for name in ("from", "to") for line, row in rows]
    days = days_in(source, ends, 0, stated.date_format)
    amounts = _amounts(table, rows, stated)

    def cell(row: Sequence[str], *names: str) -> str:
        column = table.find(*names)
        return "" if column is None else row[column].strip()

    totals = []
    for (line, row), start, end, amount in zip(rows, days, days[len(rows) :], amounts, strict=False):
        currency = currency_code(cell(row, "currency", "ccy"))
        count = _COUNT.fullmatch(cell(row, "count"))
        if start > end:
            raise source.error(f"the total ends on {end}, before it starts. Swap the dates.", line)
        if currency and not is_currency(currency):
            raise source.error(f"{quoted(currency)} is no currency. Write a code, or leave it blank for all.", line)
        if cell(row, "count") and not count:
            raise source.error(f"{quoted(cell(row, 'count'))} is not a count. Write a whole number.", line)
        if not count and amount is None:
            raise source.error("the row has neither a count nor an amount. Fill one in.", line)
        payments = int(re.sub(r"\D", "", count[1])) if count else None
        totals.append(ControlTotal(account.name, line, start, end, currency, payments, amount))
    return totals


def _amounts(table: InputTable, rows: Sequence[Record], stated: Conventions) -> list[Decimal | None]:
    column = table.find("amount")
    if column is None:
        return [None] * len(rows)
    cells = [(line, row[column], number_readings(row[column].strip())) for line, row in rows if row[column].strip()]
    settled = settled_readings(cells, stated.decimal_mark or MARKS, table.source.error)
    by_line = {}
    for (line, text, _), possible in zip(cells, settled, strict=True):
        if len(possible) != 1:
            raise table.source.error(f"{quoted(text)} is not a clear amount. Mend it, or pass --decimal-mark.", line)
        by_line[line] = Decimal(min(possible))
    return [by_line.get(line) for line, _ in rows]
