"""Which list entries a party may be, going by its names."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cbaudit.engine.sanctions.lists import Hit, Listed, ListEntry, SanctionsList
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity, country_of

from .comparison import Difference, Likeness, compare
from .cut_names import cut_letters, is_cut_from, opening
from .index import NameIndex
from .parsing import Name, names_in, parse
from .places import Place
from .words import Kind, Word

_ASIDE = 0.97
_ELSEWHERE = 0.85
_CUT = Likeness((Difference("cut short", 0.9),))


class _Spelling(NamedTuple):
    """One of an entry's names, as the list writes it."""

    source: SanctionsList
    entry: ListEntry
    text: str
    is_bank: bool


class NameMatcher:
    def __init__(self, entries: Sequence[Listed]) -> None:
        self._names: list[tuple[Name, _Spelling]] = []
        self._by_opening: dict[str, list[_Spelling]] = defaultdict(list)
        self._by_letters: dict[str, list[_Spelling]] = defaultdict(list)
        for source, entry in entries:
            parsed = {text: names_in(text) for text in entry.names}
            says_bank = any(name.says_bank for names in parsed.values() for name in names)
            for text, names in parsed.items():
                spelling = _Spelling(source, entry, text, bool(says_bank or entry.bics or entry.codes))
                for name in names:
                    self._names.append((name, spelling))
                    self._by_letters[name.letters].append(spelling)
                if letters := cut_letters(text):
                    self._by_opening[opening(letters)].append(spelling)
        self._index = NameIndex([name for name, _ in self._names])

    def hits(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        """Only a party that is no bank can be a person."""
        found = [
            (hit, likeness)
            for text in dict.fromkeys([party.name or party.id, *party.aliases, *party.other_names])
            for hit, likeness in self._hits_of(text, party)
            if hit.entry.kind != "person" or not is_bank
        ]
        # "Zenda Bank" is the listed Zenda Bank, and then not also each Zenda Bank Armenia on that list.
        named_in_full = {id(hit.source) for hit, likeness in found if _is_in_full(hit, likeness)}
        country = country_of(party)
        for hit, likeness in found:
            if not (likeness.omits_words and id(hit.source) in named_in_full) or country in hit.entry.countries:
                yield hit

    def _hits_of(self, text: str, party: Entity) -> Iterator[tuple[Hit, Likeness]]:
        if text != party.name and is_bic(text):
            # A name of eight or eleven letters can pass for a BIC, whose country then means nothing.
            for spelling in self._by_letters.get(text.lower(), ()):
                yield _hit(spelling, Likeness()), Likeness()
        elif any(map(str.isalpha, text)):
            country = country_of(party)
            countries = {country, *party.other_countries} if country else set(party.other_countries)
            for spelling, likeness in self._alike(text, country):
                if placed := _with_countries(likeness, countries, spelling.entry):
                    yield _hit(spelling, placed), placed

    def _alike(self, text: str, country: str | None) -> Iterator[tuple[_Spelling, Likeness]]:
        names = names_in(text, with_address=True)
        if country and names and not names[0].distinctive:
            names.append(_in_country(parse(text), country))
        for name in names:
            for number in sorted(self._index.candidates(name)):
                listed, spelling = self._names[number]
                if likeness := compare(name, listed, spelling.is_bank):
                    yield spelling, _with_asides(likeness, name, listed)
        for spelling in self._by_opening.get(opening(cut_letters(text)), ()):
            if is_cut_from(text, spelling.text) or is_cut_from(spelling.text, text):
                yield spelling, _CUT


def _in_country(name: Name, country: str) -> Name:
    """A "Commercial Bank" in Zembla may be the Commercial Bank of Zembla."""
    place = Word(country, country, Kind.PLACE, Place(country, country, is_country=True), linked=True)
    return Name((*name.words, place), name.letters + country, "counting its country as part of it")


def _is_in_full(hit: Hit, likeness: Likeness) -> bool:
    is_doubtful = any(difference.is_doubtful for difference in likeness.differences)
    return hit.entry.sanctioned and not likeness.omits_words and not is_doubtful


def _with_asides(likeness: Likeness, name: Name, listed: Name) -> Likeness:
    asides = [
        Difference(one.aside, _ASIDE, is_doubtful=one.is_head and not one.distinctive)
        for one in (name, listed)
        if one.aside
    ]
    return replace(likeness, differences=(*likeness.differences, *asides))


def _with_countries(likeness: Likeness, countries: set[str], entry: ListEntry) -> Likeness | None:
    """Another country never clears a name that is plainly the listed one: banks have branches abroad."""
    countries = countries | likeness.countries
    if not countries or not entry.countries or not countries.isdisjoint(entry.countries):
        return likeness
    if any(difference.is_doubtful for difference in likeness.differences):
        return None
    why = f"though in {'/'.join(sorted(countries))} and listed in {'/'.join(sorted(set(entry.countries)))}"
    return replace(likeness, differences=(*likeness.differences, Difference(why, _ELSEWHERE)))


def _hit(spelling: _Spelling, likeness: Likeness) -> Hit:
    clauses = dict.fromkeys(difference.why for difference in likeness.differences)
    why = ", ".join(["it has the same name", *clauses])
    return Hit(spelling.source, spelling.entry, "name", round(likeness.score, 3), spelling.text, why)
