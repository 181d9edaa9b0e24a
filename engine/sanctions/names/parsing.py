"""Parsing a name as it is written into the names that it holds, and what only accompanies them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from cbaudit.engine.values.organisation_name import LEGAL_FORMS, in_latin, split_name

from .vocabulary import BANK_FORMS
from .words import Kind, Word, classified, has_glued_bank

_OTHER_NAME = re.compile(
    r"[\s(\[,;-]+(?:formerly(?: known as)?|previously(?: known as)?|(?:also|now) known as|trading as|former name"
    r"|[afn][./]?k[./]?a|d[./]?b[./]?a|t/a|vormals|anciennement|(?<=\()(?:ex|now|former))\b[\s.:-]*",
    re.IGNORECASE,
)
_STATUS = re.compile(
    r"\b(?:(?:in|en|em|under) (?:(?:voluntary|compulsory|special|provisional) )?"
    r"(?:li[qk]\w*|administration|receivership|bankruptcy|resolution|abwicklung)|v likvidaci\w*|w likwidacji)\b",
    re.IGNORECASE,
)
_PART_OF = re.compile(r"\b(?:branch|office|subsidiary|filial) of\b|\b(?:branch|filial)\b(?=.*ban[ckq])", re.IGNORECASE)
_MISSPELT_BANK = re.compile(r"(?:abnk|bnak|bakn|bamk|banck|bannk|bak|ban|(?<=\w)bnk)\b", re.IGNORECASE)
_POSSESSIVE = re.compile(r"(?<=\w)'[sS]\b")
_ACCOUNT = re.compile(r"\S*\d{6}\S*\s")
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)(?:[)\]]|$)")
_QUOTED = re.compile(r"""(?:^|\s)(?:["']|<<)(.{4,}?)(?:["']|>>)(?!\w)""")
_BREAK = re.compile(r"[,;]| - ")
_SLASH = re.compile(r"(?<!\b\w)/")  # But not that of A/S.
_TOKEN = re.compile(r"[^\s,;]+")
_SHORTEST_ALTERNATIVE = 7
_TELLING_WORDS = 3
_FEWEST_INITIALS = 3
SHORTEST_ACRONYM = 4
"""Three letters are the initials of too many names on a long list."""


@dataclass(frozen=True)
class Name:
    words: tuple[Word, ...]
    letters: str
    """All but its legal forms, run together."""
    aside: str = ""
    """What was set aside to leave this name, in words for a reviewer."""
    is_head: bool = False
    """Whether a place or an address was set aside."""
    all_initials: str = ""

    @cached_property
    def says_bank(self) -> bool:
        return any(word.meaning == "bank" for word in self.words)

    @cached_property
    def distinctive(self) -> tuple[Word, ...]:
        return tuple(word for word in self.words if word.kind is Kind.DISTINCTIVE)

    @cached_property
    def weighty(self) -> tuple[Word, ...]:
        return tuple(word for word in self.words if word.kind is not Kind.LIGHT)

    @cached_property
    def is_telling(self) -> bool:
        """Says whether its common words alone are unlikely to recur abroad: they are many, or say where it is from."""
        if any(word.place and (word.place.country or word.place.is_country) for word in self.words):
            return True
        return len(self.weighty) >= _TELLING_WORDS

    @cached_property
    def initials(self) -> str:
        return "".join(part[0] for word in self.words for part in word.written.split())

    @cached_property
    def short_forms(self) -> frozenset[str]:
        """Gives its initials: alone, before its last word as in "NRT Bank", or with those of words such as "of"."""
        forms = {self.initials, self.all_initials}
        if len(self.initials) > _FEWEST_INITIALS and self.words[-1].kind is Kind.LIGHT:
            forms.add(self.initials[:-1] + self.words[-1].written)
        return frozenset(form for form in forms if len(form) >= _FEWEST_INITIALS)


def parse(text: str, aside: str = "", is_head: bool = False) -> Name:
    written = split_name(text)[0]
    letters = "".join(word for word in written if word != "the")
    initials = "".join(word[0] for word in written if word != "the")
    return Name(tuple(_without_bank_type(classified(written))), letters, aside, is_head, initials)


def names_in(text: str, of_party: bool = False) -> list[Name]:
    """Returns the whole text as a name, then each shorter name within it.

    Only a party's name may run on into an address.

    >>> [name.letters for name in names_in("Zenda Bank (ZB) in liquidation, formerly Thule Bank")[1:]]
    ['zendabank', 'thulebank']
    """
    text = in_latin(text)
    names = [parse(text)]
    for part, aside in _alternatives(text):
        names += _without_notes(part, aside, of_party)
    if _POSSESSIVE.search(text):
        names.append(parse(_POSSESSIVE.sub("", text), "without a possessive ending"))
    if names[0].says_bank:
        names += _short_names(text)
    elif of_party and (slip := _MISSPELT_BANK.search(text)):
        mended = text[: slip.start()] + "bank" + text[slip.end() :]
        names.append(parse(mended, f"with “{slip[0].lower()}” for “bank”"))
    unique: dict[str, Name] = {}
    for name in names:
        if name.words:
            unique.setdefault(name.letters, name)
    return list(unique.values())


def without_middle_names(person: str) -> list[Name]:
    """A share register seldom has the patronymic that a list gives.

    >>> [without_middle_names(text)[0].letters for text in ("ZEMBLOV, Ivo Petrovich", "Ivo Petrovich Zemblov")]
    ['ivozemblov', 'ivozemblov']
    """
    surname, comma, given = person.partition(",")
    if not comma:
        given, _, surname = person.rpartition(" ")
    given_names = given.split()
    if len(given_names) < 2:
        return []
    return [parse(f"{given_names[0]} {surname}", "apart from a middle name")]


def has_bank_form(text: str) -> bool:
    """
    >>> has_bank_form("JSCB Zenda"), has_bank_form("JSC Zenda")
    (True, False)
    """
    return not BANK_FORMS.isdisjoint(text.lower().split())


def _without_bank_type(words: list[Word]) -> list[Word]:
    """In `Commercial Bank Zenda`, unlike `Commercial Bank of Zembla`, the first word is part of the legal form."""
    if len(words) < 3 or (words[0].meaning, words[1].meaning) != ("commercial", "bank") or words[2].linked:
        return words
    if len(words) == 3 and words[2].kind is not Kind.DISTINCTIVE:
        return words
    return [words[0]._replace(kind=Kind.LIGHT), *words[1:]]


def _alternatives(text: str) -> Iterator[tuple[str, str]]:
    """One text may give a present and a former name, two names parted by a slash, or a branch and its bank."""
    present, *others = _OTHER_NAME.split(text)
    yield present, "apart from its other name" if others else ""
    for other in others:
        yield other.split(")")[0], "by the other name that is given"
    halves = _SLASH.split(present)
    if len(halves) > 1 and min(map(len, halves)) >= _SHORTEST_ALTERNATIVE:
        yield from ((half, "by one side of the slash") for half in halves)
    for whole in _PART_OF.split(present)[1:]:
        yield whole, "as a part of that bank"


def _without_notes(text: str, aside: str, of_party: bool) -> Iterator[Name]:
    if of_party and (account := _ACCOUNT.match(text)):
        text = text[account.end() :]
        aside = "apart from the number before it"
    if status := _STATUS.search(text):
        text = text.replace(status[0], " ")
        aside = f"apart from “{status[0].lower()}”"
    for bracket in list(_BRACKET.finditer(text)):
        inside = parse(bracket[1], "by the name in brackets")
        if _is_note(bracket, inside):
            text = text.replace(bracket[0], " ")
            aside = f"apart from “{bracket[0]}”"
            if _is_name(inside, parse(text)):
                yield inside
    if aside:
        yield parse(text, aside)
    if of_party:
        yield from _before_address(_SLASH.sub(", ", text))


def _is_note(bracket: re.Match[str], inside: Name) -> bool:
    """In `Zenda Bank (Cyprus) Ltd` the bracket is part of the name: it tells the bank from its sisters."""
    if all(word.kind in (Kind.PLACE, Kind.NUMBER) for word in inside.words):
        return False
    before = bracket.string[: bracket.start()]
    after = bracket.string[bracket.end() :]
    is_last = not re.search(r"\w", after)
    return is_last or inside.says_bank or _abbreviates(inside, parse(before))


def _is_name(inside: Name, outside: Name) -> bool:
    if inside.says_bank:
        return bool(inside.distinctive)
    return len(inside.letters) >= SHORTEST_ACRONYM and _abbreviates(inside, outside)


def _abbreviates(short: Name, full: Name) -> bool:
    """Says whether it is one word whose letters are in the full name, in that order."""
    rest = iter(full.letters)
    return len(short.words) == 1 and short.letters[0] == full.letters[:1] and all(at in rest for at in short.letters)


def _before_address(text: str) -> Iterator[Name]:
    """A name is over after its legal form, and a bank's also at a comma."""
    for token in _TOKEN.finditer(text):
        rest = text[token.end() :]
        if not rest:
            return
        at_form = token[0].replace(".", "").lower() in LEGAL_FORMS
        if not (at_form or _BREAK.match(rest)) or not split_name(rest)[0]:
            continue
        head = parse(text[: token.end()], f"apart from “{rest.strip(' ,;-')}”", is_head=True)
        if (at_form and head.distinctive) or (head.says_bank and _BREAK.match(rest)):
            yield head
            return


def _short_names(text: str) -> Iterator[Name]:
    """A long official name may end in the one that is used: `Northern Bank for Trade Zendabank`."""
    short = [quoted[1] for quoted in _QUOTED.finditer(text)]
    if text.lower().count("bank") > 1 and "bank" in (written := split_name(text)[0]):
        short += filter(has_glued_bank, written)
    for part in short:
        name = parse(part, f"by the short name “{part.lower()}”")
        if name.says_bank and name.distinctive:
            yield name
