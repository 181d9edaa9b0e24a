"""The words of a name, each with its kind, and how alike two words are."""

import re
from enum import Enum, IntEnum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from rapidfuzz.distance import OSA

from cbaudit.engine.values.organisation_name import split_name

from .places import Place, places
from .vocabulary import FILLERS, GENERIC, LIGHT, LINKS, NUMBERS, ORDINALS, SHORT_FORMS

_SERIAL = re.compile(r".*\d.*|x{0,3}(ix|iv|v?i{0,3})")
_SOUNDS = {"shch": "sh", "sch": "sh", "tch": "ch", "dzh": "j", "zh": "j", "kh": "h", "ph": "f", "ck": "k", "ou": "u"}
_SOUNDS |= {"yu": "u", "iu": "u", "ye": "e", "ch": "ch", "ts": "s", "tz": "s"}
_SOUNDS |= {"x": "ks", "c": "k", "q": "k", "w": "v", "y": "i", "j": "i", "z": "s"}
_SOUND = re.compile("|".join(_SOUNDS))
_DOUBLED = re.compile(r"([a-z])(?=\1)")
_LONGEST_PLACE = 4


class Kind(Enum):
    DISTINCTIVE = auto()
    GENERIC = auto()
    PLACE = auto()
    NUMBER = auto()
    LIGHT = auto()


class Word(NamedTuple):
    written: str
    meaning: str
    """The same for a word's abbreviations and translations."""
    kind: Kind
    place: Place | None = None
    linked: bool = False
    """Whether it follows a word such as `of`."""


class Closeness(IntEnum):
    NONE = 0
    SLIP = 1
    SOUND = 2
    SAME = 3


@lru_cache(maxsize=2**18)
def sound(word: str) -> str:
    """Returns one spelling for the usual transliterations of a word."""
    return _DOUBLED.sub("", _SOUND.sub(lambda found: _SOUNDS[found[0]], word))


def classified(written: list[str]) -> list[Word]:
    """Fillers go, a place or a number becomes one word, and `bank` is parted from the word that it ends.

    >>> [word.meaning for word in classified("zendabank of hong kong twenty four".split())]
    ['zenda', 'bank', 'HK', '24']
    """
    texts: list[str] = []
    linked = set()
    for text in written:
        if text in LINKS:
            linked.add(len(texts))
        elif has_glued_bank(text):
            texts += [text.removesuffix("bank"), "bank"]
        elif text not in FILLERS:
            texts.append(text)

    words: list[Word] = []
    at = 0
    while at < len(texts):
        word, length = _word_at(texts, at)
        if at in linked:
            word = word._replace(linked=True)
        words.append(word)
        at += length
    return words


def has_glued_bank(text: str) -> bool:
    return len(text) > 6 and text.endswith("bank")


def is_distinctive(name: str) -> bool:
    """Says whether a name has a word that could tell its bank from others.

    >>> is_distinctive("JOINT STOCK COMMERCIAL BANK"), is_distinctive("Sandcastle Bank")
    (False, True)
    """
    words = (_word(text) for text in split_name(name)[0] if text not in FILLERS)
    return any(word.kind not in (Kind.GENERIC, Kind.LIGHT) for word in words)


def closeness(one: Word, other: Word) -> Closeness:
    if one.meaning == other.meaning:
        return Closeness.SAME
    kinds = (one.kind, other.kind)
    # Iran is no slip for Iraq, nor 2006 for 2007.
    if Kind.DISTINCTIVE not in kinds or Kind.NUMBER in kinds or Kind.LIGHT in kinds:
        return Closeness.NONE
    if one.kind != other.kind and len(one.written) < 5:
        return Closeness.NONE
    return spelling_closeness(one.written, other.written)


@lru_cache(maxsize=2**18)
def spelling_closeness(one: str, other: str) -> Closeness:
    """The shorter two words are, the likelier it is that one letter is all that tells two real names apart."""
    shorter = min(len(one), len(other))
    if shorter < 4:
        return Closeness.NONE
    sounds = sound(one), sound(other)
    if sounds[0] == sounds[1]:
        return Closeness.SOUND
    edits = OSA.distance(one, other)
    if min(map(len, sounds)) > 5:
        edits = min(edits, OSA.distance(*sounds))
    if edits == 1 and shorter > 4:
        return Closeness.SLIP
    if edits == 2 and shorter > 8 and one[:5] == other[:5]:
        return Closeness.SLIP
    return Closeness.NONE


def is_loose_slip(one: Word, other: Word) -> bool:
    """Says whether the likeness is there, but too slight to count without another word that agrees."""
    if one.kind is not Kind.DISTINCTIVE or other.kind is not Kind.DISTINCTIVE:
        return False
    if min(len(one.written), len(other.written)) < 3:
        return False
    edits = OSA.distance(one.written, other.written)
    return edits == 1 or (edits == 2 and one.written[:4] == other.written[:4])


def _word_at(texts: list[str], at: int) -> tuple[Word, int]:
    """Returns the word that starts here, and how many texts it takes."""
    if texts[at] in _place_openings():
        for end in range(min(at + _LONGEST_PLACE, len(texts)), at, -1):
            if place := places().get(tuple(texts[at:end])):
                return Word(" ".join(texts[at:end]), place.name, Kind.PLACE, place), end - at
    if texts[at] in NUMBERS and at + 1 < len(texts):
        tens = NUMBERS[texts[at]]
        units = NUMBERS.get(texts[at + 1], texts[at + 1])
        if re.fullmatch("[2-9]0", tens) and re.fullmatch("[1-9]", units):
            return _word(tens[0] + units), 2
    return _word(texts[at]), 1


@lru_cache(maxsize=2**18)
def _word(text: str) -> Word:
    if text in LIGHT:
        return Word(text, LIGHT[text], Kind.LIGHT)
    if meaning := GENERIC.get(text) or ORDINALS.get(text):
        return Word(text, meaning, Kind.GENERIC)
    if text in NUMBERS or _SERIAL.fullmatch(text):
        return Word(text, NUMBERS.get(text, text), Kind.NUMBER)
    if stem := _STEM.match(sound(text)):
        return Word(text, _STEMS[stem[1]], Kind.GENERIC)
    return Word(text, SHORT_FORMS.get(text, text), Kind.DISTINCTIVE)


@cache
def _place_openings() -> frozenset[str]:
    return frozenset(words[0] for words in places() if words)


_STEMS = {sound(stem[:-1]): meaning for stem, meaning in GENERIC.items() if stem.endswith("*")}
# Only a grammatical ending may follow: a longer word is a coined name.
_STEM = re.compile(f"({'|'.join(_STEMS)})(?:stven)?(?:[aeiou]{{0,3}}h?|ogo)$")
