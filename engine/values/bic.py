"""Business Identifier Codes (ISO 9362): a party, a country and a location, and perhaps a branch."""

import re

from .country import is_country_code

_PARTS = ("[A-Z0-9]{4}", "[A-Z]{2}", "[A-Z0-9]{2}", "[A-Z0-9]{3}")
_SHAPE = re.compile("{}{}{}(?:{})?".format(*_PARTS), re.IGNORECASE | re.ASCII)
_SPACED = re.compile("({}) ?({}) ?({})(?: ?({}))?(?![A-Za-z0-9])".format(*_PARTS))

_LABEL = r"(?i:swift(?:\s*[/(-]?\s*bi[cn]\)?)?|(?<![a-z])bic(?:\s*/\s*swift)?)(?i:\s*(?:codes?|number|no\.?))?"
_LABELLED = re.compile(rf"{_LABEL}[\s:.–—-]*(?:\(1\)\s*)?{_SPACED.pattern}")
# After a labelled BIC: perhaps a remark in brackets, then a separator or a number such as (2), and the next BIC.
_FURTHER = re.compile(rf"(?:\s*\([^)]{{1,40}}\))?\s*(?:[,;/]|and|\(\d\))\s*{_SPACED.pattern}")
# A list may run a cell's lines together. With no mark after the label, the word must plainly end or be a code.
_GLUED = re.compile(
    rf"{_LABEL}(?:\s*[:–—-]\s*|\s*(?=[A-Z0-9]{{8}}(?:[A-Z0-9]{{3}})?(?:\d|[A-Z][a-z])|[A-Z]{{6,7}}\d))(?:\(1\)\s*)?"
    r"([A-Z]{4})([A-Z]{2})([A-Z0-9]{2})(?=[A-Za-z0-9])"
)

_HEAD_OFFICE_BRANCH = "XXX"
_TOKEN = re.compile(r"(?<![^\W_])[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}(?:[A-Z0-9]{3,4})?(?![^\W_])")
_NAME_ENDINGS = ("BANK", "BANCO", "BANCA", "TRUST", "CREDIT", "INVEST", "FINANCE", "CAPITAL", "GROUP", "UNION")
_WORD_ENDINGS = re.compile(".*(ED|ER|IC|NG|AL|LY|ON|CE|TE|NT|RY|ES|TY|SS|RD|AN|SE|VE|LE|HE|YS|TS|RS|NS|IA|OR)")


def has_bic_shape(text: str) -> bool:
    """Tests a field that is meant to hold a BIC. Where a name could stand too, ask `is_bic`."""
    return bool(_SHAPE.fullmatch(text))


def is_bic(text: str) -> bool:
    """Says whether an id has a BIC's shape and country, and is not just a word that happens to.

    >>> [is_bic(text) for text in ("DEUTDEFF500", "deutdeff", "Santander", "Barclays", "GAZPROMBANK")]
    [True, True, False, False, False]
    """
    if not has_bic_shape(text):
        return False
    if text.isalpha():
        mixed_case = not (text.isupper() or text.islower())
        if mixed_case or text.upper().endswith(_NAME_ENDINGS):
            return False
    return is_country_code(bic_country(text))


def may_be_word(bic: str) -> bool:
    """Says whether it may be a word. ACCEPTED and DEUTSCHE pass every formal test of a BIC."""
    return bic.isalpha() and bool(_WORD_ENDINGS.fullmatch(bic.upper()))


def bics_among_words(text: str) -> list[str]:
    """Returns the words in capitals that could be a BIC or a terminal's address, as BICs.

    >>> bics_among_words("/123 DEUTDEFFAXXX (Frankfurt)")
    ['DEUTDEFF']
    """
    bics = []
    for word in _TOKEN.findall(text):
        if len(word) == 12 and word.isalpha() and not word.endswith(_HEAD_OFFICE_BRANCH):
            continue  # Far more likely a long word than an address.
        bic = bic_of_terminal(word) if len(word) == 12 else without_default_branch(word)
        # The standard allows digits in the first four, but there they far more often mark an account or a reference.
        if is_bic(bic) and bic[:4].isalpha():
            bics.append(bic)
    return list(dict.fromkeys(bics))


def bic_country(bic: str) -> str:
    return bic[4:6].upper()


def head_office(bic: str) -> str:
    """Returns the eight characters that all branches of one bank share."""
    return bic[:8]


def is_branch(text: str) -> bool:
    return len(text) == 11 and is_bic(text)


def office_of(bank: str) -> str:
    """Returns the head office's BIC for a branch's, and any other id as it is."""
    return head_office(bank) if is_branch(bank) else bank


def without_default_branch(text: str) -> str:
    """The branch code XXX means the head office. Any other text comes back as it is."""
    if len(text) == 11 and text[8:].upper() == _HEAD_OFFICE_BRANCH and has_bic_shape(text):
        return head_office(text)
    return text


def bic_of_terminal(address: str) -> str:
    """SWIFT's address of a logical terminal has the terminal's letter before the branch code.

    >>> bic_of_terminal("DEUTDEFFAXXX"), bic_of_terminal("DEUTDEFFB500")
    ('DEUTDEFF', 'DEUTDEFF500')
    """
    return without_default_branch(head_office(address) + address[-3:])


def unspaced_bic(text: str) -> str | None:
    """Returns the BIC that is written with spaces between its parts.

    >>> unspaced_bic("DEUT DE FF"), unspaced_bic("ALFA BANK")
    ('DEUTDEFF', None)
    """
    joined = text.replace(" ", "")
    if joined != text and _SPACED.fullmatch(text) and is_bic(joined):
        return joined
    return None


def bic_in_field(text: str) -> list[str]:
    """Returns the BIC in a field that is meant to hold one, if it does."""
    found = _SPACED.fullmatch("".join(text.upper().split()))
    return _if_country_exists(found) if found else bics_in_text(text)


def bics_in_text(text: str) -> list[str]:
    """Returns the BICs that free text labels as such.

    >>> bics_in_text("Reg. 123SWIFT/BIC CMSY SY DA - all offices. BIC: 044525769. SWIFT: DCBK KPPY, KDBKKPPY.")
    ['CMSYSYDA', 'DCBKKPPY', 'KDBKKPPY']
    """
    if not re.search("swift|bic", text, re.IGNORECASE):  # Far quicker than the full pattern, and seldom true.
        return []
    bics = []
    for first in _LABELLED.finditer(text):
        found: re.Match[str] | None = first
        while found:
            bics += _if_country_exists(found)
            found = _FURTHER.match(text, found.end())
    glued = [bic for found in _GLUED.finditer(text) for bic in _if_country_exists(found)]
    return bics + [bic for bic in glued if bic not in map(head_office, bics)]


def _if_country_exists(found: re.Match[str]) -> list[str]:
    bic = "".join(filter(None, found.groups()))
    return [bic] if is_country_code(bic_country(bic)) else []


BIC_IN_TEXT = r"\b([A-Z]{6}[A-Z0-9]{2})(?:[A-Z0-9]{3})?\b"
"""A word in capitals that is shaped like a BIC. The group has its first eight characters."""
