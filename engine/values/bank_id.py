"""Bank ids: how they are cleaned, compared and recognised as BICs."""

import re
import unicodedata

from .country import is_country_code

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}(?:[A-Z0-9]{3})?", re.IGNORECASE | re.ASCII)


def clean_text(text: str) -> str:
    """NFC, trimmed, with each run of white space made one space."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def clean_id(text: str) -> str:
    """The spelling to show. A BIC's branch code XXX means the head office, so it goes.

    >>> clean_id(" DEUTDEFFXXX"), clean_id("Harbour\\xa0 Bank")
    ('DEUTDEFF', 'Harbour Bank')
    """
    text = clean_text(text)
    if len(text) == 11 and text[8:].upper() == "XXX" and _BIC.fullmatch(text):
        return text[:8]
    return text


def id_key(cleaned: str) -> str:
    """What two spellings of one bank have in common."""
    return cleaned.lower() if cleaned.isascii() else unicodedata.normalize("NFC", cleaned.casefold())


def is_bic(cleaned: str) -> bool:
    """Whether an id has a BIC's shape and country, and is not just a word that happens to.

    >>> [is_bic(text) for text in ("DEUTDEFF500", "deutdeff", "Santander", "Barclays", "GAZPROMBANK")]
    [True, True, False, False, False]
    """
    if not _BIC.fullmatch(cleaned):
        return False
    if cleaned.isalpha() and (not (cleaned.isupper() or cleaned.islower()) or cleaned.upper().endswith("BANK")):
        return False
    return is_country_code(cleaned[4:6].upper())
