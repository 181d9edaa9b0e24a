"""Exchange rates: the ECB's history as published, or a table of `date,currency,rate` in units of the base."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.cells import is_no_value
from cbaudit.engine.values.dates import doubt_of_days
from cbaudit.engine.values.wording import quoted

from .file_account import FileAccount
from .files.cell_readers import filled_days_in, numbers_in
from .files.delimited import Record
from .files.source import Source
from .files.table import InputTable
from .files.table_formats import open_table

_SAME_RATE = 1e-4
"""Two files may round one rate differently."""


def read_rates(source: Source, earlier: Rates, account: FileAccount, stated: Conventions) -> Rates:
    """Returns the earlier files' rates and this one's. Two that differ for one currency and day are an error."""
    by_day = _rates_in(source, earlier.base, account, stated)
    for (day, code), rate in by_day.items() if earlier.by_day else ():
        if not math.isclose(earlier.by_day.get((day, code), rate), rate, rel_tol=_SAME_RATE):
            raise source.error(f"{code} has another rate on {day} in an earlier --rates file. Keep one.")
    return Rates(earlier.base, {**by_day, **earlier.by_day})


def _rates_in(source: Source, base: str, account: FileAccount, stated: Conventions) -> dict[tuple[date, str], float]:
    """Reads one file's rates, by day and currency.

    No row is ever skipped as bad: a wrong rate would change every total.
    """
    table = open_table(source, lambda keys: "date" in keys and ("rate" in keys or "usd" in keys))
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "table of rates"
    day_column = table.column("date")
    days = filled_days_in(source, [(line, row[day_column]) for line, row in rows], stated.date_format)
    if doubt := doubt_of_days(Counter(days)):
        account.warn(doubt)
    if table.find("rate") is None and table.find("USD") is not None:
        account.format = "the ECB's reference rates"
        return _from_euro_rates(table, rows, days, base)

    currency, rate = table.column("currency", "ccy"), table.column("rate")
    values = numbers_in(source, [(line, row[rate]) for line, row in rows], stated.decimal_mark, "rate above 0")
    # A column that says per how many units a rate is, or against what, would change every total.
    may_matter = any(re.search("(?i)unit|per\\b|nominal|base|quot|factor", table.header[at]) for at in table.unread())
    table.note_unread(account.warn if may_matter else account.note)
    _refuse_other_base(table, rows, currency, base)
    by_day: dict[tuple[date, str], float] = {}
    for (line, row), day, number in zip(rows, days, values, strict=True):
        if number is None:
            continue
        if number <= 0:
            raise source.error(f"{quoted(row[rate])} is not a clear rate above 0. Mend it.", line)
        code = currency_code(row[currency])
        if not re.fullmatch("[A-Z]{3,5}|[$¥₩]", code):
            raise source.error(f"{quoted(row[currency])} is no currency. Write its code.", line)
        value = float(number)
        if code == base and value != 1:
            raise source.error(f"the base, {base}, has a rate that is not 1. Check --base.", line)
        if by_day.setdefault((day, code), value) != value:
            raise source.error(f"{code} has two rates on {day}. Keep one.", line)
    return by_day


def _refuse_other_base(table: InputTable, rows: Sequence[Record], currency: int, base: str) -> None:
    """Raises InputError where a second column of currencies says that a rate is into another than the base."""
    for column in table.unread():
        codes = {line: currency_code(row[column]) for line, row in rows if row[column].strip()}
        if codes and all(map(is_currency, codes.values())):
            for line in (
                line for line, row in rows if codes.get(line, base) not in (base, currency_code(row[currency]))
            ):
                problem = f"the column {quoted(table.header[column])} has {codes[line]}, and the base is {base}."
                raise table.source.error(f"{problem} Keep only the rates into the base.", line)


def _from_euro_rates(
    table: InputTable, rows: Sequence[Record], days: Sequence[date], base: str
) -> dict[tuple[date, str], float]:
    """Converts the ECB's table into rates in the base currency.

    The ECB gives the units of each currency that a euro buys. Both legs of a cross rate are of one day.
    """
    codes = {column: name.strip().upper() for column, name in enumerate(table.header) if len(name.strip()) == 3}
    if base not in (*codes.values(), "EUR"):
        raise table.source.error(f"it has no rate for the base, {base}. Choose another --base, or other rates.")
    by_day: dict[tuple[date, str], float] = {}
    for (line, row), day in zip(rows, days, strict=True):
        per_euro = {"EUR": 1.0}
        for column, code in codes.items():
            text = row[column].strip()
            if re.fullmatch(r"\d+(\.\d+)?", text) and float(text):
                per_euro[code] = float(text)
            elif text != "N/A" and not is_no_value(text):
                raise table.source.error(f"{quoted(text)} is not a rate. Download the file again.", line)
        if base in per_euro:
            by_day |= {(day, code): per_euro[base] / units for code, units in per_euro.items()}
    return by_day
