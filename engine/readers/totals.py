"""Control totals: a table of `from,to,currency,count,amount`, from the system that made an export."""

import re
from collections import Counter

from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.dates import doubt_of_days
from cbaudit.engine.values.wording import quoted

from .file_account import FileAccount
from .files.cell_readers import Cell, filled_days_in, numbers_in
from .files.source import Source
from .files.table_formats import open_table

_COLUMNS = ("from", "to", "currency", "count", "amount")
_COUNT = re.compile(r"(\d{1,15}|\d{1,3}(?:[ ,.'’]\d{3}){1,4})(?:[.,]0{1,2})?")


def read_totals(source: Source, account: FileAccount, stated: Conventions) -> list[ControlTotal]:
    """Reads a file of control totals.

    No row is ever skipped as bad, since a total that is not compared proves nothing.
    """
    table = open_table(source, lambda keys: {"from", "to"} <= keys)
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "control totals"

    def cells(column: int | None) -> list[Cell]:
        return [(line, "" if column is None else row[column]) for line, row in rows]

    # One column may settle the order of day and month for both.
    days = filled_days_in(source, [*cells(table.column("from")), *cells(table.column("to"))], stated.date_format)
    amounts = numbers_in(source, cells(table.find("amount")), stated.decimal_mark, "amount")
    counts = [_count(source, *cell) for cell in cells(table.find("count"))]
    currencies = [currency_code(text) for _, text in cells(table.find("currency", "ccy", "currency_code"))]
    # One of them may be the amount, the count or the currency, under another name.
    table.note_unread(account.warn if len(table.found) < len(_COLUMNS) else account.note)

    totals = []
    for at, (line, _) in enumerate(rows):
        start, end, currency = days[at], days[len(rows) + at], currencies[at]
        if start > end:
            raise source.error(f"the total ends on {end}, before it starts. Swap the dates.", line)
        if currency and not is_currency(currency):
            raise source.error(f"{quoted(currency)} is no currency. Write a code, or leave it blank for all.", line)
        if counts[at] is None and amounts[at] is None:
            raise source.error("the row has neither a count nor an amount. Fill one in.", line)
        totals.append(ControlTotal(account.name, line, start, end, currency, counts[at], amounts[at]))
    if doubt := doubt_of_days(Counter(total.end for total in totals)):
        account.warn(doubt)
    return totals


def _count(source: Source, line: int, cell: str) -> int | None:
    text = unwrapped(cell)
    if is_no_value(text):
        return None
    if not (count := _COUNT.fullmatch(text)):
        raise source.error(f"{quoted(text)} is not a count. Write a whole number.", line)
    return int(re.sub(r"\D", "", count[1]))
