"""The blocks round an MT's text: who sent it to whom, and whether it was really sent."""

import html
import re
from functools import lru_cache
from typing import NamedTuple

from cbaudit.engine.payments.leg import Pair
from cbaudit.engine.values.bic import bic_of_terminal

from .banks import DefectError, by_bic, linkable
from .splitter import from_base64

_HEADERS = re.compile(
    # Some tools leave the terminal letter out of an address. With branch XXX it is plain all the same.
    r"\{1:F01([A-Z0-9]{8}XXX(?=\d{10}\})|[A-Z0-9]{12})(?:\d{10})?\}\s*\{2:(?:"
    r"I(\d{3})([A-Z0-9]{8}XXX(?=[NUS]?\})|[A-Z0-9]{12}(?=[NUS]|\d+\})|[A-Z0-9]{11}[^NUS](?=\}))[NUS]?\d{0,4}"
    r"|O(\d{3})\d{10}([A-Z0-9]{12})(?:\d{10}[^{}]*)?)\}",
    re.ASCII,
)
_UETR = re.compile(r"\{121:([^{}]*)\}")
_SERVICE = re.compile(r"\{1:(?:[AL]\d\d|F(?!01)\d\d)")
_ACKNOWLEDGEMENT = re.compile(r"\{1:[FAL]21")
REFUSAL = "{451:1}"

_bic = lru_cache(maxsize=2**16)(bic_of_terminal)


class Envelope(NamedTuple):
    kind: str
    leg: Pair
    uetr: str
    block: str


def service_kind(text: str) -> str | None:
    if not _SERVICE.match(text):
        return None
    return "acknowledgement" if _ACKNOWLEDGEMENT.match(text) else "service message"


def sequence_of(text: str) -> str:
    """Returns the terminal, session and sequence number, which a message shares with the network's answer to it."""
    return text[6 : text.find("}")]


def is_training(text: str) -> bool:
    """The trailer alone is not enough: only a test address, whose eighth character is 0, sends such messages."""
    return text[13:14] == "0" and "{TNG:" in text[text.rfind("-}") :]


def open_envelope(text: str) -> Envelope:
    """Raises DefectError."""
    headers = _HEADERS.match(text)
    if not headers:
        raise DefectError("blocks 1 and 2 do not give the type, the sender and the receiver. Correct the headers")
    here, sent_type, receiver, received_type, sender = headers.groups()
    kind = sent_type or received_type
    start = text.find("{4:")
    if text.find("{4:", start + 1) > 0:
        raise DefectError("the next message has lost its block 1. Export the file again")
    end = text.find("\n-}", start) + 1  # Within a line, -} may be part of a field's text.
    if not end:
        end = text.rfind("-}", start)
    if kind[0] != "0" and (start < 0 or end < 0):  # The network's own messages have no text.
        raise DefectError("block 4 is missing or does not end with -}, so the message is cut short. Export it again")
    uetr = _UETR.search(text, headers.end(), start)
    leg = _bic(sender or here), _bic(receiver or here)
    return Envelope(kind, leg, linkable(uetr[1]).lower() if uetr else "", text[start + 3 : end])


def open_data_pdu(text: str) -> tuple[Envelope | None, str]:
    """Opens an MT as Alliance Access exports it.

    It returns the envelope, or else the body where that is a whole message.
    """

    body = inside("Body", text)
    body = from_base64(html.unescape(body)) or html.unescape(body.removeprefix("<![CDATA[").removesuffix("]]>"))
    if "{1:" in body:
        return None, body
    kind = re.match(r"fin\.(\d{3})", inside("MessageIdentifier", text))
    if not kind or not body:
        raise DefectError("the DataPDU has no message type or no body. Export it again")
    uetr = linkable(inside("E2ETransactionReference", text)).lower()
    block = body.replace("\r", "").strip().removeprefix("{4:").removesuffix("}").removesuffix("-")
    return Envelope(kind[1], parties_of_data_pdu(text), uetr, block), ""


def inside(name: str, text: str) -> str:
    """Returns the content of the first element of this name."""
    found = re.search(rf"<(?:\w+:)?{name}(?:\s[^<>]*)?>(.*?)</(?:\w+:)?{name}>", text, re.DOTALL)
    return found[1].strip() if found else ""


def parties_of_data_pdu(text: str) -> Pair:
    def party(role: str) -> str:
        named = inside(role, text)
        return by_bic(inside("BIC12", named) or inside("X1", named), f"the DataPDU's {role}")

    return party("Sender"), party("Receiver")
