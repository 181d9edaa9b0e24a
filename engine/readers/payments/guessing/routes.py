"""Guessing which columns hold a payment's banks, and in which order the money passes them."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TypeAlias

from cbaudit.engine.readers.payments.columns import way_of
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.bic import head_office, is_bic

from .sample import Column

Step: TypeAlias = str | dict[str, str]

_ROLES = {
    "first": "order|^ord|debtor|dbtr|origina|payer|remitter|auftraggeber|52",
    "previous": "prev|prvs",
    "sender": "send|sndr|instructing|instg|^from|absender",
    "reimbursing": "reimb|rmbr|5[345]",
    "own": "^own|^our|entity|booking",
    "receiver": "receiv|rcv|recv|instructed|instd|^to",
    "intermediary": "interm|intrmy|via|56",
    "last": "accountwith|acctwith|accwith|awi|creditor|cdtr|payee|57",
    "beneficiary": "benef|^ben|58|empf|beg.nst",
}
"""For each place on a route, in order, what its column's name may hold."""
_PLACES = list(_ROLES)
_OWN = _PLACES.index("own")
_OTHER_SIDE = "counterpart|cpty|[ck]orrespond|^corr|other|partner"
_BANK_NAME = r"(bic|bank|inst|institution|agent|agt|route)(id|code)?\d*$"
_MOST_DIRECTIONS = 8


def direction_column(columns: Sequence[Column]) -> Column | None:
    few = [column for column in columns if 0 < len(column.values) <= _MOST_DIRECTIONS]
    named = [column for column in few if column.is_named("direction|inout|flow|dir$|^io|richtung")]
    by_words = [column for column in few if {"in", "out"} <= set(map(way_of, column.values))]
    return next(iter(named or by_words), None)


def bank_columns(columns: Sequence[Column]) -> list[Column]:
    """An empty column counts by its name, since a later export may fill it."""
    found = [column for column in columns if column.mostly(lambda text: _bic(text.partition(">")[0]))]
    named = [column for column in columns if column.is_named(_BANK_NAME)]
    return [column for column in columns if column in found or (column in named and not (found and column.values))]


def usual_bank(banks: Sequence[Column]) -> str | None:
    """Returns the institution that is on nearly every row, which is most likely the user's."""
    rows = [set(map(_bic, cells)) - {""} for cells in zip(*(column.cells for column in banks), strict=True)]
    commonest = Counter(bank for row in rows for bank in row).most_common(1)
    return commonest[0][0] if commonest and commonest[0][1] >= 0.9 * len(rows) else None


def route_of(banks: Sequence[Column], own: Sequence[str], way: str, rows: Sequence[int]) -> list[Step]:
    """Returns the steps for these rows, which go one way. The own bank is put in where they leave it unsaid."""
    places = {column: _place(column, way) for column in banks}
    if way and list(places.values()).count(None) == 1:  # The one column that has no role is the other side.
        places = {column: _next_to_own(way) if place is None else place for column, place in places.items()}
    if None in places.values():  # With a name that says nothing, the file's own order is the best guess.
        places = {column: _OWN - 1 + 2 * (2 * at >= len(banks)) for at, column in enumerate(banks)}
    ordered = sorted(banks, key=lambda column: (places[column], column.place))
    ours = {head_office(bank).upper() for bank in own}
    is_ours = {column: [_bic(column.cells[row]) in ours for row in rows] for column in ordered}
    steps: list[Step] = [column.name for column in ordered]

    # Some exports have "our bank, their bank" whichever way the money went.
    is_backwards = way and len(ordered) == 2 and all(is_ours[ordered[way == "out"]])
    if is_backwards and not any(is_ours[ordered[way == "in"]]):
        return steps[::-1]
    stated = sum(map(any, zip(*is_ours.values(), strict=True)))
    if own and (stated < len(rows) if way else 2 * stated < len(rows)):
        steps.insert(sum((places[column] or 0) < _OWN for column in ordered), {"id": own[0]})
    return steps


def _place(column: Column, way: str) -> int | None:
    if column.is_named("(receiv|rcv|instd).*(corr|reimb|rmbr)|(send|sndr|instg).*(corr|reimb|rmbr)"):
        return _PLACES.index("reimbursing")
    place = next((at for at, pattern in enumerate(_ROLES.values()) if column.is_named(pattern)), None)
    if place is None and way and column.is_named(_OTHER_SIDE):
        return _next_to_own(way)
    return place


def _next_to_own(way: str) -> int:
    return _PLACES.index("sender" if way == "in" else "receiver")


@lru_cache(maxsize=2**16)
def _bic(cell: str) -> str:
    with suppress(ValueError):
        if is_bic(bank := bank_in_cell(cell).id):
            return head_office(bank).upper()
    return ""
