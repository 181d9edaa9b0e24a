"""Legal Entity Identifiers (ISO 17442)."""

import re

_WHOLE = "[A-Z0-9]{18}[0-9]{2}"
_IN_GROUPS = "(?:[A-Z0-9]{4}[ -]){4}[A-Z0-9]{2}[0-9]{2}|[A-Z0-9]{4}[ -]?[A-Z0-9]{2}[ -][A-Z0-9]{12}[ -][0-9]{2}"
_SHAPE = re.compile(f"(?<![A-Z0-9])(?=({_WHOLE}|{_IN_GROUPS})(?![A-Z0-9]))")
"""It only looks ahead, since a word of four letters may stand before the groups."""


def leis_in_text(text: str) -> list[str]:
    """Returns those whose check digits are right.

    >>> leis_in_text("Legal Entity Number 5493001KJTIIGC8Y1R12; 5493001KJTIIGC8Y1R13")
    ['5493001KJTIIGC8Y1R12']
    """
    from stdnum import lei  # It loads ssl, and most runs meet no LEI.

    return [re.sub("[ -]", "", found) for found in _SHAPE.findall(text.upper()) if lei.is_valid(found)]
