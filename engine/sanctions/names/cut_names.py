"""Names that a field of fixed width has cut short."""

import re

from cbaudit.engine.values.organisation_name import in_latin

from .parsing import parse
from .vocabulary import GENERIC, LIGHT
from .words import Kind

_SHORTEST_CUT = 34
"""SWIFT's lines hold 35 characters, of which the last may be a space. Other systems cut later."""
_OPENING = 20


def cut_letters(text: str) -> str:
    """Its letters and digits, legal forms included, if it is long enough to have been cut or to be cut."""
    if len(text) < _SHORTEST_CUT:
        return ""
    letters = re.sub("[^a-z0-9]", "", in_latin(text).lower())
    return letters if len(letters) >= _OPENING else ""


def opening(letters: str) -> str:
    """What a name and its cut form have in common."""
    return letters[:_OPENING]


def is_cut_from(text: str, whole: str) -> bool:
    """
    >>> is_cut_from("PUBLIC JOINT STOCK COMPANY GRIMWATE", "Public Joint Stock Company Grimwater Bank")
    True
    """
    letters = cut_letters(text)
    all_letters = cut_letters(whole)
    return bool(letters) and letters != all_letters and all_letters.startswith(letters) and _tells_apart(text)


def _tells_apart(text: str) -> bool:
    """Legal forms and common words can fill the whole field, and the last word may be the start of a common one."""
    words = parse(text).words
    if not words:
        return False
    *whole, last = words
    if len(whole) > 2 or any(word.kind is Kind.DISTINCTIVE for word in whole):
        return True
    may_be_common = any(common.startswith(last.written) for common in (*GENERIC, *LIGHT))
    return len(last.written) > 3 and not may_be_common
