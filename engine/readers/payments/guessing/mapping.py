"""Guessing what each column of an export holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from cbaudit.engine.payments.leg import is_uetr
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.payments.columns import way_of
from cbaudit.engine.values.amounts import is_currency, number_readings
from cbaudit.engine.values.cells import is_no_value
from cbaudit.engine.values.dates import cell_readings
from cbaudit.engine.values.status import Status, status_key, usual_status

from .routes import bank_columns, direction_column, route_of, usual_bank
from .sample import Column, sampled_columns

_MOST_STATUSES = 40
_STEMS: dict[Status, str] = {
    "rejected": "rej|block|refus|declin|fail|denied|stop|abgel",
    "cancelled": "canc|cxl|void|storn|delet",
    "returned": "return|retour",
    "settled": "^(ausgef|gebucht|erledigt)",
}
_NO_AMOUNT = "fee|charg|chrg|equiv|base|rate|balance"


@dataclass
class Proposal:
    own: list[str]
    own_is_guessed: bool = False
    mapping: dict[str, Any] = field(default_factory=dict)
    """The keys of an item of `inputs.payments`."""
    others: dict[str, list[str]] = field(default_factory=dict)
    """For a key, the other columns that could be meant."""
    unknown_statuses: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)


def propose(source: Source, own: Sequence[str]) -> Proposal:
    """Raises InputError where no mapping that it could write would read the file."""
    columns = sampled_columns(source)
    banks = bank_columns(columns)
    if not banks:
        raise source.error("no column holds BICs, or is named for banks. Write the mapping as the manual shows.")
    usual = None if own else usual_bank(banks)
    proposal = Proposal([usual] if usual else list(own), bool(usual))
    direction = direction_column(columns)
    if not proposal.own and (direction or (len(banks) == 1 and not banks[0].mostly(lambda text: ">" in text))):
        raise source.error("the rows seem to leave your own bank unsaid. Name it with --own.")

    free = [column for column in columns if column not in banks and column is not direction]
    chosen: dict[str, Column] = {}
    for key, (fits, names) in _KEYS.items():
        if found := _ranked([column for column in free if fits(column)], names, chosen.get("amount")):
            chosen[key] = found[0]
            free.remove(found[0])
            proposal.mapping[key] = found[0].name
            proposal.others[key] = [column.name for column in found[1:4]]
    if status := chosen.get("status"):
        _add_status_words(proposal, status)

    if direction:
        proposal.mapping["direction"] = direction.name
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(direction.cells):
            rows.setdefault(cell.strip().upper(), []).append(row)
        routes = {word: route_of(banks, proposal.own, way_of(word), rows[word]) for word in sorted(rows) if word}
        proposal.mapping["route"] = routes
    else:
        proposal.mapping["route"] = route_of(banks, proposal.own, "", range(len(banks[0].cells)))
        if len(banks) > 2 and any(is_no_value(cell.strip()) for column in banks for cell in set(column.cells)):
            proposal.mapping["blank_ends"] = True
    proposal.unused = [column.name for column in free]
    return proposal


def _ranked(columns: Sequence[Column], names: Sequence[str], beside: Column | None) -> list[Column]:
    """Sorts by the first of `names` that each has, and then by nearness to the amount."""

    def rank(column: Column) -> tuple[bool, int, int]:
        by_name = next((at for at, name in enumerate(names) if column.is_named(name)), len(names))
        return not column.mostly(is_uetr), by_name, abs(column.place - beside.place) if beside else 0

    return sorted(columns, key=rank)


def _add_status_words(proposal: Proposal, column: Column) -> None:
    words: dict[str, list[str]] = {}
    for word in sorted(word for word in column.values if not usual_status(word)):
        if meaning := next((status for status, stem in _STEMS.items() if re.search(stem, status_key(word))), None):
            words.setdefault(meaning, []).append(word)
        else:
            proposal.unknown_statuses.append(word)
    proposal.mapping["status"] = {"column": column.name, **words}


def _is_amount(column: Column) -> bool:
    is_named_so = column.is_named("amount|amt|value|sum|betrag|montant|importe") and not column.is_named(_NO_AMOUNT)
    return is_named_so and column.mostly(number_readings)


def _is_date(column: Column) -> bool:
    return column.mostly(lambda text: cell_readings(text, None)) and (
        column.is_named("dat|dt|day|time") or column.mostly(lambda text: not text.replace(".", "", 1).isdigit())
    )


def _is_status(column: Column) -> bool:
    return len(column.values) <= _MOST_STATUSES and (
        column.is_named("status|state$|sts$|outcome") or column.mostly(usual_status)
    )


def _is_type(column: Column) -> bool:
    return column.is_named("(msg|message)ty?p") or column.mostly(re.compile(r"(?i)MT ?\d{3}|pacs\.").match)


def _is_id(column: Column) -> bool:
    is_named_so = column.is_named("uetr|ref|id$|trn|e2e|endtoend") and not column.is_named("cust|client|acc|user|batch")
    # A payment has a few legs at most.
    return column.mostly(is_uetr) or (is_named_so and 4 * len(column.values) >= len(column.cells))


def _is_customer(role: str) -> Callable[[Column], bool]:
    others = "bank|inst|agent|agt|bic|acc|iban|country|ctry|addr|city|town|ref|date|type"
    return lambda column: column.is_named(role) and not column.is_named(others)


_KEYS: dict[str, tuple[Callable[[Column], bool], Sequence[str]]] = {
    "date": (_is_date, ("valu|valdt", "settl|sttlm", "^date$|pay|book|post")),
    "amount": (_is_amount, ("settl|sttlm", "^(amount|amt)$", "^(?!.*(instr|instd|orig|usd|eur))")),
    "currency": (
        lambda column: column.mostly(lambda text: is_currency(text.upper())) and not column.is_named(_NO_AMOUNT),
        ("settl|sttlm", "^(currency|ccy)$"),
    ),
    "status": (_is_status, ("^(payment|pmt|txn|transaction)?(status|sts)$", "^(?!.*(screen|sanction|aml|recon))")),
    "type": (_is_type, ()),
    "payment_id": (_is_id, ("payment|pmt", "e2e|endtoend", "transaction|txn|trn", "ref")),
    "sender": (_is_customer("order|debtor|dbtr|origina|payer|remitter|auftraggeber"), ("name",)),
    "receiver": (_is_customer("benef|creditor|cdtr|payee|empf"), ("name",)),
}
"""For each key, which columns could be it, and the names that speak for one, the best first."""
