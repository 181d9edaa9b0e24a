"""Summing a payment table.

DuckDB sums a table in which every row is regular. At the first doubt it gives way to the row-by-row reading here,
which decides what each odd row means and knows its line.
"""

from functools import cache
from typing import Any

from cbaudit.engine.readers.collection import Collection, OpenFile
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.route import split_route
from cbaudit.engine.values.wording import quoted

from .cell_values import PaymentValues
from .columns import BankId, PaymentColumns, bank_in_country, find_columns


def read_table(table: InputTable, file: OpenFile, collection: Collection, intake: Any) -> None:
    from .payment_scan import scan

    columns = find_columns(table, file.layout)
    if collection.period and columns.date is None:
        raise table.missing("date", "A period needs one; map it in the ruleset's inputs.")
    values = PaymentValues(table, columns, collection.inputs)

    @cache
    def bank_id(bank: str, country: str) -> str:
        identity = bank_in_country(bank, country)
        if identity != clean_id(bank):
            intake.describe_bank(Entity(id=identity, name=clean_id(bank), country=country_code(country)))
        return identity

    summed = scan(table, columns, values, collection, bank_id)
    if summed:
        collection.builder.add_ledger(summed.spellings, summed.ledger)
        collection.customers.update(summed.customers)
        file.used = int(summed.ledger.payments.sum())
        file.outside_period = summed.outside_period
    else:
        read_rows(table, columns, values, intake, bank_id)
    for doubt in values.doubts.values():
        intake.warn(doubt)


def read_rows(table: InputTable, columns: PaymentColumns, values: PaymentValues, intake: Any, bank_id: BankId) -> None:
    def cell(column: int | None) -> str:
        return "" if column is None else row[column]

    def step(bank: int, country: int | None) -> str:
        try:
            return row[bank] if country is None else bank_id(row[bank], row[country])
        except ValueError:
            raise ValueError(f"{quoted(cell(country))} is not a country. Write its ISO code") from None

    first, last = columns.steps[0][0], columns.steps[-1][0]
    lone: tuple[int, str] | None = None
    any_hop = False
    for line, row in table.rows(intake.reject):
        try:
            for end in (first, last):
                if not row[end].strip():
                    raise ValueError(f"no {clean_text(table.header[end])}. Fill it in")
            route = split_route(row[first]) if columns.whole_route else [step(*pair) for pair in columns.steps]
            day = values.day(cell(columns.date), line)
            amount, currency = values.money(cell(columns.amount), line)
        except ValueError as problem:
            intake.reject(line, str(problem))
            continue
        any_hop, lone = any_hop or len(route) > 1, lone or (line, route[0])
        intake.add_payment(
            route,
            line=line,
            date=day,
            amount=amount,
            currency=cell(columns.currency).strip() or currency,
            payment_id=cell(columns.payment_id),
            customers=[row[column] for column in columns.customers],
        )
    if lone and not any_hop:
        mend = f"Join the banks of {quoted(lone[1])} with >, as in A>B>C."
        raise table.source.error(f"no route has more than one bank. {mend}", lone[0])
