"""What became of a payment, from the words and ISO 20022 codes that a status column uses."""

import re
from typing import Literal, TypeAlias

Status: TypeAlias = Literal["settled", "rejected", "cancelled", "returned"]

_WORDS: dict[Status, str] = {
    "settled": """
        settled complete completed processed executed paid sent released booked posted credited debited delivered
        confirmed success successful succeeded ok done final accepted ack acked received
        acsc accc acsp accp actc acwc acwp acfc book""",
    "rejected": "rejected reject rej rjct rejt refused declined denied failed blocked frozen blck nak nack nacked",
    "cancelled": "cancelled canceled cancel cancellation canc cncl cxl void voided",
    "returned": "returned return retn rtrn",
}
_STATUS_OF_WORD = {word: status for status, words in _WORDS.items() for word in words.split()}


def status_key(text: str) -> str:
    """Returns what the spellings of one status have in common."""
    return re.sub(r"[\W_]", "", text.casefold())


def usual_status(text: str) -> Status | None:
    """Returns the meaning of a usual word or code, and None for any other. A phrase could say anything.

    >>> [usual_status(text) for text in ("RJCT", " Canceled", "not rejected")]
    ['rejected', 'cancelled', None]
    """
    return _STATUS_OF_WORD.get(status_key(text))
