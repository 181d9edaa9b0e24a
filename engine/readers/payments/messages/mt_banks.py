"""The bank in an MT field from 51a to 58a."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from cbaudit.engine.payments.leg import Pair
from cbaudit.engine.payments.message import UNNAMED
from cbaudit.engine.sanctions.names.words import is_distinctive
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.bic import (
    bics_among_words,
    bics_in_text,
    is_bic,
    is_branch,
    may_be_word,
    without_default_branch,
)
from cbaudit.engine.values.country import country_code

from .banks import (
    CLEARING_SYSTEMS,
    BankBook,
    BankFacts,
    by_bic,
    by_clearing_code,
    from_name_and_address,
    names_a_bank,
    place_in,
    stated,
)

_CLEARING_CODE = re.compile(r"//([A-Z]{2}) ?(\d+(?:[ -]+\d{1,6})*(?![A-Z0-9])|[A-Z0-9][A-Z0-9-]*)")
"""Its digits may come in short groups. A longer number after it is an account."""
_ACCOUNT = re.compile(r"(?<!\S)/[CD](?=/)|[^\s/]*\d{4}[^\s/]*")
_NUMBERED = re.compile(r"([1-8])/(.*)")
_SENDERS_SIDE = ("51", "52", "53")


class _PartyIdentifier(NamedTuple):
    code: str = ""
    bic: str = ""
    name: str = ""


def bank_in_field(tag: str, text: str, leg: Pair, book: BankBook) -> str:
    """Returns the field's bank, or nothing where it only names an account of the sender's or the receiver's."""
    lines = [line.strip() for line in text.strip().split("\n")]
    parties = list(takewhile(lambda line: line.startswith("/"), lines))
    rest = lines[len(parties) :]
    party = _party_identifier(parties) if parties else _PartyIdentifier()
    option = tag[2:]
    if option == "A" and (rest or not party.code):
        # Some systems put the account and the BIC on one line.
        written = rest[0] if rest else re.split(r"[\s/]", parties[-1])[-1]
        facts = from_name_and_address(rest[1:])._replace(bic=by_bic(written, f"field {tag}"))
        return book.id_of(_with_party(facts, party))

    facts = _with_party(_described(rest), party)
    code = facts.code
    if not facts.ids:
        return "" if option == "B" or tag[:2] in ("53", "54") else UNNAMED
    holder = leg[0] if tag[:2] in _SENDERS_SIDE else leg[1]
    if option == "B" and not facts.bic and not names_a_bank(facts.name):
        if code:
            return book.id_of(BankFacts(code=code, town=facts.name))
        # A location is a branch of the sender or the receiver. Alone, it would merge all the banks of one city.
        town, countries = place_in(rest)
        branch = BankFacts(other_names=(facts.name,), town=town, countries=countries)
        return book.id_of(branch, known_as=f"{holder} AT {facts.name.upper()}")
    if tag[:2] == "53" and parties and not code and not facts.bic and _is_name_of(holder, facts.name):
        book.id_of(facts, known_as=holder)
        return ""
    return book.id_of(facts)


def _party_identifier(lines: Sequence[str]) -> _PartyIdentifier:
    """These lines are for an account or a clearing code, but people go on with the bank's name or BIC.

    >>> _party_identifier(["//RU044599001 GOLF BANK"])
    _PartyIdentifier(code='RUCBC/044599001', bic='', name='GOLF BANK')
    """
    codes = []
    remarks = []
    for line in lines:
        code = _CLEARING_CODE.match(line.upper())
        if code and code[1] != "RT":  # //RT asks for real-time settlement, and is no bank's code.
            codes.append(by_clearing_code(CLEARING_SYSTEMS.get(code[1], code[1]), code[2]))
            remarks.append(line[code.end() :])
        else:
            remarks.append(line)
    text = " ".join(remarks)
    name = stated(_ACCOUNT.sub(" ", text).replace("/", " "))
    if not (names_a_bank(name) and is_distinctive(name)):
        name = ""
    return _PartyIdentifier(next(iter(codes), ""), _bic_beside_account(text), name)


def _bic_beside_account(text: str) -> str:
    """An account such as NOSTROUSD01 has the shape of a branch's BIC, so that needs a label."""
    if labelled := bics_in_text(text.replace("/", " ")):
        return without_default_branch(labelled[0])
    head_offices = (bic for bic in bics_among_words(text) if not is_branch(bic) and not may_be_word(bic))
    return next((bic for bic in head_offices if not bic.isalpha() or not names_a_bank(text)), "")


def _with_party(facts: BankFacts, party: _PartyIdentifier) -> BankFacts:
    facts = facts._replace(bic=facts.bic or party.bic, code=party.code or facts.code)
    if not party.name:
        return facts
    if names_a_bank(facts.name):
        return facts._replace(other_names=(*facts.other_names, party.name))
    # The lines below are its address, or a name that is screened too.
    return facts._replace(name=party.name, other_names=(*facts.other_names, f"{party.name} {facts.name}".strip()))


def _described(lines: Sequence[str]) -> BankFacts:
    """Reads a name and address, in free or in numbered lines. People also write a BIC there."""
    numbered = [found for found in map(_NUMBERED.fullmatch, lines) if found]
    if not (numbered and len(numbered) == len(lines) and numbered[0][1] == "1"):
        for at, line in enumerate(lines):
            with suppress(ValueError):
                bank, name = bank_in_cell(line)
                if is_bic(bank) and not may_be_word(bank) and (at == 0 or bank != line or not bank.isalpha()):
                    return from_name_and_address([*lines[:at], name, *lines[at + 1 :]])._replace(bic=bank.upper())
        return from_name_and_address(lines)
    names = [found[2] for found in numbered if found[1] == "1"]
    country, _, town = next((found[2] for found in numbered if found[1] == "3"), "").partition("/")
    code = country_code(country) if country.strip() else None
    facts = from_name_and_address(names)
    return facts._replace(name=stated(" ".join(names)), town=stated(town), countries=(code,) if code else ())


def _is_name_of(bic: str, name: str) -> bool:
    """Says whether the BIC's first four letters could be taken from the name, in order and from the start of a word.

    >>> _is_name_of("OWNBGB2L", "Own Bank"), _is_name_of("CHASUS33", "JPMorgan Chase"), _is_name_of("OWNBGB2L", "Alfa")
    (True, True, False)
    """
    return bool(re.search(r"\b" + ".*?".join(map(re.escape, bic[:4])), name[:140].upper()))
