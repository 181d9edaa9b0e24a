"""Legal Entity Identifiers (ISO 17442)."""

import re

_SHAPE = re.compile(r"(?<![A-Z0-9])[A-Z0-9]{18}[0-9]{2}(?![A-Z0-9])")


def leis_in_text(text: str) -> list[str]:
    """Returns those whose check digits are right.

    >>> leis_in_text("Legal Entity Number 5493001KJTIIGC8Y1R12; 5493001KJTIIGC8Y1R13")
    ['5493001KJTIIGC8Y1R12']
    """
    from stdnum import lei  # It loads ssl, and most runs meet no LEI.

    return [found for found in _SHAPE.findall(text.upper()) if lei.is_valid(found)]
