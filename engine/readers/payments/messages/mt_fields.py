"""What the text block of an MT102, 103 or 200 to 205 says."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from cbaudit.engine.payments.leg import Pair
from cbaudit.engine.payments.message import Message
from cbaudit.engine.values.bic import bics_among_words

from .banks import BankBook, DefectError, linkable, names_a_bank
from .instructions import Instructions, read_instructions
from .mt_banks import bank_in_field

READ_TYPES = ("102", "103", "200", "201", "202", "203", "204", "205")
_REPEATS_FROM = {"102": "21", "201": "20", "203": "20", "204": "20"}
"""In a message of several transactions, the field with which each starts."""
_TAG = re.compile(r"\n[ \t]*:(\d\d[A-Za-z]?):")
_MISPLACED_TAG = re.compile(r":5[2-8][ABCD]:|^[ \t]*(?:5[2-8][ABCD]:|: ?5[2-8] ?[ABCD]\b)", re.MULTILINE)
_TAG_IN_A_LINE = re.compile(r":5[2-8][ABCD]:(?=(.*))")
_SPLIT_TAG = re.compile(r"\n:(?:\n\d\d[A-Z]?|\d\n\d[A-Z]?|\d\d\n[A-Z]?|\d\d[A-Z]\n):")
_VALUE = re.compile(r"\s*(\d{6})?([A-Z]{3})(\d{1,18})(?:,(\d{0,14}))?\s*", re.ASCII)
_RETURNED = re.compile(r"/MREF/(.+)")
_BANK_FIELDS = frozenset(("51", "52", "53", "54", "55", "56", "57", "58"))
_SINGLE_FIELDS = _BANK_FIELDS | {"20", "32"}

Fields: TypeAlias = dict[str, tuple[str, str]]
"""By a field's number, its whole tag and its text."""


class TextBlocks:
    def __init__(self, book: BankBook) -> None:
        self._book = book
        self._plain_banks: dict[str, str] = {}

    def messages(self, kind: str, block: str, leg: Pair, uetr: str) -> list[Message]:
        """Gives a message for each transaction. It raises DefectError for a damaged one."""
        fields = fields_in(block)
        tags = [tag for tag, _ in fields]
        _refuse_damaged_tags(block, fields)
        if kind in _REPEATS_FROM:
            transactions = _transactions(kind, fields)
            # One UETR cannot stand for several payments.
            shared_uetr = uetr if len(transactions) == 1 else ""
            return [self._message(kind, own, {}, leg, shared_uetr, str(at)) for at, own in enumerate(transactions)]
        # In a cover, the customer payment follows from field 50a on.
        covered = next((at for at, tag in enumerate(tags) if tag[:2] == "50"), None) if kind != "103" else None
        underlying = {} if covered is None else _by_number(fields[covered:])
        return [self._message(kind, _by_number(fields[:covered]), underlying, leg, uetr, "")]

    def _message(
        self, kind: str, fields: Fields, underlying: Fields, leg: Pair, uetr: str, transaction: str
    ) -> Message:
        sender, receiver = leg
        bank = self._banks(fields, leg)
        notes = self._instructions(fields, sender)
        if kind in ("202", "203", "205") and not bank["58"]:
            raise DefectError(f"an MT{kind} needs field 58a, the beneficiary bank. Fill it in")
        reimbursing = (bank["53"], *notes.reimbursing, bank["54"], bank["55"])
        onward = (bank["56"], *notes.later, bank["57"], bank["58"])
        banks = (bank["52"], *notes.earlier, bank["51"], sender, *reimbursing, receiver, *onward)
        if kind == "204":  # A direct debit: the money comes from 53a's account with the receiver, to the sender.
            banks = (bank["53"], *notes.earlier, receiver, *notes.later, bank["57"], sender, bank["58"])
            sender, receiver, reimbursing = receiver, sender, ("", "", "")

        before: tuple[str, ...] = ()
        after: tuple[str, ...] = ()
        if underlying:
            bank = self._banks(underlying, leg)
            carried = self._instructions(underlying, sender)
            before = (bank["52"], *carried.earlier, *carried.reimbursing)
            after = (bank["56"], *carried.later, bank["57"])
        between_banks = kind[0] == "2"
        reference = linkable(fields["20"][1]) if "20" in fields else ""
        related = linkable(fields["21"][1]) if "21" in fields else ""
        end_to_end = reference if kind == "103" else related
        if notes.is_return and (original := _RETURNED.search(fields["72"][1])):
            end_to_end = linkable(original[1]) or end_to_end
        return Message(
            banks, sender, receiver, any(reimbursing), between_banks, before, after, notes.is_return,
            uetr, reference, end_to_end, transaction, *_value(fields),
            kind=f"MT{kind}",
        )  # fmt: skip

    def _banks(self, fields: Fields, leg: Pair) -> dict[str, str]:
        banks = dict.fromkeys(_BANK_FIELDS, "")
        for number in _BANK_FIELDS.intersection(fields):
            tag, text = fields[number]
            is_plain = tag[2:] == "A" and len(text) < 14  # A BIC alone, as most are.
            if is_plain and text in self._plain_banks:
                banks[number] = self._plain_banks[text]
                continue
            banks[number] = bank_in_field(tag, text, leg, self._book)
            if is_plain:
                self._plain_banks[text] = banks[number]
        return banks

    def _instructions(self, fields: Fields, sender: str) -> Instructions:
        return read_instructions(fields["72"][1], sender, self._book) if "72" in fields else _NONE


_NONE = Instructions()


def fields_in(block: str) -> list[tuple[str, str]]:
    parts = _TAG.split("\n" + block)
    return list(zip(map(str.upper, parts[1::2]), parts[2::2], strict=True))


def _refuse_damaged_tags(block: str, fields: Sequence[tuple[str, str]]) -> None:
    """A bank whose tag is not seen would pass for a part of the field before it."""
    unexplained = len(_MISPLACED_TAG.findall(block)) - sum(tag[:2] in _BANK_FIELDS for tag, _ in fields)
    if unexplained > 0:
        # The banks' fields come before the narrative ones, whose text may look like anything but a bank.
        in_text = (rest for tag, text in fields if tag[0] == "7" for rest in _TAG_IN_A_LINE.findall(text))
        unexplained -= sum(not (names_a_bank(rest) or bics_among_words(rest)) for rest in in_text)
    if unexplained > 0 or _SPLIT_TAG.search(block):
        raise DefectError("a bank's tag is damaged or does not start its line. Write it like :57A: on a new line")


def _by_number(fields: Iterable[tuple[str, str]]) -> Fields:
    found: Fields = {}
    for tag, text in fields:
        number = tag[:2]
        if number in found:
            if number in _SINGLE_FIELDS:
                raise DefectError(f"field {tag} comes twice. Keep one")
            text = f"{found[number][1]}\n{text}"
        found[number] = (tag, text)
    return found


def _transactions(kind: str, fields: Sequence[tuple[str, str]]) -> list[Fields]:
    """Gives each transaction the fields that the message has for all."""
    common: list[tuple[str, str]] = []
    own: list[list[tuple[str, str]]] = []
    current = common
    for at, (tag, text) in enumerate(fields):
        if tag == _REPEATS_FROM[kind] and not (kind == "204" and at == 0):
            current = []
            own.append(current)
        elif tag == "32A":  # An MT102 ends with its settlement, which dates every transaction.
            current = common
            tag, text = "30", text.strip()[:6]
        current.append((tag, text))
    if not own:
        raise DefectError(f"the MT{kind} holds no transaction. Export it again")
    shared = _by_number(common)
    transactions = []
    for fields_of_one in map(_by_number, own):
        if "72" in shared and "72" in fields_of_one:
            fields_of_one["72"] = ("72", f"{shared['72'][1]}\n{fields_of_one['72'][1]}")
        both = _BANK_FIELDS & shared.keys() & fields_of_one.keys()
        if any(shared[number] != fields_of_one[number] for number in both):
            raise DefectError(f"field {min(both)}a is given for all transactions, and again for one. Keep one")
        transactions.append(shared | fields_of_one)
    return transactions


def _value(fields: Fields) -> tuple[date, str, Decimal]:
    tag, text = fields.get("32", ("32A", ""))
    value = _VALUE.fullmatch(text)
    day = value and _day(value[1] or fields.get("30", ("", ""))[1].strip())
    if not (value and day):
        raise DefectError(
            f"field {tag} is missing, or gives no date, currency and amount like 250131EUR12,50. Correct it"
        )
    return day, value[2], Decimal(f"{value[3]}.{value[4] or ''}")


@lru_cache(maxsize=2**12)
def _day(digits: str) -> date | None:
    try:
        return date.fromisoformat(("20" if digits < "80" else "19") + digits)
    except ValueError:
        return None
