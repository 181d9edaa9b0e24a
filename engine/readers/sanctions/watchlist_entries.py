"""What the cells of a watchlist say. A BIC counts wherever it stands."""

import re
from collections.abc import Iterable

from cbaudit.engine.readers.payments.messages.banks import names_a_bank
from cbaudit.engine.sanctions.lists import ListEntry, WatchlistLine
from cbaudit.engine.values.bank_id import NamedBank, bank_in_cell, clean_id
from cbaudit.engine.values.bic import bics_among_words, is_bic, may_be_word, unspaced_bic
from cbaudit.engine.values.country import is_country_code
from cbaudit.engine.values.wording import quoted

from .identifiers import add_identifiers

_PUNCTUATION = re.compile(r"[,;:|/()\[\]\"'=–\n]| - ")
_ITEM_NUMBER = re.compile(r"^\(?\d{1,3}[.)]\s+")
_BEFORE_NOTE = re.compile(r"\s[-–—]+\s|:\s")
_PART_OF_BIC = re.compile(r"[A-Z]{4}([A-Z]{2})(?:[A-Z0-9]|[A-Z0-9]{3,4})?")
_WILDCARD = re.compile(r"[A-Za-z]{4}\w{0,3}[*%?]+")


def entry_of_id(text: str, is_name: bool = False) -> ListEntry:
    """It matches exactly: as it is written, and as the same cell of a payment would be read."""
    bank = _undressed(text)
    entry = ListEntry(clean_id(bank.id or text), kind="bank id")
    if entry.id != clean_id(text):
        _add_exact(entry, text)
    if is_bic(entry.id) and not (is_name and entry.id.isalpha()):
        entry.bics.append(entry.id.upper())
    if names_a_bank(bank.name):
        entry.names.append(bank.name)
    add_any_identifiers(entry, [text], is_name)
    return entry


def entry_of_line(text: str) -> ListEntry:
    """Makes an entry of text that no heading calls an id or a name."""
    _refuse_wildcard(text)
    entry = entry_of_id(text)
    if _ITEM_NUMBER.match(text):
        _add_exact(entry, _ITEM_NUMBER.sub("", text))
    if entry.bics or entry.leis or not _may_be_name(text):
        return entry
    return WatchlistLine(entry.id, _names_within(text), kind="bank id", codes=entry.codes)


def refuse_part_of_bic(text: str) -> None:
    """Raises ValueError for a cell under a heading of BICs that would match no bank."""
    _refuse_wildcard(text)
    part = _PART_OF_BIC.fullmatch(text)
    if part and is_country_code(part[1]) and not may_be_word(text):
        raise ValueError(f"{quoted(text)} is not a whole BIC. Write its 8 or 11 characters")


def aliases_in(cell: str) -> list[str]:
    """A comma parts two names only where each is a bank's.

    >>> aliases_in("Zenda Bank, Orbo Bank; Thule Bank, Ltd")
    ['Zenda Bank, Orbo Bank', 'Zenda Bank', 'Orbo Bank', 'Thule Bank, Ltd']
    """
    aliases = []
    for alias in map(str.strip, re.split("[;|]", cell)):
        aliases.append(alias)
        banks = [part.strip() for part in alias.split(",") if names_a_bank(part)]
        if len(banks) > 1:
            aliases += banks
    return aliases


def add_name(entry: ListEntry, name: str) -> None:
    """It is screened as a name, and confirms a bank that has it for its id."""
    if not is_bic(name):
        entry.names += [name, *_names_within(name)]
    _add_exact(entry, name)


def add_any_identifiers(entry: ListEntry, cells: Iterable[str], may_be_words: bool = False) -> None:
    for cell in cells:
        add_identifiers(entry, cell)
        for bic, is_sure in bics_in_cell(cell).items():
            if is_sure and not (may_be_words and cell.strip().isalpha()):
                entry.bics.append(bic)
            else:
                _add_exact(entry, bic)


def bics_in_cell(cell: str) -> dict[str, bool]:
    """Returns each BIC, and whether it is surely no word. A word taken for a BIC would be found all over the payments.

    One of letters alone is sure only among other BICs, or set apart beside a bank's name.

    >>> bics_in_cell("see GRIMXZ22, grimxzmm"), bics_in_cell("Zenda Bank (ZENDRUMM)"), bics_in_cell("Ann TESTAROV")
    ({'GRIMXZ22': True, 'GRIMXZMM': False}, {'ZENDRUMM': True}, {'TESTAROV': False})
    """
    parts = [part for part in map(str.strip, _PUNCTUATION.split(cell)) if part]
    is_about_banks = names_a_bank(cell) or all(is_bic(word) for part in parts for word in part.split())
    found = {}
    for part in parts:
        if spaced := unspaced_bic(part):
            found[clean_id(spaced)] = not spaced.isalpha() or bool(re.match(r"\w{4} \w\w \w\w\b", part))
            continue
        stands_apart = is_about_banks and not part.islower() and all(map(is_bic, part.split()))
        for bic in [clean_id(part.upper())] if is_bic(part) else bics_among_words(part):
            found[bic] = not bic.isalpha() or f"{bic}XXX" in part or (stands_apart and not may_be_word(bic))
    return found


def _names_within(text: str) -> list[str]:
    """Returns the name without its number in the list, and without a note after it.

    >>> _names_within("12. Zenda Bank - blocked, see memo"), _names_within("Zenda Bank")
    (['Zenda Bank - blocked, see memo', 'Zenda Bank'], [])
    """
    unnumbered = _ITEM_NUMBER.sub("", text)
    names = [unnumbered]
    before_note = _BEFORE_NOTE.split(unnumbered)[0]
    if names_a_bank(before_note):
        names.append(before_note)
    return [name for name in dict.fromkeys(names) if name != text]


def _refuse_wildcard(text: str) -> None:
    if _WILDCARD.fullmatch(text) and text.isupper():
        raise ValueError(f"{quoted(text)} has a wildcard, which matches no bank. Write each BIC in full")


def _add_exact(entry: ListEntry, text: str) -> None:
    entry.codes.append(clean_id(text).upper())


def _undressed(text: str) -> NamedBank:
    try:
        return bank_in_cell(text)
    except ValueError:  # Several banks, whose BICs are taken one by one.
        return NamedBank(text)


def _may_be_name(text: str) -> bool:
    """
    >>> [_may_be_name(text) for text in ("Grimwater", "GWB 24", "B7", "bank_0012", "GWB")]
    [True, True, False, False, False]
    """
    if " " in text:
        return bool(re.search(r"[^\W\d_]{3}", text))
    return len(text) > 3 and not re.search(r"[\d_]", text)
