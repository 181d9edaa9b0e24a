"""SWIFT MT103, MT202 and MT202 COV, alone or in RJE and DOS-PCC files."""

import re
from functools import lru_cache

from cbaudit.engine.payments.message import RETURN, DefectError, linkable
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values import limits
from cbaudit.engine.values.bic import bic_of_terminal

from .inbox import Inbox
from .mt_fields import read_text_block
from .mt_stream import message_texts

_OPENING = re.compile(r"^[ \t\r\x01\x03$]*\{1:[AFL]\d\d", re.MULTILINE)
_HEADERS = re.compile(
    # Some tools leave the terminal letter out of block 1. With branch XXX the address is plain all the same.
    r"F01([A-Z0-9]{8}XXX(?=\d{10}\})|[A-Z0-9]{12})(?:\d{10})?\}\s*"
    r"\{2:(?:I(\d{3})([A-Z0-9]{12})|O(\d{3})\d{10}([A-Z0-9]{12}))[^{}]*\}",
    re.ASCII,
)
_UETR = re.compile(r"\{121:([^{}]*)\}")


class MtMessages(Reader):
    name = "SWIFT MT"
    kind = "payments"

    def accepts(self, source: Source) -> bool:
        return bool(_OPENING.search(source.head_text, 0, 2048))

    def read(self, source: Source, intake: Intake) -> None:
        inbox, refused = Inbox(intake), False
        for line, text in message_texts(source):
            if text.startswith(("F21", "A21", "L21")):
                inbox.skip("acknowledgement")
                refused = "{451:1}" in text
            elif refused:
                inbox.skip("refused by the network and never sent")
                refused = False
            else:
                try:
                    _read_message(text, line, source, inbox)
                except DefectError as defect:
                    inbox.reject(line, str(defect))
        inbox.close()


def _read_message(text: str, line: int, source: Source, inbox: Inbox) -> None:
    headers = _HEADERS.match(text)
    if not headers:
        if re.match(r"[AL]\d\d|F(?!01)\d\d", text):
            return inbox.skip("service message")
        raise DefectError("blocks 1 and 2 do not give the type, the sender and the receiver. Correct the headers")
    here, sent_type, receiver, received_type, sender = headers.groups()
    kind = sent_type or received_type
    start = text.find("{4:")
    if text.find("{4:", start + 1) > 0:
        raise DefectError("the next message has lost its block 1. Export the file again")
    if kind != "103" and kind != "202":
        return inbox.skip(f"MT{kind}")
    end = text.find("-}", start)
    if start < 0 or end < 0:
        raise DefectError("block 4 is missing or does not end with -}, so the message is cut short. Export it again")
    uetr = _UETR.search(text, headers.end(), start)
    leg = _bic(sender or here), _bic(receiver or here)
    block = "\n" + text[start + 3 : end]
    message = read_text_block(block, kind == "202", leg, linkable(uetr[1]).lower() if uetr else "", inbox)
    if message is None:
        return inbox.skip(RETURN)
    if len(message.route.banks) > limits.ROUTE_BANKS:
        raise source.error(f"a route may have {limits.ROUTE_BANKS} banks at most. Correct field 72.", line)
    return inbox.add(message, line)


_bic = lru_cache(maxsize=2**16)(bic_of_terminal)
