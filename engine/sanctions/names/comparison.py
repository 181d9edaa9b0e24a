"""Whether a party's name may be a listed one, and how the two differ.

Words are paired in any order. Every word that is left over needs an explanation, such as an address after the name.
Each explanation lowers the score, which ranks matches and decides none.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from .parsing import SHORTEST_ACRONYM, Name
from .vocabulary import STREET_WORDS
from .words import Closeness, Kind, Word, closeness, is_loose_slip, sound

_TELLING_LENGTH = 5
"""From this many letters, two unrelated banks seldom share a distinctive word."""
_SAFE_SLIP_LENGTH = 7
_WORDS_OF_A_SERIES = 3
_UNITS = ("branch", "office", "department", "dept", "division")
_IN_TOWN_NAMES = ("new", "city", "central")


class Difference(NamedTuple):
    why: str
    factor: float
    is_doubtful: bool = False
    """Whether it is too much where the countries differ as well."""


@dataclass(frozen=True)
class Likeness:
    differences: tuple[Difference, ...] = ()
    countries: frozenset[str] = frozenset()
    """Those of the places that the party's name adds."""
    omits_words: bool = False
    """Whether the listed name says more, so that it may be a sister company's."""
    is_weak: bool = False
    """Whether it counts only where a country or a town agrees too."""

    @property
    def score(self) -> float:
        return math.prod(difference.factor for difference in self.differences)


class _Pair(NamedTuple):
    closeness: Closeness
    mine: Word
    theirs: Word


@dataclass
class _Pairing:
    pairs: list[_Pair]
    within: list[Word]
    """The party's words that are left over before its last paired one."""
    after: list[Word]
    omitted: list[Word]
    """The listed name's words that are left over."""

    def shared(self, at_least: Closeness) -> list[str]:
        """Returns the listed name's distinctive words that are paired so closely."""
        close = (pair.theirs for pair in self.pairs if pair.closeness >= at_least)
        return [word.written for word in close if word.kind is Kind.DISTINCTIVE]

    def shares_word_of(self, letters: int) -> bool:
        return any(len(word) >= letters for word in self.shared(Closeness.SOUND))


def compare(name: Name, listed: Name, listed_is_bank: bool) -> Likeness | None:
    """`name` is the party's: it alone may add a branch or an address. `listed_is_bank` is said of the whole entry."""
    if name.letters == listed.letters:
        return Likeness()
    if likeness := _word_by_word(name, listed, listed_is_bank):
        return likeness
    if name.says_bank and not listed_is_bank:
        return None
    if run_together(name) == run_together(listed):
        return Likeness((Difference("spaced and spelt another way", 0.95),))
    if is_acronym(name, listed) or is_acronym(listed, name):
        # An acronym in brackets stands for the name beside it, not for another with those initials.
        return Likeness((Difference("as its initials", 0.8, is_doubtful=True),), is_weak=bool(name.aside))
    return None


def run_together(name: Name) -> str:
    """Returns its sounds. In a short name each letter counts, so that QBC Bank is not QBK Bank."""
    if len(name.letters.replace("bank", "")) < _TELLING_LENGTH:
        return name.letters
    return sound(name.letters)


def is_acronym(short: Name, full: Name) -> bool:
    return len(short.words) <= 2 and short.letters in full.short_forms


def has_few_initials(one: Name, other: Name) -> bool:
    """Says whether one is the other's acronym, of only three letters."""
    pairs = ((one, other), (other, one))
    return any(is_acronym(short, full) and len(short.words[0].written) < SHORTEST_ACRONYM for short, full in pairs)


def _word_by_word(name: Name, listed: Name, listed_is_bank: bool) -> Likeness | None:
    pairing = _pair_off(name, listed)
    if all(pair.theirs.kind is Kind.LIGHT for pair in pairing.pairs):
        return None
    # A bank often shares its one word with an unrelated company.
    if name.says_bank and not listed_is_bank and len(pairing.shared(Closeness.SAME)) < 2:
        return None
    _pair_short_slip(pairing)
    added = _weighty(pairing.within + pairing.after)
    omitted = _weighty(pairing.omitted)
    if _is_series(pairing, added, omitted):
        return Likeness((Difference("but for its number", 0.8, is_doubtful=True),))

    differences = []
    banks = name.says_bank and listed_is_bank
    for explained in (
        _explain_light(pairing, name, listed),
        _explain_within(pairing, banks),
        _explain_after(pairing, listed, banks),
        _explain_omitted(pairing, banks),
    ):
        if explained is None:
            return None
        differences += explained
    if _slips_relied_on(pairing) and name.says_bank != listed.says_bank:
        return None
    is_weak = (
        _rests_on_short_slip(pairing, differs_otherwise=bool(differences or name.aside))
        or sum(difference.is_doubtful for difference in differences) > 1
        or bool(added and not listed_is_bank and not pairing.shared(Closeness.SAME))
    )
    countries = frozenset(word.place.country for word in added if word.place and word.place.country)
    return Likeness((*_spellings(pairing), *differences), countries, bool(omitted), is_weak)


def _pair_off(name: Name, listed: Name) -> _Pairing:
    """The closest pairs go first, and among those the earliest, so that a repeated place is left at the end."""
    mine = dict(enumerate(name.words))
    theirs = dict(enumerate(listed.words))
    options = [
        (close, i, j) for i, one in mine.items() for j, other in theirs.items() if (close := closeness(one, other))
    ]
    pairs = []
    for close, i, j in sorted(options, key=lambda option: -option[0]):
        if i in mine and j in theirs:
            pairs.append(_Pair(close, mine.pop(i), theirs.pop(j)))
    pairs += _pair_compounds(mine, theirs) + _pair_compounds(theirs, mine)
    last = max((i for i in range(len(name.words)) if i not in mine), default=-1)
    within = [word for i, word in mine.items() if i < last]
    after = [word for i, word in mine.items() if i > last]
    return _Pairing(pairs, within, after, list(theirs.values()))


def _pair_compounds(split: dict[int, Word], whole: dict[int, Word]) -> list[_Pair]:
    """Takes out each word of `whole` that is two neighbours of `split` run together."""
    pairs = []
    for first, second in pairwise(list(split)):
        if first not in split or second != first + 1:
            continue
        compound = split[first].written + split[second].written
        at = next((at for at, word in whole.items() if word.written == compound), None)
        if at is not None:
            word = whole.pop(at)
            pairs.append(_Pair(Closeness.SAME, word, word))
            del split[first], split[second]
    return pairs


def _pair_short_slip(pairing: _Pairing) -> None:
    """A word that is too short to bear a slip on its own can do so beside one that agrees exactly."""
    mine = _weighty(pairing.within + pairing.after)
    theirs = _weighty(pairing.omitted)
    if len(mine) != 1 or len(theirs) != 1 or not pairing.shared(Closeness.SAME):
        return
    one, other = mine[0], theirs[0]
    if is_loose_slip(one, other):
        pairing.pairs.append(_Pair(Closeness.SLIP, one, other))
        pairing.within = [word for word in pairing.within if word is not one]
        pairing.after = [word for word in pairing.after if word is not one]
        pairing.omitted.remove(other)


def _is_series(pairing: _Pairing, added: list[Word], omitted: list[Word]) -> bool:
    """Says whether two long names differ only by number, as one sponsor's funds do. The first may go without one."""
    left_over = added + omitted
    if not left_over or any(word.kind is not Kind.NUMBER for word in left_over):
        return False
    if not (added and omitted) and left_over[0].meaning not in ("1", "i"):
        return False
    same = [pair.theirs for pair in pairing.pairs if pair.closeness is Closeness.SAME]
    return len(_weighty(same)) >= _WORDS_OF_A_SERIES and bool(pairing.shared(Closeness.SAME))


def _slips_relied_on(pairing: _Pairing) -> list[_Pair]:
    """Returns the misspelt words, if no distinctive word ties the two names more closely."""
    if pairing.shared(Closeness.SOUND):
        return []
    return [pair for pair in pairing.pairs if pair.closeness is Closeness.SLIP]


def _rests_on_short_slip(pairing: _Pairing, differs_otherwise: bool) -> bool:
    """A short word that is a letter off may well be another word, so nothing else may differ."""
    slips = _slips_relied_on(pairing)
    if all(len(pair.theirs.written) >= _SAFE_SLIP_LENGTH for pair in slips):
        return False
    others = [pair for pair in pairing.pairs if pair not in slips]
    return differs_otherwise or any(pair.mine.written != pair.theirs.written for pair in others)


def _spellings(pairing: _Pairing) -> list[Difference]:
    differences = []
    for pair in pairing.pairs:
        why = f"with {_quoted([pair.mine])} for {_quoted([pair.theirs])}"
        if pair.closeness is Closeness.SLIP:
            differences.append(Difference(why, 0.88, is_doubtful=True))
        elif pair.closeness is Closeness.SOUND:
            differences.append(Difference(why, 0.96, is_doubtful=len(pair.theirs.written) < _TELLING_LENGTH))
        elif pair.mine.written != pair.theirs.written:
            differences.append(Difference(why, 0.99))
    return differences


# Each of these gives the differences that explain some words, or None if nothing does.


def _explain_light(pairing: _Pairing, name: Name, listed: Name) -> list[Difference] | None:
    """Words such as `bank` and `group`. Those in an address are explained with it."""
    words = [word for word in pairing.within + pairing.omitted if word.kind is Kind.LIGHT]
    if not _weighty(pairing.after):
        words += pairing.after
    if not words:
        return []
    if name.says_bank != listed.says_bank and not listed.distinctive and len(pairing.pairs) < 2:
        return None
    return [Difference(f"apart from {_quoted(words)}", 0.95)]


def _explain_within(pairing: _Pairing, banks: bool) -> list[Difference] | None:
    """A word before or amid the name changes it, unless the rest could hardly be another's."""
    words = _weighty(pairing.within)
    if not words:
        return []
    if all(word.kind is Kind.PLACE for word in words) and pairing.shares_word_of(3):
        return [Difference(f"with the place {_quoted(words)} added", 0.88)]
    if banks and len(words) == 1 and pairing.shares_word_of(_TELLING_LENGTH):
        return [Difference(f"with {_quoted(words)} added", 0.82, is_doubtful=True)]
    return None


def _explain_after(pairing: _Pairing, listed: Name, banks: bool) -> list[Difference] | None:
    """No gazetteer has every town, so any uncommon words after a bank's whole name are taken for a place."""
    words = _weighty(pairing.after)
    if not words:
        return []
    first = words[0]
    is_bank = listed.says_bank or banks
    is_branch = any(word.meaning in _UNITS for word in pairing.after)
    has_number = any(word.kind is Kind.NUMBER for word in words)
    is_address = has_number and any(word.written in STREET_WORDS for word in words)
    is_business = first.kind is Kind.GENERIC and first.meaning not in _IN_TOWN_NAMES
    is_common_name = not pairing.shares_word_of(3) and not pairing.shared(Closeness.SLIP)
    may_be_namesake = is_common_name and not listed.is_telling and not is_branch
    followed = Difference(f"followed by {_quoted(pairing.after)}", 0.9, is_doubtful=may_be_namesake)

    if is_common_name and (first.linked or not is_bank):
        return None  # The Industrial Bank of Zembla is not the Industrial Bank.
    if is_branch or is_address or first.kind is Kind.PLACE:
        return [followed]
    if is_business and banks and len(words) == 1 and pairing.shares_word_of(_TELLING_LENGTH):
        return [Difference(f"with {_quoted(words)} added", 0.82, is_doubtful=True)]
    if is_business or not is_bank or any(word.meaning == "bank" for word in pairing.after):
        return None
    # Without the word "bank" before them, they are likelier the rest of another company's name.
    if first.kind is Kind.NUMBER or any(pair.mine.meaning == "bank" for pair in pairing.pairs):
        return [followed]
    return None


def _explain_omitted(pairing: _Pairing, banks: bool) -> list[Difference] | None:
    """People leave out a bank's home country, or one common word of its name. They do not swap it for another."""
    words = _weighty(pairing.omitted)
    if not words:
        return []
    if _weighty(pairing.within) or not pairing.shares_word_of(3):
        return None
    after = _weighty(pairing.after)
    if all(word.kind is Kind.PLACE for word in words):
        at_home = banks and all(map(_is_country, words))
        in_town = all(word.kind is not Kind.GENERIC and not _is_country(word) for word in after)
        if not after or (at_home and in_town):
            return [Difference(f"without the place {_quoted(words)}", 0.88)]
    is_one_common_word = len(words) == 1 and words[0].kind is Kind.GENERIC
    if banks and is_one_common_word and not after and pairing.shares_word_of(_TELLING_LENGTH):
        return [Difference(f"without {_quoted(words)}", 0.82, is_doubtful=True)]
    return None


def _is_country(word: Word) -> bool:
    return bool(word.place and word.place.is_country)


def _weighty(words: list[Word]) -> list[Word]:
    return [word for word in words if word.kind is not Kind.LIGHT]


def _quoted(words: list[Word]) -> str:
    return f"“{' '.join(word.written for word in words)}”"
