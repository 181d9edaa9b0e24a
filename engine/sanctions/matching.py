"""Which list entries a party is: a bank, a parent or an owner."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Literal, TypeAlias

from cbaudit.engine.values.bank_id import id_key, spelling_key
from cbaudit.engine.values.bic import bics_among_words, head_office, is_bic, may_be_word, unspaced_bic
from cbaudit.engine.values.entity import Entity, stated_bics
from cbaudit.engine.values.lei import leis_in_text

from .lists import Hit, Listed, ListEntry, SanctionsList
from .names.damage import looks_of_bic

_Key: TypeAlias = tuple[
    Literal["bic", "lei", "code", "id", "reference", "digits", "code digits", "shared lei", "looks", "cut"], str
]
_NUMBER = re.compile(r"\d[\d ,.']*")
_UNLABELLED_CODE = re.compile(r"(?://)?(?:[A-Z]{2} ?|MEMBER/)?(\d{8,})(?:\.\d{20})?", re.IGNORECASE)
"""A clearing code that is bare, or as an MT field has it, perhaps with an account. Shorter ones recur by chance."""


class Matcher:
    def __init__(
        self,
        lists: Sequence[SanctionsList],
        with_persons: bool,
        leis_of_bic: Callable[[str], Collection[str]] = lambda _: (),
    ) -> None:
        self._exact: dict[_Key, list[Listed]] = {}
        named: list[Listed] = []
        for source in lists:
            assets = {holding.asset for holding in source.holdings}
            for entry in source.entries:
                if not entry.sanctioned and entry.id not in assets:
                    continue
                for key in dict.fromkeys(_keys_of_entry(entry)):
                    self._exact.setdefault(key, []).append((source, entry))
                for bic in entry.bics or [entry.id] * (entry.kind == "bank id"):
                    for key in _likenesses_of_bic(bic, leis_of_bic):
                        self._exact.setdefault(key, []).append((source, entry))
                if entry.names and entry.kind != "other" and (with_persons or entry.kind != "person"):
                    named.append((source, entry))
        self._looks = "\n".join(text for kind, text in self._exact if kind == "looks")
        self._names = None
        if named:
            from .names.matcher import NameMatcher

            self._names = NameMatcher(named)

    def hits(self, party: Entity, is_bank: bool) -> list[Hit]:
        """Returns the best hit on each entry; an identifier outweighs a name."""
        best: dict[tuple[int, str], Hit] = {}
        by_name = self._names.hits(party, is_bank) if self._names else ()
        for hit in (*self._by_identifier(party, is_bank), *self._by_likeness(party), *by_name):
            known = best.setdefault((id(hit.source), hit.entry.id), hit)
            if hit.score > known.score:
                best[id(hit.source), hit.entry.id] = hit
        return list(best.values())

    def _by_identifier(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        for kind, key in _keys_of_party(party, is_bank):
            for source, entry in self._exact.get((kind, key), ()):
                if kind == "bic" or kind == "lei":
                    yield Hit(source, entry, kind, 1.0, key)
                else:
                    yield Hit(source, entry, "id", 1.0, key if kind == "code" else entry.id)

    def _by_likeness(self, party: Entity) -> Iterator[Hit]:
        """Identifiers that may be meant: these matches are only possible."""
        names = [name for name in (party.name, *party.other_names) if name]
        for name in names:  # A watchlist may name a bank known by its BIC.
            for listed in self._exact.get(("id", id_key(name)), ()):
                yield Hit(*listed, "name", 1.0, name, "it has the same name")
        for lei in _leis_of(party):
            for listed in self._exact.get(("shared lei", lei), ()):
                yield Hit(*listed, "lei", 0.99, lei, "it has the LEI of the listed BIC", is_likeness=True)
        for text in (party.id, *party.aliases):
            for listed in self._exact.get(("cut", text), ()):
                yield Hit(*listed, "name", 0.9, text, "it is the listed BIC, with a letter lost")
            looks = looks_of_bic(text)
            for key in re.findall(f"^{looks}$", self._looks, re.MULTILINE) if "." in looks else [looks]:
                for listed in self._exact.get(("looks", key), ()):
                    yield Hit(*listed, "name", 0.95, text, "it is the listed BIC, with a letter damaged or exchanged")
        for text in (party.id, *party.aliases, *names):
            for bic in _bics_within(text):
                for listed in self._exact.get(("bic", head_office(bic)), ()):
                    yield Hit(*listed, "name", 1.0, bic, "the listed BIC stands in its name")
            for listed in self._exact.get(("digits", _digits(text)), ()):
                yield Hit(*listed, "name", 0.99, listed[1].id, "it has the same number, but for zeros or separators")
            if code := _UNLABELLED_CODE.fullmatch(text):
                for listed in self._exact.get(("code digits", _digits(code[1])), ()):
                    yield Hit(*listed, "name", 0.99, code[1], "its id has the digits of the listed clearing code")


def _keys_of_entry(entry: ListEntry) -> Iterator[_Key]:
    if entry.kind == "bank id":
        yield "id", spelling_key(entry.id)
        if digits := _digits(entry.id):
            yield "digits", digits
    else:
        yield "reference", id_key(entry.id)
    if entry.kind in ("organisation", "bank id"):
        yield from (("bic", head_office(bic)) for bic in entry.bics)
        yield from (("lei", lei) for lei in entry.leis)
        for code in entry.codes:
            yield "code", code
            if digits := _digits(code.partition("/")[2]):
                yield "code digits", digits


def _likenesses_of_bic(bic: str, leis_of_bic: Callable[[str], Collection[str]]) -> Iterator[_Key]:
    if looks := looks_of_bic(bic):
        yield "looks", looks
        yield from (("cut", cut) for cut in sorted({bic[:at] + bic[at + 1 : 8] for at in range(8)}))
        yield from (("shared lei", lei) for lei in sorted(leis_of_bic(bic.upper())))


def _leis_of(party: Entity) -> list[str]:
    texts = (party.lei or "", *party.codes, party.id, *party.aliases)
    return [lei for text in texts if len(text) >= 20 for lei in leis_in_text(text)]


def _keys_of_party(party: Entity, is_bank: bool) -> Iterator[_Key]:
    """Only a party that is no bank can go by an entry's reference."""
    ids = (party.id, *party.aliases)
    for text in (*ids, *stated_bics(party)):
        # A word such as SBERBANK has a BIC's shape by chance, so its first eight letters prove nothing.
        if is_bic(text.upper()):
            yield "bic", head_office(text).upper()
            yield "code", head_office(text).upper()  # A watchlist's note may have a BIC that could be a word.
    yield from (("lei", lei) for lei in _leis_of(party))
    for text in (*ids, *party.codes):
        yield "code", text.upper()
        yield "id", id_key(text)
    for code in party.codes:  # A watchlist may give a clearing code without its system.
        yield "id", id_key(code.rpartition("/")[2])
    if not is_bank:
        yield from (("reference", id_key(text)) for text in ids)


def _bics_within(text: str) -> list[str]:
    if text.isalnum():
        return []
    capitals = text.upper()
    # In a name in mixed case, only what is written in one case can be a BIC.
    bics = [bic for bic in bics_among_words(capitals) if bic in text or bic.lower() in text or not bic.isalpha()]
    spaced = unspaced_bic(capitals)
    return [bic for bic in bics if not may_be_word(bic) or bic in text] + ([spaced] if spaced else [])


def _digits(text: str) -> str:
    """
    >>> _digits("044525225"), _digits("44,525,225"), _digits("44525225,0"), _digits("B7")
    ('44525225', '44525225', '44525225', '')
    """
    if not _NUMBER.fullmatch(text):
        return ""
    return re.sub(r"[,.]0{1,2}$|\D", "", text).lstrip("0")
