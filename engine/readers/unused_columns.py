"""Columns that a reader does not use, and that may hold banks all the same."""

import re
from collections.abc import Collection, Iterable, Iterator

from cbaudit.engine.values.bank_id import bank_in_cell, id_key
from cbaudit.engine.values.bic import bics_among_words, head_office, is_bic, may_be_word
from cbaudit.engine.values.cells import DOUBTFUL_PLACEHOLDERS, FLAGS

from .files.table import column_key

SAMPLE_ROWS = 500
_BANK_WORD = re.compile(
    r"bank|bic|swift|correspondent|respondent|interm|^via|agent|agt|institution|reimburs|nostro|vostro"
    r"|accountwith|^awi|inst(name)?$"
)
_OTHER_MATTER = re.compile(
    r"country|ctry|iso$|ref|date|time|amount|amt|fee|charge|account(?!with)|acct|iban|addr|city|town|message|msg|type"
    r"|status|count$|number|flag|currency|ccy|rate|risk|score|uetr|gpi|transaction|txn|banking|comment|note|info"
)
_FREE_TEXT = re.compile("memo|desc|narr|remit|remark|text|purpose|detail|comment|note|info|ref")
_BANK_NAME = re.compile(r"\b\w*(bank|banc[ao]|banque)\b", re.IGNORECASE)


def holds_other_banks(name: str, cells: Iterable[tuple[str, Collection[str]]], by_name: bool) -> bool:
    """Each cell comes with the keys of the banks that its row is known to have.

    Content decides where it is BICs. Other ids look like any text, so there the heading must say so too.
    """
    values = set()
    others = set()
    for cell, known in cells:
        if _is_prose(name, cell):
            continue
        for bank in _banks_in(cell):
            values.add(bank)
            if id_key(bank) not in known and head_office(id_key(bank)) not in known:
                others.add(bank)
    bics = [bank for bank in values if is_bic(bank) and bank[:4].isalpha()]
    if 2 * len(bics) >= len(values) and any(bic in others and not may_be_word(bic) for bic in bics):
        return True
    if not others or not by_name:
        return False
    names = [bank for bank in values if _BANK_NAME.search(bank) and len(bank.split()) <= 8]
    key = column_key(name)
    if _OTHER_MATTER.search(key):
        return False
    return is_named_for_banks(name) or (
        2 * len(names) > len(values) and not re.search("desc|narr|remit|text|method|channel|purpose|detail|name", key)
    )


def _is_prose(name: str, cell: str) -> bool:
    """A BIC in a sentence does not make a column of banks. A listed one is still seen, as a mention."""
    words = cell.split()
    if len(words) < 2 or is_named_for_banks(name):
        return False
    if _FREE_TEXT.search(column_key(name)):
        return True
    return len(words) > 2 and not bics_among_words(f"{words[0]} {words[-1]}".upper())


def is_named_for_banks(name: str) -> bool:
    key = column_key(name)
    return bool(_BANK_WORD.search(key)) and not _OTHER_MATTER.search(key)


def keys_of_banks(cells: Iterable[str]) -> set[str]:
    return {id_key(bank) for cell in cells for bank in _banks_in(cell)}


def _banks_in(cell: str) -> Iterator[str]:
    for part in re.split("-?>|→", cell):
        try:
            bank = bank_in_cell(part).id
        except ValueError:  # Several in one cell, or an error that may hide one.
            yield from bics_among_words(part) or [part]
        else:
            if bank and bank.upper() not in DOUBTFUL_PLACEHOLDERS and bank.lower() not in FLAGS:
                yield bank
