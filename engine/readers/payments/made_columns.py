"""The columns that a payment table lacks, and that its mapping or its folders give it."""

from collections.abc import Mapping
from dataclasses import replace

from cbaudit.engine.payments.database import literal
from cbaudit.engine.payments.staging.table import Cells
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.inputs import PaymentInput

AMOUNT = "(debit or credit)"
SIGN = "(the amount's sign)"
_NEGATIVE = r"(?i)^\s*[^0-9]*[-−(]|-\s*$|^\s*(DR|DB|D)\b|[0-9\s](DR|DB|D)\.?\s*$"


def made_names(layout: PaymentInput) -> list[str]:
    """Returns the headings of the columns that `with_made_columns` adds."""
    return [AMOUNT] * bool(layout.debit) + [SIGN] * layout.goes_by_sign


def with_constants(cells: Cells, constants: Mapping[str, str]) -> Cells:
    for name, text in constants.items():
        cells = _with_column(cells, name, f"nullif({literal(text)}, '')")
    return cells


def with_made_columns(cells: Cells, table: InputTable, layout: PaymentInput) -> Cells:
    """Adds one amount for a debit and a credit, and a direction for its sign."""
    if layout.debit and layout.credit:
        sides = [table.column(layout.debit), table.column(layout.credit)]
        debit, credit = (_unless_zero(cells.text(side)) for side in sides)
        # A row with both is no amount, and so a bad row.
        amount = f"nullif(concat_ws(' and ', {debit}, {credit}), '')"
        is_typed = all(side in cells.typed or cells.type_of(side) != "VARCHAR" for side in sides)
        cells = _with_column(cells, AMOUNT, amount, is_typed)
        sign = f"CASE WHEN {debit} IS NOT NULL THEN 'negative' WHEN {credit} IS NOT NULL THEN 'positive' END"
    elif layout.goes_by_sign:
        amount = _unless_zero(cells.text(table.column(layout.amount or "amount")))
        is_negative = f"regexp_matches({amount}, '{_NEGATIVE}')"
        sign = f"CASE {is_negative} WHEN true THEN 'negative' WHEN false THEN 'positive' END"
    return _with_column(cells, SIGN, sign) if layout.goes_by_sign else cells


def _unless_zero(text: str) -> str:
    return f"(CASE WHEN regexp_matches({text}, '[1-9#]') THEN {text} END)"


def _with_column(cells: Cells, name: str, sql: str, is_typed: bool = False) -> Cells:
    place = len(cells.header)
    return replace(
        cells,
        relation=f"(SELECT *, {sql} AS c{place} FROM {cells.relation})",
        header=[*cells.header, name],
        types=cells.types and [*cells.types, "VARCHAR"],
        typed={*cells.typed, place} if is_typed else cells.typed,
    )
