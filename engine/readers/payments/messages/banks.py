"""What a message says of a bank, and the id that this gives it. MT and ISO 20022 get the same id from the same fact."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cbaudit.engine.payments.message import PLACE_MARK, UNNAMED
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.sanctions.identifiers import codes_in_text
from cbaudit.engine.sanctions.names.words import is_distinctive
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.bic import bic_of_terminal, has_bic_shape
from cbaudit.engine.values.cells import clean_text, is_no_value
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import Entity

CLEARING_SYSTEMS = {
    "AT": "ATBLZ", "AU": "AUBSB", "BL": "DEBLZ", "CC": "CACPA", "CH": "USCHU", "CN": "CNAPS", "CP": "USPID",
    "ES": "ESNCC", "FW": "USABA", "GR": "GRBIC", "HK": "HKNCC", "IE": "IENCC", "IN": "INFSC", "IT": "ITNCC",
    "NZ": "NZNCC", "PL": "PLKNR", "PT": "PTNCC", "RU": "RUCBC", "SC": "GBDSC", "SW": "CHBCC", "ZA": "ZANCC",
}  # fmt: skip
"""The ISO 20022 name of each MT clearing code. It starts with its country."""
LINE_WIDTH = 35
_GOES_ON = re.compile(r"(\b(OF|AND|FOR|THE|DE|DEL|DU|ET)|[-&])$")
_LABELLED_NUMBER = re.compile(
    r"^(?:(?:A/?C+T?|ACCOUNT|ABA|BI[CK]|BLZ|CNAPS|SORT CODE)(?: NO)?\W{0,3}\d[\d-]{4,}\W*)+", re.IGNORECASE
)
_FOR_A_CUSTOMER = re.compile(r"(?i)\W*(F/?F/?C|F/?B/?O|F/?A/?O|ATTN|FOR (FURTHER|THE (ACCOUNT|BENEFIT))|IN FAVOU?R)\b")
_US_STATES = "AL AR AZ CA CO DE GA ID IL IN KY LA MA MD ME MN MO MS MT NC NE PA SC SD TN VA"
"""Those whose letters are also a country's."""
_NO_REFERENCE = frozenset({"NONREF", "NOTPROVIDED", "NOT PROVIDED", "00000000-0000-0000-0000-000000000000"})


class DefectError(Exception):
    """A message that cannot be used. The text is the cause and the mend, with no full stop and no customer."""


class BankFacts(NamedTuple):
    bic: str = ""
    code: str = ""
    lei: str = ""
    name: str = ""
    other_names: tuple[str, ...] = ()
    town: str = ""
    countries: tuple[str, ...] = ()
    other_id: str = ""

    @property
    def ids(self) -> list[str]:
        """Gives its ids, from the surest to the least sure."""
        no_system = self.code and f"MEMBER/{self.code.partition('/')[2]}"
        return [
            known
            for known in dict.fromkeys((self.bic, self.code, no_system, self.lei, self.name.upper(), self.other_id))
            if known
        ]


class BankBook:
    """Gives each bank its id, and tells the intake once what is said of it."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._known: dict[tuple[BankFacts, str], str] = {}

    def search(self, instructions: str) -> None:
        self._intake.add_instructions(instructions)

    def id_of(self, facts: BankFacts, known_as: str = "") -> str:
        bank = self._known.get((facts, known_as))
        if bank is None:
            bank = self._known[facts, known_as] = known_as or _id_from(facts)
            if bank != UNNAMED and facts != BankFacts(bic=bank):
                self._intake.describe_bank(_entity(bank, facts))
        return bank


def _id_from(facts: BankFacts) -> str:
    bank = next(iter(facts.ids), UNNAMED)
    if bank != facts.name.upper():
        return bank
    place = next(iter(facts.countries), "")
    if not place and not is_distinctive(bank):
        place = facts.town.upper()
    return f"{bank}{PLACE_MARK}{place}" if place else bank


def _entity(bank: str, facts: BankFacts) -> Entity:
    countries = list(facts.countries)
    if (system := facts.code.partition("/")[0]) in CLEARING_SYSTEMS.values():
        countries.append(system[:2])
    return Entity(
        id=bank,
        name=facts.name or None,
        other_names=facts.other_names,
        town=facts.town or None,
        country=next(iter(countries), None),
        other_countries=tuple(countries[1:]),
        lei=facts.lei or None,
        codes=(facts.code,) if facts.code else (),
    )


@lru_cache(maxsize=2**16)
def by_bic(text: str, place: str) -> str:
    bic = "".join(text.upper().split())
    if len(bic) == 12:
        bic = bic_of_terminal(bic)
    if not has_bic_shape(bic):
        # What it has instead is not quoted: it may be a customer's name in the wrong field.
        raise DefectError(f"{place} has no BIC of 8 or 11 letters and digits. Correct it")
    return clean_id(bic)


def by_clearing_code(system: str, member: str) -> str:
    """
    >>> by_clearing_code("GBDSC", "12-34-56")
    'GBDSC/123456'
    """
    member = re.sub(r"[\s-]", "", stated(member).upper())
    return member and f"{stated(system).upper() or 'MEMBER'}/{member}"


def stated(text: str) -> str:
    """Returns the text cleaned, or nothing for a placeholder."""
    text = clean_text(text)
    return "" if is_no_value(text) else text


def linkable(reference: str) -> str:
    """Returns the reference, or nothing if it is a placeholder."""
    reference = reference.strip()
    return "" if reference.upper() in _NO_REFERENCE else reference


def from_name_and_address(lines: Sequence[str]) -> BankFacts:
    """Nothing says where the name ends and the address starts, so every run of lines that could be it is screened.

    >>> facts = from_name_and_address(["JOINT STOCK COMMERCIAL BANK", "SANDCASTLE", "MINSK, BELARUS"])
    >>> facts.name, facts.town, facts.countries
    ('JOINT STOCK COMMERCIAL BANK SANDCASTLE', 'MINSK', ('BY',))
    """
    code = next(iter(codes_in_text(" ".join(lines))), "")
    # What follows such a line is the customer's, unless it names a further bank.
    end = next((at for at, line in enumerate(lines) if at and _FOR_A_CUSTOMER.match(line)), len(lines))
    lines = [*lines[:end], *filter(names_a_bank, lines[end:])]
    lines = [text for line in lines if (text := stated(_LABELLED_NUMBER.sub("", line.strip())))]
    if not lines:
        return BankFacts(code=code)
    taken = 1
    while taken < len(lines) and (
        _GOES_ON.search(lines[taken - 1].upper()) or not is_distinctive(" ".join(lines[:taken]))
    ):
        taken += 1
    names = [" ".join(lines[:end]) for end in range(1, len(lines) + 1)]
    # A full line may have been cut in the middle of a word; and the first may be only a care-of.
    glued = "".join(line if len(line) == LINE_WIDTH else line + " " for line in lines[:2]).strip()
    others = {
        *(name for name in names if is_distinctive(name)),
        glued,
        *(line for line in lines[1:] if names_a_bank(line)),
    }
    town, countries = place_in(lines[1:])
    return BankFacts(
        code=code, name=names[taken - 1], other_names=tuple(sorted(others)), town=town, countries=countries
    )


def names_a_bank(text: str) -> bool:
    return bool(re.search(r"(?i)bank\b|\b(bank[ai]\w*|banc[ao]|banque|trust|credit|sparkasse|caisse|caja)\b", text))


def place_in(address: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """Returns the town, and the countries with which lines of an address end."""
    countries = []
    town = ""
    for line in address:
        words = re.findall(r"[^\W\d_]+", line)
        size = next((size for size in (4, 3, 2, 1) if size <= len(words) and _is_country(words[-size:], words)), 0)
        if size:
            countries.append(country_code(" ".join(words[-size:])) or "")
        if rest := words[: len(words) - size]:
            town = " ".join(rest)
    return town, tuple(dict.fromkeys(countries))


def _is_country(words: Sequence[str], line: Sequence[str]) -> bool:
    text = " ".join(words).upper()
    if len(text) == 2 and len(line) > 1 and text in (*_US_STATES.split(), "ST", "AG", "SA", "BR", "NO", "TO"):
        return False
    return "NEW JERSEY" not in " ".join(line).upper() and country_code(text) is not None
