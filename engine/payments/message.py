"""What one payment message says, whatever its format."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from cbaudit.engine.values import limits

from .leg import Leg, LegRoute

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
    kind: str = ""
    """The message's type, such as MT103 or pacs.008."""
    batch: str = ""
    """The id of the message that holds the transaction: MsgId."""
    status: str = ""
    """`rejected` or `cancelled`. With no `banks` it is a notice, which says that, or `settled`, of another message."""
    content: int = 0
    """A checksum of an MT's text, which tells a repaired message from a copy under the same references."""


def route_of(message: Message) -> tuple[LegRoute, str]:
    """Returns the route on which each bank comes once, and any doubt about it. Raises ValueError if it names no bank.

    A bank stays where it is first named: the end agents are repeated on every leg, and would else fake a cycle.

    >>> route_of(Message(("A", "B", "A", "B", "", "C"), "A", "B"))[0].banks
    ('A', 'B', 'C')
    """
    hop = message.sender, message.receiver
    if message.status and not message.banks:
        return LegRoute((), message.is_return, hop), ""
    named = [*filter(None, message.before + message.banks + message.after)]
    doubt = ""
    if UNNAMED in named:
        doubt = "a bank has no BIC, code or name, so the route leaves it out"
        named = [bank for bank in named if bank != UNNAMED]
    if not named:
        raise ValueError("the message names no bank. Fill in its agents")

    banks = tuple(dict.fromkeys(named))
    if len(banks) > limits.ROUTE_BANKS:
        raise ValueError(f"a route may have {limits.ROUTE_BANKS} banks at most. Correct the message")
    if len(banks) < len(named) and (banks[-1] != named[-1] or not {*pairwise(banks)} <= {*pairwise(named)}):
        doubt = "the route comes back to a bank that it has passed, and that bank is kept at its first place only"

    ends = own_ends = named[0], named[-1]
    if message.before or message.after:
        inner = [bank for bank in message.banks if bank and bank != UNNAMED] or named
        own_ends = inner[0], inner[-1]
    return LegRoute(banks, message.is_return, hop, ends, own_ends, message.by_cover, message.between_banks), doubt


def leg_of(message: Message, route: LegRoute, file: str, line: int) -> Leg:
    return Leg(
        route,
        file,
        line,
        payment_id=message.uetr or message.end_to_end or message.reference or None,
        is_uetr=bool(message.uetr),
        date=message.day,
        amount=message.amount,
        currency=message.currency or None,
        status=message.status or None,
        type=message.kind or None,
        content=message.content,
        reference=message.reference or None,
        end_to_end=message.end_to_end or None,
        transaction=message.transaction,
        batch=message.batch or None,
    )
