"""The one form of a leg, and of its route. A leg is a row of a table, or one transaction of a message."""

import datetime
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from cbaudit.engine.values.route import Route

Pair: TypeAlias = tuple[str, str]

UETR_PATTERN = "[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
BARE_UETR_PATTERN = "[0-9a-fA-F]{12}4[0-9a-fA-F]{3}[89abAB][0-9a-fA-F]{15}"
"""A UETR without its dashes, as a database keeps it. Only its version tells it from a hash."""
ID_DAYS = 10
"""Ids are used again, so legs further apart than this are different payments."""
UETR_DAYS = 45
"""The same for a UETR, whose payment may be held for weeks. An audit reads this far round its period."""
STATUSES = ("", "rejected", "cancelled", "settled", "pending", "duplicate", "acknowledged")
"""The last two are only those of a notice: a resend was refused, or the network took a message."""
NETWORK = "NAK"
TRACKER = "gpi"
"""The types of the notices that the network and the gpi tracker give."""


class LegRoute(NamedTuple):
    """What a leg says of its payment's way. A notice, which only reports on another leg, has no banks."""

    banks: Route
    is_return: bool = False
    hop: Pair = ("", "")
    """The leg's own sender and receiver, where they are known."""
    ends: Pair = ("", "")
    """The first and last bank that a message names, for the customer payment if this is a cover."""
    own_ends: Pair = ("", "")
    """The same without the customer payment that a cover carries."""
    by_cover: bool = False
    between_banks: bool = False

    @property
    def is_message(self) -> bool:
        return bool(self.ends[0])

    def renamed(self, names: Mapping[str, str]) -> "LegRoute":
        def pair(banks: Pair) -> Pair:
            return names.get(banks[0], banks[0]), names.get(banks[1], banks[1])

        banks = tuple(dict.fromkeys(names.get(bank, bank) for bank in self.banks))
        return self._replace(banks=banks, ends=pair(self.ends), own_ends=pair(self.own_ends), hop=pair(self.hop))


class Leg(NamedTuple):
    """One leg, whose values need no more interpreting. The fields are the columns of a ledger's legs."""

    route: LegRoute
    file: str
    line: int
    payment_id: str | None = None
    is_uetr: bool = False
    date: datetime.date | None = None
    amount: Decimal | None = None
    """It keeps its sign, which tells a booking from its reversal."""
    currency: str | None = None
    count: int = 1  # type: ignore[assignment]
    status: str | None = None
    """What it says became of it: one of `STATUSES`. Where it says nothing, money moved."""
    type: str | None = None
    attributes: Mapping[str, str] | None = None
    content: int = 0
    """A keyed hash of a row's other cells. Two rows that differ in one are no repeat."""
    reference: str | None = None
    end_to_end: str | None = None
    transaction: str | None = None
    """What tells a message from others under one reference. It is None for a row, and only for a row."""
    batch: str | None = None


LEG_COLUMNS = {
    "route": "INTEGER",
    "file": "VARCHAR",
    "line": "INTEGER",
    "payment_id": "VARCHAR",
    "is_uetr": "BOOLEAN",
    "date": "DATE",
    "amount": "DECIMAL(18, 3)",
    "currency": "VARCHAR",
    "count": "INTEGER",
    "status": "VARCHAR",
    "type": "VARCHAR",
    "attributes": "MAP(VARCHAR, VARCHAR)",
    "content": "UINTEGER",
    "reference": "VARCHAR",
    "end_to_end": "VARCHAR",
    "transaction": "VARCHAR",
    "batch": "VARCHAR",
}
ROUTE_COLUMNS = {
    "route": "INTEGER",
    "banks": "INTEGER[]",
    "is_return": "BOOLEAN",
    "sender": "INTEGER",
    "receiver": "INTEGER",
    "ends": "INTEGER[]",
    "by_cover": "BOOLEAN",
    "between_banks": "BOOLEAN",
}


def is_uetr(payment_id: str) -> bool:
    return len(payment_id) == 36 and bool(re.fullmatch(UETR_PATTERN, payment_id))


def is_bare_uetr(column: str) -> str:
    """Returns SQL for whether an id is a UETR without its dashes."""
    return f"CASE WHEN strlen({column}) = 32 THEN regexp_full_match({column}, '{BARE_UETR_PATTERN}') ELSE false END"


def usual_id(column: str) -> str:
    """Returns SQL for an id in the one spelling by which legs are linked."""
    return f"CASE WHEN {is_bare_uetr(column)} THEN {column}::UUID::VARCHAR ELSE {column} END"
