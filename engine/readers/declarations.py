"""What banks have declared: a table of `bank,declared_on`, and any of their answers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.amounts import currency_code, is_currency, split_currency
from cbaudit.engine.values.bank_id import bank_in_cell, clean_id, id_key
from cbaudit.engine.values.cells import FLAGS, is_no_value, refuse_spreadsheet_error, unwrapped
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.declaration import ANSWERS, Declaration
from cbaudit.engine.values.wording import listed, quoted

from .file_account import FileAccount
from .files.cell_readers import Cell, filled_days_in, number_meanings, numbers_in
from .files.source import Source
from .files.table_formats import open_table

_NONE = ("none", "no", "nil")
_OTHER_HEADINGS = {"downstream_banks": ["downstream"], "countries": ["markets"]}


def read_declarations(
    source: Source, account: FileAccount, stated: Conventions, earlier: Sequence[Declaration], today: date
) -> list[Declaration]:
    """Returns the `earlier` files' declarations, and this one's. A bad row is never skipped."""
    table = open_table(source, lambda keys: {"bank", "declaredon"} <= keys)
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "declarations"

    def cells(column: int | None) -> list[Cell]:
        return [(line, "" if column is None else unwrapped(row[column])) for line, row in rows]

    banks = cells(table.column("bank"))
    days = filled_days_in(source, cells(table.column("declared_on")), stated.date_format)
    columns = {name: table.find(name, *_OTHER_HEADINGS.get(name, ())) for name in (*ANSWERS, "expected_currency")}
    if all(columns[name] is None for name in ANSWERS):
        raise source.error(f"it has no answers. Add any of the columns {listed(ANSWERS)}.", table.header_line)
    # A misspelt heading would leave an answer unchecked.
    table.note_unread(account.warn)
    texts = {name: cells(column) for name, column in columns.items()}
    # Nobody counts payments to three decimals, so 1,200 is no 1.2.
    counts = number_meanings(source, texts["expected_payments"], stated.decimal_mark)
    amounts = numbers_in(source, texts["expected_amount"], stated.decimal_mark, "amount")

    found = {(id_key(one.bank), one.declared_on): one for one in earlier}
    for at, (line, bank) in enumerate(banks):
        row = {name: column[at][1] for name, column in texts.items()}
        count, amount = counts[at], amounts[at]
        try:
            if count is not None and not count:
                raise ValueError(f"{quoted(row['expected_payments'])} is not a count. Write it as a number")
            declaration = declared(_bank(bank), row, max(count) if count else None, amount, declared_on=days[at])
        except ValueError as error:
            raise source.error(f"{error}.", line) from None
        if days[at] > today:
            account.warn(f"Line {line} is dated {days[at]}, which is after today, so it does not count yet.")
        known = found.setdefault((id_key(declaration.bank), days[at]), declaration)
        if replace(known, bank=declaration.bank) != declaration:
            raise source.error(f"{declaration.bank} has two declarations of {days[at]}. Make them one row.", line)
    return list(found.values())


def declared(bank: str, texts: dict[str, str], count: Any, amount: Any, **more: Any) -> Declaration:
    """Makes a declaration from a row's or a form's answers. Raises ValueError, with the mend, for a bad one."""
    for text in texts.values():
        refuse_spreadsheet_error(text)
    downstream = _flag(texts["downstream_banks"])
    nested = None
    if texts["nested"].casefold() in _NONE:
        downstream = downstream or False
    else:
        nested = _items(texts["nested"], _bank)
    if nested and downstream is False:
        raise ValueError("it declares no downstream banks, and also names some. Keep one of the two")
    if min(count or 0, amount or 0) < 0:
        raise ValueError("an expected figure is negative. Write its size")
    currency = split_currency(texts["expected_amount"] or "-")[1] or texts.get("expected_currency", "")
    return Declaration(
        bank=bank,
        downstream_banks=downstream,
        nested=nested,
        countries=_items(texts["countries"], _country),
        currencies=_items(re.sub(r"[,/]", ";", texts["currencies"]), _currency),
        expected_payments=None if count is None else float(count),
        expected_amount=None if amount is None else float(amount),
        expected_currency=None if amount is None or is_no_value(currency) else _currency(currency),
        **more,
    )


def _flag(text: str) -> bool | None:
    if text.lower() in FLAGS:
        return FLAGS[text.lower()]
    if text.casefold() in _NONE:
        return False
    if not is_no_value(text):
        raise ValueError(f"downstream_banks is {quoted(text)}. Write yes or no")
    return None


def _items(text: str, read: Callable[[str], str]) -> tuple[str, ...] | None:
    if is_no_value(text) and not country_code(text):  # NA is Namibia.
        return None
    return tuple(sorted({read(item.strip()) for item in re.split(r"[;\n]", text) if item.strip()})) or None


def _bank(text: str) -> str:
    try:
        bank = clean_id(bank_in_cell(text).id)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not one bank. Part several by semicolons") from None
    if not bank:
        raise ValueError("a bank is blank. Fill it in")
    return bank


def _country(text: str) -> str:
    if code := country_code(text):
        return code
    raise ValueError(f"{quoted(text)} is not a country. Write ISO codes, parted by semicolons")


def _currency(text: str) -> str:
    if is_currency(code := currency_code(text)):
        return code
    raise ValueError(f"{quoted(text)} is no currency. Write codes such as EUR, parted by semicolons")
