"""Finding the few listed names that are worth comparing with a party's."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

from .comparison import run_together
from .parsing import Name
from .words import Closeness, Kind, Word, is_loose_slip, sound, spelling_closeness

_Key: TypeAlias = tuple[Literal["whole", "acronym", "initials", "compound"], str]
_LONGEST_WORD = 40


class NameIndex:
    """It offers every name that `compare` would accept.

    Two names match as wholes, and so share a key, or word by word. Then at most one of the listed name's distinctive
    words lacks a close one in the party's name, and has a loose slip instead. So one of its two rarest has a close
    one. Where no distinctive word is alike in sound, every word but the light ones needs a close one, and the party's
    name may have no other word before them.
    """

    def __init__(self, names: Sequence[Name]) -> None:
        self._names = names
        self._by_key: dict[_Key, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[int]] = defaultdict(list)
        self._by_variant: dict[str, list[Word]] = defaultdict(list)
        self._close: dict[str, dict[str, Closeness]] = {}

        frequency = Counter(word.meaning for name in names for word in _needed_words(name))
        for number, name in enumerate(names):
            rarest = sorted((word.meaning for word in _needed_words(name)), key=frequency.__getitem__)
            for meaning in rarest[: 2 if name.distinctive else 1]:
                self._by_word[meaning].append(number)
            for key in _own_keys(name):
                self._by_key[key].append(number)
        for word in {word for name in names for word in name.weighty}:
            for variant in _variants(word.written):
                self._by_variant[variant].append(word)

    def candidates(self, name: Name) -> set[int]:
        """Returns their positions among the listed names."""
        found = {number for key in _sought_keys(name) for number in self._by_key.get(key, ())}
        compounds = _compounds(name)
        joined = {word.meaning for text in compounds for word in self._by_variant.get(text, ()) if word.written == text}
        alike = joined | {word.meaning for word in name.words}
        close = set(alike)
        for word in name.words:
            for meaning, how_close in self._meanings_close_to(word.written).items():
                close.add(meaning)
                if how_close > Closeness.SLIP:
                    alike.add(meaning)
        opening = set(joined)
        for word in name.words:
            opening |= {word.meaning, *self._meanings_close_to(word.written)}
            if word.kind is not Kind.LIGHT:
                break

        for number in {number for meaning in close for number in self._by_word.get(meaning, ())}:
            listed = self._names[number]
            if any(word.meaning in alike for word in listed.distinctive):
                may_match = _has_distinctive_words(name, listed, close)
            else:
                meanings = {word.meaning for word in listed.weighty}
                may_match = meanings <= close and not meanings.isdisjoint(opening)
            if may_match:
                found.add(number)
        return found

    def _meanings_close_to(self, text: str) -> dict[str, Closeness]:
        if text not in self._close:
            close = self._close[text] = {}
            for variant in _variants(text):
                for word in self._by_variant.get(variant, ()):
                    if how_close := spelling_closeness(text, word.written):
                        close[word.meaning] = max(how_close, close.get(word.meaning, how_close))
        return self._close[text]


def _has_distinctive_words(name: Name, listed: Name, close: set[str]) -> bool:
    lacking = [word for word in listed.distinctive if word.meaning not in close]
    if len(lacking) == 1:
        return any(is_loose_slip(word, lacking[0]) for word in name.distinctive)
    return not lacking


def _needed_words(name: Name) -> Sequence[Word]:
    return name.distinctive or name.weighty


def _compounds(name: Name) -> list[str]:
    return [first.written + second.written for first, second in pairwise(name.words)]


def _variants(word: str) -> set[str]:
    """Two words an edit apart share the form that lacks that letter. Long ones, two apart, share their start."""
    variants = {word, sound(word)}
    if 4 < len(word) < _LONGEST_WORD:
        variants |= {form[:cut] + form[cut + 1 :] for form in variants for cut in range(len(form))}
    if len(word) > 8:
        variants.add(word[:5] + "*")
    return variants


def _own_keys(name: Name) -> Iterator[_Key]:
    """Yields the keys that a listed name is filed under."""
    yield "whole", run_together(name)
    if len(name.words) <= 2:
        yield "acronym", name.letters
    yield from (("initials", form) for form in name.short_forms)
    yield from (("compound", compound) for compound in _compounds(name))


def _sought_keys(name: Name) -> Iterator[_Key]:
    """An acronym seeks initials, and the reverse. Two names with the same initials are no match."""
    yield "whole", run_together(name)
    if len(name.words) <= 2:
        yield "initials", name.letters
    yield from (("acronym", form) for form in name.short_forms)
    yield from (("compound", word.written) for word in name.words)
