"""BICs and LEIs, as lists write them."""

import re

from .country import is_country_code

_BIC = r"([A-Z0-9]{4}) ?([A-Z]{2}) ?([A-Z0-9]{2})(?: ?([A-Z0-9]{3}))?(?![A-Za-z0-9])"
_LABELLED_BIC = re.compile(
    rf"(?i:swift(?:\s*[/(-]?\s*bi[cn]\)?)?|(?<![a-z])bic(?:\s*/\s*swift)?)(?i:\s*(?:codes?|number|no\.?))?[\s:.–—-]*(?:\(1\)\s*)?{_BIC}"
)
_FURTHER_BIC = re.compile(rf"(?:\s*\([^)]{{1,40}}\))?\s*(?:[,;/]|and|\(\d\))\s*{_BIC}")
_LEI = re.compile(r"(?<![A-Z0-9])[A-Z0-9]{18}\d\d(?![A-Z0-9])")


def bic_in_field(text: str) -> list[str]:
    """The BIC in a field that is meant to hold one, if it does."""
    found = re.fullmatch(_BIC, "".join(text.upper().split()))
    return _bic(found) if found else bics_in_text(text)


def bics_in_text(text: str) -> list[str]:
    """The BICs that free text labels as such.

    >>> bics_in_text("Reg. 123SWIFT/BIC CMSY SY DA - all offices. BIC: 044525769. SWIFT: DCBK KPPY, KDBKKPPY.")
    ['CMSYSYDA', 'DCBKKPPY', 'KDBKKPPY']
    """
    bics = []
    for first in _LABELLED_BIC.finditer(text) if re.search("swift|bic", text, re.IGNORECASE) else ():
        found: re.Match[str] | None = first
        while found:
            bics += _bic(found)
            found = _FURTHER_BIC.match(text, found.end())
    return bics


def _bic(found: re.Match[str]) -> list[str]:
    return ["".join(filter(None, found.groups()))] if is_country_code(found[2]) else []


def leis_in_text(text: str) -> list[str]:
    """Those whose check digits are right (ISO 17442).

    >>> leis_in_text("Legal Entity Number 5493001KJTIIGC8Y1R12; 5493001KJTIIGC8Y1R13")
    ['5493001KJTIIGC8Y1R12']
    """
    return [lei for lei in _LEI.findall(text.upper()) if int("".join(str(int(char, 36)) for char in lei)) % 97 == 1]
