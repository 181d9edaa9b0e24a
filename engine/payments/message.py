"""What one payment message says, whatever its format."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from .message_route import MessageRoute

_NO_REFERENCE = frozenset({"NONREF", "NOTPROVIDED", "NOT PROVIDED", "00000000-0000-0000-0000-000000000000"})

RETURN = "return or rejection"
RETURN_CODES = ("/RETN/", "/REJT/")


class DefectError(Exception):
    """A message that cannot be used. The text is the cause and the mend, with no full stop and no customer."""


class Message(NamedTuple):
    """A tuple, because one is kept for each message until all files are read."""

    route: MessageRoute
    between_banks: bool
    """An MT202 or pacs.009, which may be the cover of another message."""
    uetr: str
    reference: str
    """The sender's own: field 20, or InstrId."""
    end_to_end: str
    """The one that is passed on: field 21 of an MT202, field 20 of an MT103, or EndToEndId."""
    day: date | None
    currency: str
    amount: Decimal | None


def linkable(reference: str) -> str:
    """The reference, or nothing if it is a placeholder."""
    reference = reference.strip()
    return "" if reference.upper() in _NO_REFERENCE else reference


@lru_cache(maxsize=2**12)
def calendar_day(iso: str) -> date | None:
    try:
        return date.fromisoformat(iso)
    except ValueError:
        return None
