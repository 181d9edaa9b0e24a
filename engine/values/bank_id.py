"""Bank ids: how they are cleaned and compared."""

import html
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from .bic import bics_among_words, head_office, is_bic, may_be_word, unspaced_bic, without_default_branch
from .cells import DOUBTFUL_PLACEHOLDERS, clean_text, is_placeholder, refuse_spreadsheet_error, unwrapped
from .wording import quoted


def clean_id(text: str) -> str:
    """Returns a bank's id as cbaudit shows it. A BIC's branch code XXX means the head office, so it goes.

    >>> clean_id(" DEUTDEFFXXX"), clean_id("Harbour\\xa0 Bank")
    ('DEUTDEFF', 'Harbour Bank')
    """
    if len(text) < 11 and text.isalnum() and text.isascii():  # Most ids need no cleaning.
        return text
    return without_default_branch(clean_text(text))


def id_key(cleaned: str) -> str:
    """Returns what two spellings of one bank have in common."""
    return cleaned.lower() if cleaned.isascii() else unicodedata.normalize("NFC", cleaned.casefold())


def spelling_key(text: str) -> str:
    """Returns the same, of text that is not cleaned yet."""
    return id_key(clean_id(text))


def numbered(spellings: Sequence[str], aliases: Mapping[str, str]) -> tuple[tuple[str, ...], list[int]]:
    """Returns the sorted ids, each in the spelling that sorts first, and the position of each spelling among them."""
    cleaned = list(map(clean_id, spellings))
    if aliases:
        cleaned = [aliases.get(id_key(bank), bank) for bank in cleaned]
    keys = list(map(id_key, cleaned))
    shown: dict[str, str] = {}
    for bank, key in sorted(zip(cleaned, keys, strict=True)):
        shown.setdefault(key, bank)
    position = {key: number for number, key in enumerate(shown)}
    return tuple(shown.values()), [position[key] for key in keys]


_WHOLE_FLOAT = re.compile(r"(\d+)\.0+")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_ACCOUNT_OR_LABEL = re.compile(r"(?i)\b(?:swift|bic|code|iban|acc(?:oun)?t|a/c)\b|\S*\d{4}\S*|\W")


class NamedBank(NamedTuple):
    id: str
    """Empty where the cell names no bank."""
    name: str = ""
    """What the cell says beside a BIC."""


@lru_cache(maxsize=2**18)
def bank_in_cell(cell: str) -> NamedBank:
    """Returns the one bank that a table's cell names. It raises ValueError, with cause and mend, where that is unclear.

    >>> [bank_in_cell(cell).id for cell in ("DEUTDEFFAXXX", "/123456 DEUTDEFF", "DEUT DE FF", "7.0", "NULL")]
    ['DEUTDEFF', 'DEUTDEFF', 'DEUTDEFF', '7', '']
    >>> bank_in_cell("GRIMXZ21 - Grim Bank")
    NamedBank(id='GRIMXZ21', name='Grim Bank')
    """
    if cell.isascii() and cell.isalnum() and len(cell) < 11 and not cell.isalpha():  # Most ids, at once.
        return NamedBank(cell)
    text = unwrapped(cell)
    refuse_spreadsheet_error(text)
    if re.fullmatch(r"(\\x|0x)([0-9A-Fa-f]{2}){4,}", text) and len(text) != 42:  # Of that length, it is a wallet.
        raise ValueError("a bank's cell holds binary data. Export the column as text")
    if re.search("\x1b\\[[0-9;]*m", text):
        raise ValueError("a bank's cell has a terminal's colour codes. Export it as plain text")
    if is_placeholder(text):
        return NamedBank("")
    if text.isalnum() and len(text) != 12:  # The usual case, which needs none of the patterns.
        return NamedBank(without_default_branch(text))
    if whole := _WHOLE_FLOAT.fullmatch(text):  # A column of numbers with a blank in it is saved as floats.
        return NamedBank(whole[1])
    if _ROUNDED.fullmatch(text):
        raise ValueError(f"a spreadsheet has rounded the id {quoted(text)}. Export the column as text")
    spaced = unspaced_bic(text.upper().replace("-", " "))
    # BANK SINA and BANK SADERAT also have a BIC's shape, so letters alone must be parted as a BIC's are.
    if spaced and (text.isupper() or text.islower()):
        parted = re.match(r"[A-Z]{4}\W\w\w\W\w\w\b", text)
        if parted or not spaced.isalpha() or spaced.endswith("XXX"):
            return NamedBank(without_default_branch(spaced))
    return _bic_among_text(text)


def _bic_among_text(text: str) -> NamedBank:
    written = text.upper() if text.isalnum() else text
    bics = [bic for bic in bics_among_words(written) if not may_be_word(bic)]
    # Within a name in capitals, a word may have a BIC's shape by chance. Screening still tries it as one.
    in_capitals = not any(map(str.islower, written))
    sure = [bic for bic in bics if not bic.isalpha() or not in_capitals or _is_set_apart(bic, written)]
    if len(sure) > 1 or (not sure and _is_a_list(html.unescape(text))):
        raise ValueError(f"{quoted(text)} is not one bank. Give each its own column, or join them with >")
    if not sure:
        return NamedBank(text)
    rest = clean_text(re.sub(rf"{head_office(sure[0])}\w*", " ", written).strip(" -–:,;|/()[]{}\"'"))
    if text.startswith("{") or not _ACCOUNT_OR_LABEL.sub("", rest):
        return NamedBank(sure[0])
    return NamedBank(sure[0], rest)


def _is_a_list(text: str) -> bool:
    """Says whether it is JSON, or ids and names parted by ; or |. Other text with such a mark is just an odd name."""
    if re.match(r"\{\s*['\"]|\[\s*['\"{]", text):
        return True
    parts = [part.strip() for part in re.split("[;|]", text)]
    return len(parts) > 1 and all(re.fullmatch(r"|\w[\w .,&'’()/+:-]*", part) for part in parts)


def _is_set_apart(bic: str, text: str) -> bool:
    """Says whether punctuation sets it apart, or it has only BICs, an account or a label beside it.

    A town may follow.
    """
    word = rf"{head_office(bic)}\w*"
    if re.search(rf"^{word} ?[-–:,;|/(]|[-–:;|/(\[] ?{word}[)\]]?$", text):
        return True
    rest = re.sub("|".join(rf"{head_office(other)}\w*" for other in bics_among_words(text)), " ", text)
    return not _ACCOUNT_OR_LABEL.sub("", rest)


def doubtful_ids_are_blank(ids: Collection[str]) -> bool:
    """Says whether NA and 0 are placeholders in a file that has these ids."""
    others = [bank for bank in ids if bank and bank.upper() not in DOUBTFUL_PLACEHOLDERS]
    return bool(others) and all(map(is_bic, others))
