"""What the text block of an MT103 or MT202 says."""

import re
from decimal import Decimal
from functools import lru_cache
from sys import intern

from cbaudit.engine.payments.message import RETURN_CODES, DefectError, Message, calendar_day, linkable
from cbaudit.engine.payments.message_route import UNNAMED, MessageRoute, Pair, route_of
from cbaudit.engine.values.bic import is_bic

from .banks import CLEARING_SYSTEMS, by_bic, by_clearing_code, by_name
from .inbox import Inbox

_TAG = re.compile(r"\n:(\d\d[A-Z]?):")
_CUSTOMER_PAYMENT = re.compile(r"\n:50[A-Z]?:")
_VALUE = re.compile(r"\s*(\d{6})([A-Z]{3})(\d{1,18})(?:,(\d{0,14}))?\s*", re.ASCII)
_CLEARING_CODE = re.compile(r"//([A-Z]{2}) ?([A-Z0-9][A-Z0-9 -]*)")
_EARLIER_BANK = re.compile(r"^/INS/(\S+) *$", re.MULTILINE)
_BANK_TAGS = {f"5{digit}{option}": digit - 2 for digit in range(2, 9) for option in ("", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ")}
"""The tags 52a to 58a, each with its place among them."""
_SENDERS_SIDE = ("52", "53")


def read_text_block(text: str, between_banks: bool, leg: Pair, uetr: str, inbox: Inbox) -> Message | None:
    """None for a return or a rejection."""
    underlying = _CUSTOMER_PAYMENT.search(text) if between_banks else None
    fields = _fields(text[: underlying.start()] if underlying else text)
    if "72" in fields and any(line.lstrip().startswith(RETURN_CODES) for line in fields["72"].split("\n")):
        return None
    value = _VALUE.fullmatch(fields.get("32A", ""))
    day = value and calendar_day(("20" if value[1] < "80" else "19") + value[1])
    if not (value and day):
        raise DefectError("field 32A is missing, or is not a date, currency and amount like 250131EUR12,50. Correct it")
    route = _route(fields, _fields(text[underlying.start() :]) if underlying else None, leg, between_banks, inbox)
    reference = linkable(fields.get("20", ""))
    end_to_end = linkable(fields.get("21", "")) if between_banks else reference
    amount = Decimal(f"{value[3]}.{value[4] or ''}")
    return Message(route, between_banks, uetr, reference, end_to_end, day, intern(value[2]), amount)


def _fields(text: str) -> dict[str, str]:
    parts = _TAG.split(text)
    tags = parts[1::2]
    fields = dict(zip(tags, parts[2::2], strict=True))
    if len(fields) < len(tags):
        for tag in fields:
            if (tag in _BANK_TAGS or tag in ("20", "32A")) and tags.count(tag) > 1:
                raise DefectError(f"field {tag} comes twice. Keep one")
    return fields


def _route(
    fields: dict[str, str], underlying: dict[str, str] | None, leg: Pair, between_banks: bool, inbox: Inbox
) -> MessageRoute:
    ordering, senders, receivers, third, intermediary, account_with, beneficiary = _banks(fields, leg, inbox)
    if between_banks and not beneficiary:
        raise DefectError("an MT202 needs field 58a, the beneficiary bank. Fill it in")
    earlier = _earlier_banks(fields["72"]) if "72" in fields else ()
    own = (ordering, *earlier, leg[0], senders, receivers, third, leg[1], intermediary, account_with, beneficiary)
    by_cover = bool(senders or receivers or third)
    if underlying:
        first, _, _, _, *last = _banks(underlying, leg, inbox)
        route = route_of(own, leg, by_cover, (first, *_earlier_banks(underlying.get("72", ""))), tuple(last))
    else:
        route = route_of(own, leg, by_cover)
    if route is None:
        raise DefectError("a bank on the way has no BIC, clearing code or name in its field, 52a to 58a. Fill it in")
    return route


def _banks(fields: dict[str, str], leg: Pair, inbox: Inbox) -> list[str]:
    """The banks of fields 52a to 58a, blank where there is none."""
    banks = [""] * 7
    for tag in fields:
        if tag in _BANK_TAGS:
            place, text = _BANK_TAGS[tag], fields[tag]
            if banks[place]:
                raise DefectError(f"field {tag[:2]}a comes twice. Keep one")
            banks[place] = _option_a(text) if tag[-1] == "A" else _without_bic(tag, text, leg, inbox)
    return banks


@lru_cache(maxsize=2**16)
def _option_a(text: str) -> str:
    lines = text.strip().split("\n")
    return by_bic(lines[1] if len(lines) > 1 and lines[0].startswith("/") else lines[0], "an option A bank field")


def _without_bic(tag: str, text: str, leg: Pair, inbox: Inbox) -> str:
    lines = text.strip().split("\n")
    name = next(filter(None, (by_name(line) for line in lines if not line.startswith("/"))), "")
    code = _CLEARING_CODE.fullmatch(lines[0].strip().upper())
    if code and code[1] != "RT":  # //RT asks for real-time settlement, and is no bank's code.
        bank = by_clearing_code(CLEARING_SYSTEMS.get(code[1], code[1]), code[2])
        if bank:
            inbox.name(bank, "" if tag[-1] == "B" else name)
            return bank
    if tag[-1] == "B":
        # A location is a branch of the sender or the receiver. Alone, it would merge all the banks of one city.
        return name and f"{leg[0] if tag[:2] in _SENDERS_SIDE else leg[1]} AT {name}"
    return name or UNNAMED


def _earlier_banks(instructions: str) -> tuple[str, ...]:
    return tuple(by_bic(bic, "field 72") for bic in _EARLIER_BANK.findall(instructions) if is_bic(bic))
