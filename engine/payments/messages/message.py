"""What one payment message says, whatever its format."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

UNNAMED = "?"
"""Stands for a bank that is there, but has no BIC, code or name."""
PLACE_MARK = "\x1e"
"""Joins a bank that is known only by name to its country or town, until it is clear whether another shares the name."""


class Message(NamedTuple):
    """One transaction of a payment message. Banks are clean ids; a blank one stands for an absent field."""

    banks: tuple[str, ...]
    """In the order of their fields, the sender and receiver among them. One that is named twice counts once."""
    sender: str = ""
    receiver: str = ""
    by_cover: bool = False
    """The money goes through reimbursement banks, and not from sender to receiver."""
    between_banks: bool = False
    """It is a transfer between banks, and so may be the cover of another message."""
    before: tuple[str, ...] = ()
    """In a cover, the first banks of the customer payment that it carries."""
    after: tuple[str, ...] = ()
    """And its last banks."""
    is_return: bool = False
    uetr: str = ""
    reference: str = ""
    """The sender's own: field 20, or InstrId."""
    end_to_end: str = ""
    """The one that is passed on: field 21 of an MT202, field 20 of an MT103, or EndToEndId."""
    transaction: str = ""
    """What tells it from others under the same reference, such as its place in a batch."""
    day: date | None = None
    currency: str = ""
    amount: Decimal | None = None
