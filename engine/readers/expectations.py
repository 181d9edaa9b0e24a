"""What an entities file says that a bank declared, and when its review is due."""

from collections.abc import Sequence
from typing import Any

from cbaudit.engine.values.amounts import split_currency
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted, quoted

from .files.cell_readers import Cell, day_readings, number_meanings
from .files.delimited import Record
from .files.source import Source
from .files.table import InputTable
from .intake import Intake

EXPECTATION_COLUMNS = ("expected_payments", "expected_amount", "review_due")
_SYNONYMS = {
    "expected_payments": ("expected_count", "expected_monthly_payments"),
    "expected_amount": ("expected_value", "expected_monthly_amount"),
    "review_due": ("review_due_date", "next_review", "next_review_date"),
}


def read_expectations(table: InputTable, rows: Sequence[Record], intake: Intake) -> list[dict[str, Any]]:
    """Returns, for each row, fields of its entity.

    These columns are attributes too, and as such may hold any text. So an unclear cell does not stop the run: it gets
    a warning, and the check that needs it is not assessed.
    """
    found: list[dict[str, Any]] = [{} for _ in rows]
    for name in EXPECTATION_COLUMNS:
        column = table.find(name, *_SYNONYMS[name])
        if column is None:
            continue
        texts = [(line, unwrapped(row[column])) for line, row in rows]
        try:
            meanings = _meanings(name, texts, intake, table.source)
        except InputError as error:
            intake.warn(f"the column {name} is not used. {error}")
            continue
        unclear = []
        for fields, (line, text), meant in zip(found, texts, meanings, strict=True):
            if len(meant) == 1:
                fields.update(_fields(name, text, meant.pop()))
            elif not is_no_value(text):
                unclear.append((line, text))
        if unclear:
            line, text = unclear[0]
            mend = "Write YYYY-MM-DD" if name == "review_due" else "Write plain numbers, or state --decimal-mark"
            cells = counted(len(unclear), "unclear cell")
            intake.warn(f"the column {name} has {cells}, not used, such as {quoted(text)} on line {line}. {mend}.")
    if (
        column := table.find("expected_currency", "expected_ccy", "expected_amount_currency", "currency", "ccy")
    ) is not None:
        for fields, (_, row) in zip(found, rows, strict=True):
            if "expected_amount" in fields and not is_no_value(stated := unwrapped(row[column])):
                fields["expected_currency"] = fields["expected_currency"] or stated.upper()
    return found


def _meanings(name: str, texts: Sequence[Cell], intake: Intake, source: Source) -> list[set[Any]]:
    if name == "review_due":
        return [days or set() for days in day_readings(source, texts, intake.date_format)]
    meanings = [
        {one for one in meant or () if one >= 0} for meant in number_meanings(source, texts, intake.decimal_mark)
    ]
    if name == "expected_payments":  # Nobody counts payments to three decimals, so 1,200 is no 1.2.
        return [{max(meant)} if meant else meant for meant in meanings]
    return meanings


def _fields(name: str, text: str, value: Any) -> dict[str, Any]:
    if name == "review_due":
        return {name: value}
    if name == "expected_amount":
        return {name: float(value), "expected_currency": split_currency(text)[1] or None}
    return {name: float(value)}
