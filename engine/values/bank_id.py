"""Bank ids: how they are cleaned and compared."""

import unicodedata

from .bic import without_default_branch
from .cells import clean_text


def clean_id(text: str) -> str:
    """A bank's id as cbaudit shows it. A BIC's branch code XXX means the head office, so it goes.

    >>> clean_id(" DEUTDEFFXXX"), clean_id("Harbour\\xa0 Bank")
    ('DEUTDEFF', 'Harbour Bank')
    """
    return without_default_branch(clean_text(text))


def id_key(cleaned: str) -> str:
    """What two spellings of one bank have in common."""
    return cleaned.lower() if cleaned.isascii() else unicodedata.normalize("NFC", cleaned.casefold())


def spelling_key(text: str) -> str:
    """The same, of text that is not cleaned yet."""
    return id_key(clean_id(text))
