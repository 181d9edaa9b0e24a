"""How alike two organisations' names are, from 0 to 1.

Words are paired in any order, and the score is the paired share of their weight. A word that tells organisations
apart must find a partner; a place, or a word such as "bank", may be left over on one side. Two names that each have
a word of their own are different organisations.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from anyascii import anyascii
from rapidfuzz.distance import OSA

from cbaudit.engine.values.organisation_name import split_name

from .name_vocabulary import FILLERS, GENERIC, LIGHT, NUMBERS, SYNONYMS, places

THRESHOLD = 0.8
FIELD_WIDTH = 35
"""SWIFT cuts a name at this many characters."""

_RARE, _GENERIC, _PLACE, _LIGHT = 1.0, 0.5, 0.3, 0.2
_SERIAL = re.compile(r".*\d.*|x{0,3}(ix|iv|v?i{0,3})")
_SOUNDS = {"shch": "sh", "sch": "sh", "tch": "ch", "dzh": "j", "zh": "j", "kh": "h", "ph": "f", "ck": "k", "ou": "u"}
_SOUNDS |= {"ch": "ch", "ts": "s", "tz": "s", "x": "ks", "c": "k", "q": "k", "w": "v", "y": "i", "j": "i", "z": "s"}
_SOUND = re.compile("|".join(_SOUNDS))


@dataclass(frozen=True)
class Name:
    words: tuple[str, ...]
    joined: str
    """The sounds of all words run together, so that spacing does not matter."""
    initials: str
    cut: str
    """The letters of the first 35 characters, if the name may have been cut there, or could be."""
    whole: bool
    """Whether it is too long to have been cut."""


@lru_cache(maxsize=2**18)
def sound(word: str) -> str:
    """One spelling for the usual transliterations of a word."""
    return re.sub(r"([a-z])\1+", r"\1", _SOUND.sub(lambda found: _SOUNDS[found[0]], word))


@lru_cache(maxsize=2**18)
def weight(word: str) -> float:
    return _LIGHT if word in LIGHT else _GENERIC if word in GENERIC else _PLACE if word in places() else _RARE


def is_rare(word: str) -> bool:
    return weight(word) == _RARE


def is_optional(word: str) -> bool:
    return weight(word) <= _PLACE


def parse(text: str) -> Name:
    written = split_name(text)[0]
    words: list[str] = []
    for word in (SYNONYMS.get(word, word) for word in written if word not in FILLERS):
        if word in NUMBERS:
            tens = int(words.pop()) if NUMBERS[word] < 10 and words and re.fullmatch("[2-9]0", words[-1]) else 0
            word = str(tens + NUMBERS[word])
        words += [word[:-4], "bank"] if word.endswith("bank") and len(word) > 6 else [word]
    text = " ".join(text.split())
    cut = re.sub("[^a-z0-9]", "", anyascii(text[:FIELD_WIDTH]).lower()) if len(text) >= FIELD_WIDTH - 1 else ""
    if cut and not _tells_apart(split_name(text[:FIELD_WIDTH])[0]):
        cut = ""  # Legal forms can fill the whole field.
    joined = sound("".join(word for word in written if word != "the")) if words else ""
    return Name(tuple(words), joined, "".join(word[0] for word in words), cut, len(text) > FIELD_WIDTH)


def _tells_apart(words: list[str]) -> bool:
    """Of a name that was cut short, so that its last word may be the start of a common one."""
    *whole, last = [word for word in words if word not in FILLERS] or [""]
    rare_end = len(last) > 3 and weight(last) == _RARE and not any(word.startswith(last) for word in GENERIC)
    return rare_end or len(whole) > 2 or any(weight(word) == _RARE for word in whole)


@lru_cache(maxsize=2**18)
def word_similarity(one: str, other: str) -> float:
    if one == other:
        return 1
    if _SERIAL.fullmatch(one) or _SERIAL.fullmatch(other) or max(weight(one), weight(other)) <= _PLACE:
        return 0
    shorter, longer = sorted((len(one), len(other)))
    if sound(one) == sound(other) and shorter > 3:
        return 0.95
    edits = min(OSA.distance(one, other), OSA.distance(sound(one), sound(other)) if shorter > 5 else 9)
    if (edits == 1 and longer > 4) or (edits == 2 and shorter > 8):
        return 0.85 if max(weight(one), weight(other)) == _RARE else 0
    return 0


def similarity(one: Name, other: Name) -> float:
    """`one` is the bank's name and `other` the listed one: only the bank's may add a word for a branch or arm.

    >>> similarity(parse("OAO Alfa-Bank"), parse("ALFABANK"))
    1.0
    """
    if not one.words or not other.words:
        return 0.0
    if sorted(one.words) == sorted(other.words):
        return 1.0
    if one.joined == other.joined and len(one.joined) > 4:
        return 0.95
    if one.cut and one.cut == other.cut and not (one.whole and other.whole):
        return 0.9
    if any(
        len(short.initials) == 1 and len(long.initials) > 3 and short.words[0] == long.initials
        for short, long in ((one, other), (other, one))
    ):
        return THRESHOLD
    return _paired_share(list(one.words), list(other.words))


def _paired_share(left: list[str], right: list[str]) -> float:
    total, banks = sum(map(weight, left + right)), ("bank" in left) + ("bank" in right)
    pairs = _pair_off(left, right)
    paired = sum(likeness * (weight(a) + weight(b)) for likeness, a, b in pairs)
    rare = [likeness for likeness, a, b in pairs if min(weight(a), weight(b)) == _RARE and not _SERIAL.fullmatch(a)]
    if not (left or right):
        return paired / total
    if not rare or (banks == 1 and max(rare) < 0.95):
        return 0.0  # Common words alone say little, as does a near miss between a bank and something else.
    mine, theirs = ([word for word in side if word not in LIGHT] for side in (left, right))
    if mine and theirs:
        return THRESHOLD if _is_slip(mine, theirs, pairs) else 0.0
    extra = [word for word in mine + theirs if not is_optional(word)]
    if not extra:
        return max(paired / total, THRESHOLD * (max(rare) == 1))
    if len(pairs) > 2 and all(map(_SERIAL.fullmatch, extra)):
        return THRESHOLD
    # A bank's branch or arm, as in "Zenda Bank Thule Branch" or "Zenda Bank 24".
    arm = mine and banks and len(extra) == 1 and weight(extra[0]) == _RARE and (banks == 2 or extra[0].isdigit())
    return THRESHOLD if max(rare) == 1 and (arm or ("branch" in (left if mine else right) and len(extra) <= 2)) else 0.0


def _is_slip(mine: list[str], theirs: list[str], pairs: list[tuple[float, str, str]]) -> bool:
    """Whether long names differ only by a slip in one word, or by their numbers within a series."""
    exact = sum(likeness == 1 and not is_optional(word) for likeness, word, _ in pairs)
    if all(_SERIAL.fullmatch(word) for word in mine + theirs):
        return exact >= 3
    short = len(mine) == len(theirs) == 1 and all(len(word) > 2 and weight(word) == _RARE for word in mine + theirs)
    edits = 2 if mine[0][:4] == theirs[0][:4] else 1
    return (
        short
        and OSA.distance(mine[0], theirs[0]) <= edits
        and any(pair[0] == 1 and weight(pair[1]) == _RARE for pair in pairs)
    )


def _pair_off(left: list[str], right: list[str]) -> list[tuple[float, str, str]]:
    """Takes the best pairs out of both lists. A word may also pair with two neighbours run together."""
    pairs = []
    for likeness, a, b in sorted(((word_similarity(a, b), a, b) for a in left for b in right), reverse=True):
        if likeness and a in left and b in right:
            left.remove(a)
            right.remove(b)
            pairs.append((likeness, a, b))
    for split, whole in ((left, right), (right, left)):
        for a, b in list(pairwise(split)):
            if a + b in whole and a in split and b in split:
                whole.remove(a + b)
                split.remove(a)
                split.remove(b)
                pairs.append((1.0, a + b, a + b))
    return pairs
