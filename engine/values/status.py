"""What became of a payment, from the words and ISO 20022 codes that a status column uses."""

import re
from typing import Literal, TypeAlias

Status: TypeAlias = Literal["settled", "rejected", "cancelled", "returned", "pending"]

_WORDS: dict[Status, str] = {
    "settled": """
        settled complete completed processed executed paid booked posted credited debited success successful succeeded
        done final acsc accc book""",
    "pending": """
        pending pdng pend queued held hold onhold inprogress inprocess processing initiated submitted waiting
        acsp accp actc acwc acwp acfc rcvd""",
    "rejected": "rejected reject rej rjct rejt refused declined denied failed blocked frozen blck nak nack nacked",
    "cancelled": "cancelled canceled cancel cancellation canc cncl cxl void voided",
    "returned": "returned return retn rtrn",
}
_UNDER_WAY = ("sent", "released", "delivered", "confirmed", "ok", "accepted", "ack", "acked", "received")
"""These count as settled, though a notice may still reject them."""
_STATUS_OF_WORD: dict[str, Status] = dict.fromkeys(_UNDER_WAY, "settled")
_STATUS_OF_WORD |= {word: status for status, words in _WORDS.items() for word in words.split()}


def status_key(text: str) -> str:
    """Returns what the spellings of one status have in common."""
    return re.sub(r"[\W_]", "", text.casefold())


def usual_status(text: str) -> Status | None:
    """Returns the meaning of a usual word or code, and None for any other. A phrase could say anything.

    >>> [usual_status(text) for text in ("RJCT", " Canceled", "not rejected")]
    ['rejected', 'cancelled', None]
    """
    return _STATUS_OF_WORD.get(status_key(text))


def is_under_way(text: str) -> bool:
    """Says whether a usual word tells only that a payment has been sent."""
    return status_key(text) in _UNDER_WAY
