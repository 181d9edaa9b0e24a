"""Which list entries a party may be, going by its names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cbaudit.engine.sanctions.lists import Hit, Listed, ListEntry, SanctionsList
from cbaudit.engine.values.bic import bic_country, is_bic
from cbaudit.engine.values.entity import Entity, country_of
from cbaudit.engine.values.organisation_name import in_latin, split_name

from .comparison import Difference, Likeness, compare, has_few_initials, is_acronym
from .cut_names import CutNames
from .damage import Mender, plain_readings
from .index import NameIndex
from .parsing import Name, has_bank_form, names_in, parse, without_middle_names
from .places import Place
from .words import Kind, Word, has_glued_bank

_MENDED = "with its damaged letters restored"
_FEW_NAMES = 200
"""Among more listed names than this, three letters are the initials of one by chance too often."""
_ASIDE = 0.97
_ELSEWHERE = 0.85
_CUT = Likeness((Difference("cut short", 0.9),))


@dataclass
class _Listing:
    """What an entry says beside any one of its names."""

    source: SanctionsList
    entry: ListEntry
    is_bank: bool
    is_spelt_out: bool
    """Whether it has a name of several words."""

    @cached_property
    def countries(self) -> set[str]:
        return {*self.entry.countries, *map(bic_country, self.entry.bics)}

    @cached_property
    def towns(self) -> set[str]:
        return {word for town in self.entry.towns for word in _words_of_town(town)}


class _Spelling(NamedTuple):
    """One of an entry's names, as the list writes it."""

    listing: _Listing
    text: str


class NameMatcher:
    def __init__(self, entries: Sequence[Listed]) -> None:
        self._names: list[tuple[Name, _Spelling]] = []
        self._whole_names: list[tuple[Name, _Spelling]] = []
        self._by_letters: dict[str, list[_Spelling]] = defaultdict(list)
        for source, entry in entries:
            parsed = {text: names for text in entry.names if (names := names_in(text))}
            listing = _listing(source, entry, [name for names in parsed.values() for name in names])
            for text, names in parsed.items():
                spelling = _Spelling(listing, text)
                self._whole_names.append((names[0], spelling))
                if entry.kind == "person":
                    names += without_middle_names(text)
                names += [
                    replace(name, aside=_MENDED) for one in sorted(plain_readings(text)) for name in names_in(one)
                ]
                for name in names:
                    self._names.append((name, spelling))
                    self._by_letters[name.letters].append(spelling)
        self._index = NameIndex([name for name, _ in self._names])
        self._mender = Mender(word for _, spelling in self._whole_names for word in _plain_words(spelling.text))
        self._cut_names = CutNames([(spelling.text, name) for name, spelling in self._whole_names])

    def hits(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        """Only a party that is no bank can be a person."""
        found = [
            (_hit(spelling, likeness), likeness, spelling.listing)
            for text in _names_of(party)
            for spelling, likeness in self._spellings_of(text, party)
            if spelling.listing.entry.kind != "person" or not is_bank
        ]
        # "Zenda Bank" is the listed Zenda Bank, and then not also each Zenda Bank Armenia on that list.
        named_in_full = {id(hit.source) for hit, likeness, _ in found if _is_in_full(hit, likeness)}
        for hit, likeness, listing in found:
            is_sister = likeness.omits_words and id(hit.source) in named_in_full
            if not is_sister or country_of(party) in listing.countries:
                yield hit

    def _spellings_of(self, text: str, party: Entity) -> Iterator[tuple[_Spelling, Likeness]]:
        if text != party.name and is_bic(text):
            # A name of eight or eleven letters can pass for a BIC, whose country then means nothing.
            for spelling in self._by_letters.get(text.lower(), ()):
                yield spelling, Likeness()
        elif any(map(str.isalpha, text)):
            for spelling, likeness in self._alike(text, party):
                if placed := _with_places(likeness, text, party, spelling.listing):
                    yield spelling, placed

    def _alike(self, text: str, party: Entity) -> Iterator[tuple[_Spelling, Likeness]]:
        names = names_in(text, of_party=True)
        if not names:
            return
        whole = names[0]
        for reading in self._mender.readings(text):
            names += [replace(name, aside=_MENDED) for name in names_in(reading, of_party=True)]
        if not whole.distinctive and (country := country_of(party)):
            names.append(_in_country(parse(text), country))
        for name in names:
            for number in sorted(self._index.candidates(name)):
                listed, spelling = self._names[number]
                listing = spelling.listing
                if listing.is_spelt_out and is_acronym(listed, name):
                    continue  # The entry says what its acronym stands for, and that name is compared too.
                if len(self._whole_names) > _FEW_NAMES and has_few_initials(name, listed):
                    continue
                towns = listing.towns | _words_of_town(party.town or "")
                if likeness := compare(_with_towns(name, towns), listed, listing.is_bank):
                    yield spelling, _with_asides(likeness, name, listed)
        for number in sorted(self._cut_names.like(text, whole)):
            _, spelling = self._whole_names[number]
            if spelling.listing.is_bank or not whole.says_bank:
                yield spelling, _CUT


def _plain_words(text: str) -> list[str]:
    return ["bank", *re.findall("[a-z]+", in_latin(text).lower())]


def _names_of(party: Entity) -> list[str]:
    """Beside a name, an id of one word is taken for a code."""
    names = [party.name or party.id, *party.aliases, *party.other_names]
    if " " in party.id or has_glued_bank(party.id.lower()):
        names.append(party.id)
    return list(dict.fromkeys(names))


def _listing(source: SanctionsList, entry: ListEntry, names: list[Name]) -> _Listing:
    says_bank = any(name.says_bank for name in names)
    # Beside common words alone, letters such as KB are likelier the name than its legal form.
    has_form = any(has_bank_form(text) and parse(text).distinctive for text in entry.names)
    # A watchlist is a list of banks, so that a bare "Zenda" there is Zenda Bank.
    is_watched = source.key == "watchlist" and not any(split_name(text)[1] for text in entry.names)
    is_bank = bool(says_bank or has_form or is_watched or entry.bics or entry.codes)
    return _Listing(source, entry, is_bank, any(len(name.words) > 1 for name in names))


def _words_of_town(town: str) -> set[str]:
    return {word.written for word in parse(town).distinctive} if town else set()


def _with_towns(name: Name, towns: set[str]) -> Name:
    """No gazetteer has every town, but the list and the bank directory name those that matter here."""
    if towns.isdisjoint(word.written for word in name.words):
        return name
    words = list(name.words)
    for at, word in enumerate(words):
        if word.written in towns:
            words[at] = word._replace(kind=Kind.PLACE, place=Place(word.written))
    return replace(name, words=tuple(words))


def _in_country(name: Name, country: str) -> Name:
    """A "Commercial Bank" in Zembla may be the Commercial Bank of Zembla."""
    place = Word(country, country, Kind.PLACE, Place(country, country, is_country=True), linked=True)
    return Name((*name.words, place), name.letters + country, "counting its country as part of it")


def _is_in_full(hit: Hit, likeness: Likeness) -> bool:
    is_doubtful = any(difference.is_doubtful for difference in likeness.differences)
    return hit.entry.sanctioned and not likeness.omits_words and not is_doubtful


def _with_asides(likeness: Likeness, name: Name, listed: Name) -> Likeness:
    asides = [
        Difference(one.aside, _ASIDE, is_doubtful=one.is_head and not (one.distinctive or one.is_telling))
        for one in (name, listed)
        if one.aside
    ]
    return replace(likeness, differences=(*likeness.differences, *asides))


def _with_places(likeness: Likeness, text: str, party: Entity, listing: _Listing) -> Likeness | None:
    """Another country never clears a name that is plainly the listed one: banks have branches abroad."""
    countries = {*filter(None, [country_of(party)]), *party.other_countries, *likeness.countries}
    if not countries.isdisjoint(listing.countries):
        return likeness
    if likeness.is_weak and listing.towns.isdisjoint(_words_of_town(f"{text} {party.town or ''}")):
        return None
    if not countries or not listing.countries:
        return likeness
    if any(difference.is_doubtful for difference in likeness.differences):
        return None
    why = f"though in {'/'.join(sorted(countries))} and listed in {'/'.join(sorted(listing.countries))}"
    return replace(likeness, differences=(*likeness.differences, Difference(why, _ELSEWHERE)))


def _hit(spelling: _Spelling, likeness: Likeness) -> Hit:
    clauses = dict.fromkeys(difference.why for difference in likeness.differences)
    why = ", ".join(["it has the same name", *clauses])
    listing = spelling.listing
    return Hit(listing.source, listing.entry, "name", round(likeness.score, 3), spelling.text, why)
