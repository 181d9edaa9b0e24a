"""Undoing what systems and people do to letters: wrong code pages, lost accents, look-alikes, and digits."""

import html
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice, product
from urllib.parse import unquote

from cbaudit.engine.values.organisation_name import in_latin, with_latin_twins

_STANDS_FOR = {"0": "o", "1": "il", "2": "z", "3": "e", "4": "a", "5": "s", "6": "gb", "7": "t", "8": "b", "9": "g"}
_STANDS_FOR |= {"@": "a", "$": "s", "!": "il", "|": "il"}
_LOST = "?\ufffd_*#.¿□"
"""What a system writes for a letter that it cannot hold. SWIFT's gateways often write a full stop."""
_TOKEN = re.compile(rf"[\w{re.escape(_LOST + ''.join(_STANDS_FOR))}]+")
_AS_LETTERS = str.maketrans({sign: letters[0] for sign, letters in _STANDS_FOR.items()})
_IN_A_BIC = str.maketrans("01L5843276", "OIISBAEZTG")
_LEAST_KNOWN = 2
_MOST_READINGS = 6


def decoded(text: str) -> str:
    """Returns the text without escapes, and as it was before it was read in the wrong code page.

    >>> decoded("M&#246;rk"), decoded("MÃ¶rk"), decoded("M%C3%B6rk"), decoded("Mörk")
    ('Mörk', 'Mörk', 'Mörk', 'Mörk')
    """
    if "&" in text and ";" in text:
        text = html.unescape(html.unescape(text))
    if re.search("%[C-E][0-9A-F]%", text):
        text = unquote(text)
    text = re.sub(r"\\u([0-9a-cA-C][0-9a-fA-F]{3})", lambda escape: chr(int(escape[1], 16)), text)
    for code_page in () if text.isascii() else ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return text.encode(code_page).decode()
    return text


def plain_readings(text: str) -> set[str]:
    """Returns what a listed name may have been, where there is no other name to go by."""
    readings = {decoded(text), with_latin_twins(text)}
    readings.add(_TOKEN.sub(lambda token: _as_letters(token[0]), decoded(text)))
    return readings - {text}


def _as_letters(token: str) -> str:
    if re.search(r"[^\W\d_][\d@$]{1,2}[^\W\d_]", token) and sum(map(str.isalpha, token)) > _LEAST_KNOWN:
        return token.translate(_AS_LETTERS)
    return re.sub("[?\ufffd]", "", token)


class Mender:
    """Restores a name's damaged words to the listed words that they fit."""

    def __init__(self, words: Iterable[str]) -> None:
        self._words = "\n".join(sorted(set(words)))
        self._fitting = cache(self._find_fitting)

    def readings(self, text: str) -> list[str]:
        """Returns what the text may have been, and nothing where it shows no damage."""
        found: dict[str, None] = {}
        for whole in dict.fromkeys((decoded(text), with_latin_twins(decoded(text)))):
            parts = re.split(f"({_TOKEN.pattern})", whole)
            choices = [self._fitting(part) if at % 2 else [part] for at, part in enumerate(parts)]
            found |= dict.fromkeys("".join(chosen) for chosen in islice(product(*choices), _MOST_READINGS))
        return [reading for reading in found if reading != text]

    def _find_fitting(self, token: str) -> list[str]:
        word = token.rstrip(".")
        known = sum(map(str.isalpha, word))
        lost = sum(sign in _LOST for sign in word)
        if word.isalpha() or known < max(_LEAST_KNOWN, lost + 1) or ("." in word and known <= _LEAST_KNOWN + lost):
            return [token]
        # One lost letter may show as two signs, or have become two letters, as ß does.
        pattern = "".join(map(_pattern_of, re.findall(f"[{re.escape(_LOST)}]+|.", word)))
        return re.findall(f"^{pattern}$", self._words, re.MULTILINE)[:_MOST_READINGS] or [token]


def _pattern_of(piece: str) -> str:
    if piece[0] in _LOST:
        return f"[a-z]{{{(len(piece) + 1) // 2},{len(piece) + 1}}}"
    if piece in _STANDS_FOR:
        return f"[{_STANDS_FOR[piece]}]"
    return re.escape(in_latin(piece).lower())


def looks_of_bic(text: str) -> str:
    """Returns what the first eight signs of a BIC look like, with a dot for one that was lost. It is empty for no BIC.

    >>> looks_of_bic("GR1МXZ21") == looks_of_bic("GRIMXZ21001"), looks_of_bic("GRIM?Z21"), looks_of_bic("A B")
    (True, 'GRIM.ZZI', '')
    """
    if len(text) not in (8, 11):
        return ""
    signs = in_latin(
        re.sub(f"[{re.escape(_LOST)}]", ".", with_latin_twins(unicodedata.normalize("NFKC", text)))
    ).upper()
    is_like_one = re.fullmatch(r"[A-Z0-9.]{8}([A-Z0-9.]{3})?", signs) and sum(map(str.isalpha, signs[:6])) >= 3
    return signs[:8].translate(_IN_A_BIC) if is_like_one and signs.count(".") <= 1 else ""
