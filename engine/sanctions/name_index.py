"""Finding the few listed names that are worth scoring against a bank's."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Generic, TypeVar

from .name_similarity import THRESHOLD, Name, is_rare, parse, similarity, sound, word_similarity

T = TypeVar("T")

_LONGEST = 40


class NameIndex(Generic[T]):
    """Names that match share one of the rarest words, or all their words, or a key made from the whole name."""

    def __init__(self, names: Iterable[tuple[str, T]]) -> None:
        self._names = [(parse(part), text, value) for text, value in names for part in _alternatives(text)]
        self._by_key: dict[str, list[int]] = {}
        self._near: dict[str, list[str]] = {}
        self._alike: dict[str, frozenset[str]] = {}
        frequency: dict[str, int] = {}
        for name, _, _ in self._names:
            for word in name.words:
                frequency[word] = frequency.get(word, 0) + 1
        for word in frequency:
            for variant in _variants(word):
                self._near.setdefault(variant, []).append(word)

        self._rare = [frozenset(filter(is_rare, name.words)) for name, _, _ in self._names]
        for number, (name, _, _) in enumerate(self._names):
            rarest = sorted(self._rare[number] or name.words, key=lambda word: (frequency[word], word))
            for key in (*rarest[: 3 if self._rare[number] else 1], *_whole_keys(name)):
                self._by_key.setdefault(key, []).append(number)

    def search(self, text: str) -> Iterator[tuple[float, str, T]]:
        """Each listed name that is alike enough, with its score."""
        name = parse(text)
        alike = frozenset[str]().union(*map(self._words_like, (*name.words, *map("".join, pairwise(name.words)))))
        candidates = {number for key in _whole_keys(name) for number in self._by_key.get(key, ())}
        for number in {number for word in alike for number in self._by_key.get(word, ())}:
            words = self._names[number][0].words
            if not alike.isdisjoint(self._rare[number]) or alike.issuperset(words):
                candidates.add(number)
        for listed, spelling, value in (self._names[number] for number in sorted(candidates)):
            if (score := similarity(name, listed)) >= THRESHOLD:
                yield score, spelling, value

    def _words_like(self, word: str) -> frozenset[str]:
        if word not in self._alike:
            near = {other for variant in _variants(word) for other in self._near.get(variant, ())}
            self._alike[word] = frozenset(other for other in near if word_similarity(word, other))
        return self._alike[word]


def _alternatives(text: str) -> list[str]:
    """A list may give two names as one, parted by a slash."""
    parts = text.split("/")
    return [text, *parts] if len(parts) > 1 and min(map(len, parts)) > 6 else [text]


def _variants(word: str) -> set[str]:
    """Two words an edit apart share the form that lacks that letter. Long ones, two apart, share a start or an end."""
    forms = {word, sound(word)}
    if 3 < len(word) < _LONGEST:
        forms |= {form[:cut] + form[cut + 1 :] for form in tuple(forms) for cut in range(len(form))}
    return forms | ({word[:4] + "*", "*" + word[-5:]} if len(word) > 8 else set())


def _whole_keys(name: Name) -> list[str]:
    acronym = name.words[0] if len(name.words) == 1 else name.initials
    return [f"{mark}{key}" for mark, key in (("=", name.joined), ("<", name.cut), ("^", acronym)) if len(key) > 3]
