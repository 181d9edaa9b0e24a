"""Which columns of a payment table hold what."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cbaudit.engine.payments.staging.table import PaymentColumns, RouteColumns, Step
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable, column_key
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.inputs import PaymentInput, RouteStep
from cbaudit.engine.values.amounts import is_currency
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import listed, quoted

from .directions import ways_of
from .made_columns import AMOUNT, SIGN

_ID_WORD = "(?:bic|swift|id)?(?:code)?"
_INTERMEDIARY = re.compile(rf"intermediary(?:bank|agent|institution)?{_ID_WORD}(\d*)(?:bank)?{_ID_WORD}")
_OTHER_NAMES = {
    "currency": ("ccy", "currency_code"),
    "date": ("value_date", "payment_date"),
    "payment_id": ("uetr",),
    "type": ("message_type", "msg_type"),
    "status": ("payment_status", "transaction_status", "txn_status"),
}
_HOW_TO_NAME_BANKS = (
    "A payment table needs route, or sender_bank and receiver_bank; or name its bank columns with --route."
)


def open_payment_table(source: Source, route_columns: Sequence[str]) -> InputTable:
    return open_table(source, partial(_is_header, route_columns))


def is_payment_table(source: Source, route_columns: Sequence[str]) -> bool:
    if source.head_text.lstrip(" \t\r\n\x01$").startswith(("{1:", "<")):
        return False
    try:
        header = open_payment_table(source, route_columns).header
    except InputError:
        return False
    return _is_header(route_columns, set(map(column_key, header)))


def _is_header(route_columns: Sequence[str], keys: set[str]) -> bool:
    if route_columns:
        return set(map(column_key, route_columns)) <= keys
    return "route" in keys or {"senderbank", "receiverbank"} <= keys


def find_columns(
    table: InputTable, layout: PaymentInput, sample: Sequence[list[str]], warn: Callable[[str], None]
) -> PaymentColumns:
    routes = _routes(table, layout)
    banks = {step.bank for route in routes for step in route.steps}

    def optional(role: str) -> int | None:
        if stated := getattr(layout, role):
            return table.column(stated)
        return table.find(role, *_OTHER_NAMES.get(role, ()))

    def customer(role: str) -> int | None:
        column = optional(role)
        return None if column in banks else column

    direction = SIGN if layout.goes_by_sign else layout.direction
    columns = PaymentColumns(
        routes,
        direction=table.column(direction) if direction else None,
        minor_units=layout.minor_units,
        merged=tuple(table.column(name) for name in (layout.debit, layout.credit) if name),
        blank_ends=bool(direction) or (layout.blank_ends and len(routes[0].steps) > 1),
        type=optional("type"),
        status=table.column(layout.status.column) if layout.status else table.find("status", *_OTHER_NAMES["status"]),
        statuses=layout.status.meanings if layout.status else {},
        where={table.column(name): values for name, values in layout.where.items()},
        keep={name: table.column(name) for name in layout.keep},
        payment_id=optional("payment_id"),
        date=optional("date"),
        amount=table.column(AMOUNT) if layout.debit else optional("amount"),
        count=table.column(layout.count) if layout.count else None,
        sender=customer("sender"),
        receiver=customer("receiver"),
    )
    if kept := [name for name, column in columns.keep.items() if column in (columns.sender, columns.receiver)]:
        problem = f"the column {quoted(kept[0])} holds customers, who are never kept. Take it out of `keep`."
        raise table.source.error(problem, table.header_line)
    if (
        layout.currency
        and is_currency(layout.currency.upper())
        and table.find(layout.currency) in (None, columns.amount)
    ):
        return replace(columns, fixed_currency=layout.currency.upper())
    currency = optional("currency")
    if currency is not None or columns.amount is None:
        return replace(columns, currency=currency)
    candidates = _currency_columns(table, columns, sample)
    if len(candidates) > 1:  # Without its currency, an amount would be added to those of every other.
        names = listed([quoted(table.header[column]) for column in candidates])
        warn(f"amounts were left out, because any of {names} may be their currency. Map `currency` in the ruleset.")
        return replace(columns, amount=None)
    return replace(columns, currency=next(iter(candidates), None))


def _routes(table: InputTable, layout: PaymentInput) -> tuple[RouteColumns, ...]:
    def found(step: RouteStep) -> Step:
        if step.bank is None:
            return Step(unsaid=step.id or "")
        return Step(table.column(step.bank), table.column(step.country) if step.country else None)

    if not layout.route:
        return (RouteColumns(tuple(Step(table.column(name)) for name in _usual_route(table))),)
    ways = ways_of(layout.routes)
    return tuple(
        RouteColumns(tuple(map(found, steps)), direction.strip(), ways[direction])
        for direction, steps in layout.routes.items()
    )


def _currency_columns(table: InputTable, columns: PaymentColumns, sample: Sequence[list[str]]) -> list[int]:
    """Returns the unused columns that are named for a currency, or hold nothing but currencies."""
    found = []
    for column, name in enumerate(table.header):
        codes = {row[column].strip().upper() for row in sample} - {""}
        by_name = re.search("(currency|ccy|curr)(code|cd)?$", column_key(name))
        if column not in columns.used and (by_name or (codes and all(map(is_currency, codes)))):
            found.append(column)
    return found


def _usual_route(table: InputTable) -> list[str]:
    if table.find("route") is not None:
        return ["route"]
    absent = [name for name in ("sender_bank", "receiver_bank") if table.find(name) is None]
    if absent:
        raise table.missing(absent[0] if len(absent) == 1 else "route", _HOW_TO_NAME_BANKS)
    between: dict[int, str] = {}
    for name in table.header:
        if found := _INTERMEDIARY.fullmatch(column_key(name)):
            number = int(found[1][:9] or 0)
            if number in between:
                problem = f"it is unclear whether {quoted(name)} is a bank on the route."
                raise table.source.error(f"{problem} Name the bank columns, in order, with --route.", table.header_line)
            between[number] = name
    return ["sender_bank", *(between[number] for number in sorted(between)), "receiver_bank"]
