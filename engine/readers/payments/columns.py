"""Which columns of a payment table hold what."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.inputs import PaymentInput, RouteStep
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.wording import quoted

BankId: TypeAlias = Callable[[str, str], str]
"""From a bank and its country, as a table spells them, to an id."""

_INTERMEDIARY = re.compile(r"intermediary(?:bank|agent|institution)?(?:bic|id)?(\d*)(?:bank)?(?:bic|id)?")
_OTHER_NAMES = {"currency": ("ccy", "currency_code"), "date": ("value_date", "payment_date")}
_HOW_TO_NAME_BANKS = (
    "A payment table needs route, or sender_bank and receiver_bank; or name its bank columns with --route."
)


@dataclass(frozen=True)
class PaymentColumns:
    steps: tuple[tuple[int, int | None], ...]
    """Each bank's column, with its country's. A single step holds the whole route, as `A>B>C`."""
    payment_id: int | None
    date: int | None
    amount: int | None
    currency: int | None
    customers: tuple[int, ...]

    @property
    def whole_route(self) -> bool:
        return len(self.steps) == 1


def open_payment_table(source: Source, route_columns: Sequence[str]) -> InputTable:
    named = {column_key(name) for name in route_columns}
    return open_table(
        source, lambda keys: named <= keys if named else "route" in keys or {"senderbank", "receiverbank"} <= keys
    )


def find_columns(table: InputTable, layout: PaymentInput) -> PaymentColumns:
    def optional(role: str) -> int | None:
        stated = getattr(layout, role)
        return table.column(stated) if stated else table.find(role, *_OTHER_NAMES.get(role, ()))

    route = layout.route or [RouteStep(bank=name) for name in _usual_route(table)]
    steps = tuple((table.column(step.bank), table.column(step.country) if step.country else None) for step in route)
    customers = tuple(column for column in map(optional, ("sender", "receiver")) if column is not None)
    banks = {bank for bank, _ in steps}
    customers = tuple(column for column in customers if column not in banks)
    return PaymentColumns(
        steps, optional("payment_id"), optional("date"), optional("amount"), optional("currency"), customers
    )


def _usual_route(table: InputTable) -> list[str]:
    if table.find("route") is not None:
        return ["route"]
    absent = [name for name in ("sender_bank", "receiver_bank") if table.find(name) is None]
    if absent:
        raise table.missing(absent[0] if len(absent) == 1 else "route", _HOW_TO_NAME_BANKS)
    found = list(filter(None, (_INTERMEDIARY.fullmatch(column_key(name)) for name in table.header)))
    unclear = [name for name in table.header if re.match("interm|via", column_key(name))]
    if len({name[1] for name in found}) < len(found) or (unclear and not found):
        problem = f"it is unclear whether {quoted(unclear[0])} is a bank on the route."
        raise table.source.error(f"{problem} Name the bank columns, in order, with --route.", table.header_line)
    return [
        "sender_bank",
        *(name[0] for name in sorted(found, key=lambda name: int(name[1][:9] or 0))),
        "receiver_bank",
    ]


def bank_in_country(bank: str, country: str) -> str:
    """The id of a bank that is told apart by its country. Raises ValueError for an unknown country."""
    bank = clean_id(bank)
    if not bank or not country.strip():
        return bank
    code = country_code(country)
    if code is None:
        raise ValueError(country)
    return f"{bank} ({code})"
