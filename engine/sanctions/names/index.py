"""Finding the few listed names that are worth comparing with a party's."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .comparison import run_together
from .parsing import SHORTEST_ACRONYM, Name
from .words import Kind, Word, sound, spelling_closeness

_LONGEST_WORD = 40


class NameIndex:
    """It offers every name that `compare` would accept.

    Two names match as wholes, and so share a key, or word by word. Then at most one of the listed name's distinctive
    words lacks a close one in the party's name, so one of its two rarest has one. A name with no distinctive word
    needs all its words.
    """

    def __init__(self, names: Sequence[Name]) -> None:
        self._needed = [_needed_words(name) for name in names]
        self._spare = [int(len(name.distinctive) > 1) for name in names]
        self._by_key: dict[str, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[int]] = defaultdict(list)
        self._by_variant: dict[str, list[Word]] = defaultdict(list)
        self._close: dict[str, set[str]] = {}

        frequency = Counter(word.meaning for words in self._needed for word in words)
        for number, name in enumerate(names):
            rarest = sorted((word.meaning for word in self._needed[number]), key=frequency.__getitem__)
            for meaning in rarest[: 1 + self._spare[number]]:
                self._by_word[meaning].append(number)
            for key in (*_whole_keys(name), *(f"+{compound}" for compound in _compounds(name))):
                self._by_key[key].append(number)
        for word in {word for words in self._needed for word in words}:
            for variant in _variants(word.written):
                self._by_variant[variant].append(word)

    def candidates(self, name: Name) -> set[int]:
        """Their positions among the listed names."""
        keys = (*_whole_keys(name), *(f"+{word.written}" for word in name.words))
        found = {number for key in keys for number in self._by_key.get(key, ())}
        close = {word.meaning for word in name.words}
        for word in name.words:
            close |= self._meanings_close_to(word.written)
        for compound in _compounds(name):
            close.update(word.meaning for word in self._by_variant.get(compound, ()) if word.written == compound)
        for number in {number for meaning in close for number in self._by_word.get(meaning, ())}:
            if sum(word.meaning not in close for word in self._needed[number]) <= self._spare[number]:
                found.add(number)
        return found

    def _meanings_close_to(self, text: str) -> set[str]:
        if text not in self._close:
            near = (word for variant in _variants(text) for word in self._by_variant.get(variant, ()))
            self._close[text] = {word.meaning for word in near if spelling_closeness(text, word.written)}
        return self._close[text]


def _needed_words(name: Name) -> Sequence[Word]:
    return name.distinctive or [word for word in name.words if word.kind is not Kind.LIGHT]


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


def _whole_keys(name: Name) -> Iterator[str]:
    yield f"={run_together(name)}"
    acronym = name.letters if len(name.words) == 1 else name.initials
    if len(acronym) >= SHORTEST_ACRONYM:
        yield f"^{acronym}"
