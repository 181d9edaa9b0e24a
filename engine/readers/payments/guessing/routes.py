"""Guessing which columns hold a payment's banks, and in which order the money passes them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TypeAlias

from cbaudit.engine.readers.payments.directions import Way, ways_of
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.bic import head_office, is_bic
from cbaudit.engine.values.cells import is_no_value
from cbaudit.engine.values.wording import listed, quoted

from .proposal import Proposal
from .sample import Column

Step: TypeAlias = str | dict[str, str]

_ROLES = {
    "first": "order|^ord|ordre|ordenante|ordinante|debtor|dbtr|origina|orige[nm]|payer|remit|auftraggeber|opdrachtgever"
    "|zleceniodaw|плательщ|付款|汇款|依頼|52",
    "previous": "prev|prvs",
    "sender": "send|sndr|instructing|instg|^from|emett|emisor|mittente|remetente|afzender|nadaw|gonderen|отправ",
    "reimbursing": "reimb|rmbr|5[345]",
    "own": "^own|^our|entity|booking|eigene|unsere|notre|nuestro|propio",
    "receiver": "receiv|rcv|recv|instructed|instd|^to(bank|bic|agent|inst|$)|recept|ontvang|mottag",
    "intermediary": "interm|intrmy|^via|zwischen|posredni|посредн|中间|56",
    "last": "accountwith|acctwith|accwith|^awi|creditor|cdtr|payee|57",
    "beneficiary": "benef|^ben|58|empf|begunst|destin|odbiorc|alici|получ|收款|受取",
}
"""For each place on a route, in order, what its column's name may hold."""
_PLACES = list(_ROLES)
_OWN = _PLACES.index("own")
_OTHER_SIDE = "counterpart|cpty|[ck]orrespond|^corr|other|partner|gegen|contrepart|contrapart|contropart|tegenp"
_BANK_NAME = r"(bic|bank|inst|institution|intermediary|correspondent|agent|agt|route)(id|code)?\d*$"
_DIRECTION = "direction|inout|flow|dir$|^io|richtung|^sens|sentido|direccion|direzione|kierunek|richting|方向"
_ARROW = re.compile("-?>|→")
_MOST_DIRECTIONS = 8


def direction_column(columns: Sequence[Column]) -> Column | None:
    few = [column for column in columns if 0 < len(column.values) <= _MOST_DIRECTIONS]
    named = [column for column in few if column.is_named(_DIRECTION)]
    by_words = [column for column in few if {"in", "out"} <= set(ways_of(column.values).values())]
    return next(iter(named or by_words), None)


def bank_columns(columns: Sequence[Column]) -> list[Column]:
    """Returns the columns that hold banks. An empty column counts by its name, since a later export may fill it."""
    found = [column for column in columns if column.mostly(_bics)]
    named = [column for column in columns if column.is_named(_BANK_NAME)]
    return [column for column in columns if column in found or (column in named and not (found and column.values))]


def is_whole_route(column: Column) -> bool:
    return column.mostly(_ARROW.search)


def usual_bank(banks: Sequence[Column]) -> str | None:
    """Returns the institution that is on nearly every row, which is most likely the user's."""
    rows = [set().union(*map(_bics, cells)) for cells in zip(*(column.cells for column in banks), strict=True)]
    commonest = Counter(bank for row in rows for bank in row).most_common(1)
    return commonest[0][0] if commonest and commonest[0][1] >= 0.9 * len(rows) else None


class RouteGuess:
    """Puts the route into a proposal, or else the question that decides it."""

    def __init__(self, proposal: Proposal, banks: Sequence[Column]) -> None:
        self._proposal = proposal
        self._banks = banks
        ours = {head_office(bank).upper() for bank in proposal.own}
        self._is_ours = {
            column: [not ours.isdisjoint(_bics(cell) | {cell.strip().upper()}) for cell in column.cells]
            for column in banks
        }
        self._all_rows = range(len(banks[0].cells))

    def add(self, direction: Column | None, has_both_signs: bool, others: Sequence[Column]) -> None:
        """Adds the routes to the proposed mapping. `others` are the columns that have no use yet."""
        mapping = self._proposal.mapping
        if whole := next(filter(is_whole_route, self._banks), None):
            mapping["route"] = [whole.name]
        elif direction and all(ways_of(direction.values).values()):
            self._by_direction(direction)
        elif self._shows_its_direction():
            self._plain()
        elif direction:
            self._ask_direction(direction)
        elif has_both_signs and not self._has_roles():
            self._proposal.remarks.append("A negative amount, or a debit, was taken for a payment out.")
            mapping["route"] = {"negative": self._steps("out"), "positive": self._steps("in")}
        elif (two_valued := _two_valued(others)) or has_both_signs or not self._has_roles():
            self._ask_direction(two_valued)
        else:
            self._plain()
        self._ask_of_other_banks(others)

    def _shows_its_direction(self) -> bool:
        """Says whether the columns alone tell the way: the own bank changes its place, or has banks on both sides."""
        if len(self._banks) < 2:
            return False
        if not self._proposal.own or sum(map(any, self._is_ours.values())) > 1:
            return True
        places = [_place(column, "") for column in self._banks if column.values and not all(self._is_ours[column])]
        known = [place for place in places if place is not None]
        return len(known) == len(places) > 1 and min(known) < _OWN < max(known)

    def _has_roles(self) -> bool:
        return all(_place(column, "") not in (None, _OWN) for column in self._banks)

    def _plain(self) -> None:
        self._proposal.mapping["route"] = self._steps("")
        cells = {cell.strip() for column in self._banks for cell in set(column.cells)}
        if len(self._proposal.mapping["route"]) > 2 and any(map(is_no_value, cells)):
            self._proposal.mapping["blank_ends"] = True

    def _by_direction(self, direction: Column) -> None:
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(direction.cells):
            rows.setdefault(cell.strip().upper(), []).append(row)
        ways = ways_of(filter(None, rows))
        self._proposal.mapping["direction"] = direction.name
        self._proposal.mapping["route"] = {word: self._steps(ways[word], rows[word]) for word in sorted(ways)}

    def _ask_direction(self, column: Column | None) -> None:
        inward, outward = (_in_words(self._steps(way)) for way in ("in", "out"))
        self._proposal.mapping["route"] = self._steps("in")
        question = f"Which way did the payments go? If all came in, keep the route. If all went out, it is {outward}."
        if column:
            question += f" If {quoted(column.name)} tells, write `direction: {column.name}`, and under `route` give"
            question += f" each of {listed(list(map(quoted, column.values)))} either {inward} or {outward}."
        self._proposal.questions.append(question)

    def _ask_of_other_banks(self, others: Sequence[Column]) -> None:
        for column in others:
            is_of_bank = column.is_named("ban[kcq]|bic|swift|instit|inst$|intermediary|agent|agt|банк|银行|銀行")
            is_detail = column.is_named(
                "name|nom|naam|nazwa|country|ctry|land|pa[iy]s|ref|city|addr|acc(?!ountwith)|iban"
            )
            if column.values and is_of_bank and not is_detail and _place(column, "") is not None:
                self._ask(f"Is {quoted(column.name)} a bank on the route? If so, put it into `route`.")

    def _ask(self, question: str) -> None:
        if question not in self._proposal.questions:
            self._proposal.questions.append(question)

    def _steps(self, way: Way, rows: Sequence[int] | None = None) -> list[Step]:
        """Returns the steps for some rows, which go one way. The own bank is put in where they leave it unsaid."""
        rows = rows or self._all_rows
        is_ours = {column: [self._is_ours[column][row] for row in rows] for column in self._banks}
        places = self._places(way)
        ordered = sorted(self._banks, key=lambda column: (places[column], column.place))
        steps: list[Step] = [column.name for column in ordered]

        # Some exports have "our bank, their bank" whichever way the money went.
        is_backwards = way and len(ordered) == 2 and all(is_ours[ordered[way == "out"]])
        if is_backwards and not any(is_ours[ordered[way == "in"]]):
            return steps[::-1]
        stated = sum(map(any, zip(*is_ours.values(), strict=True)))
        own = self._proposal.own
        if own and (stated < len(rows) if way else 2 * stated < len(rows)):
            steps.insert(sum(places[column] < _OWN for column in ordered), {"id": own[0]})
        return steps

    def _places(self, way: Way) -> Mapping[Column, int]:
        banks = self._banks
        places = {column: _place(column, way) for column in banks}
        places |= {column: _OWN for column in banks if places[column] is None and all(self._is_ours[column])}
        unknown = [column for column in banks if places[column] is None]
        if way and (len(banks) == 1 or (len(unknown) == 1 and set(places.values()) == {None, _OWN})):
            return {column: _OWN if all(self._is_ours[column]) else _next_to_own(way) for column in banks}
        if not unknown:
            return {column: place or 0 for column, place in places.items()}
        if len({re.sub(r"\d+", "", column.name) for column in banks}) > 1:
            names = listed([quoted(column.name) for column in banks])
            self._ask(f"In which order does the money pass {names}? Put them so in `route`.")
        return {column: _OWN - 1 + 2 * (2 * at >= len(banks)) for at, column in enumerate(banks)}


def _two_valued(columns: Sequence[Column]) -> Column | None:
    """Returns a column that could say the direction in words that are not known."""
    return next((column for column in columns if len(column.values) == 2 < len(column.cells)), None)


def _in_words(steps: Sequence[Step]) -> str:
    return "[" + ", ".join(step if isinstance(step, str) else f"{{id: {step['id']}}}" for step in steps) + "]"


def _place(column: Column, way: Way) -> int | None:
    if column.is_named("(receiv|rcv|instd).*(corr|reimb|rmbr)|(send|sndr|instg).*(corr|reimb|rmbr)"):
        return _PLACES.index("reimbursing")
    place = next((at for at, pattern in enumerate(_ROLES.values()) if column.is_named(pattern)), None)
    if place is None and way and column.is_named(_OTHER_SIDE):
        return _next_to_own(way)
    return place


def _next_to_own(way: Way) -> int:
    return _PLACES.index("sender" if way == "in" else "receiver")


@lru_cache(maxsize=2**16)
def _bics(cell: str) -> frozenset[str]:
    """Returns the institutions that a cell names by their BICs. It may hold a whole route."""
    found = set()
    for part in _ARROW.split(cell):
        with suppress(ValueError):
            if is_bic(bank := bank_in_cell(part).id):
                found.add(head_office(bank).upper())
    return frozenset(found)
