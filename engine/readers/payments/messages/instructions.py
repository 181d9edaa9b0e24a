"""What field 72 says, and the ISO 20022 instructions that carry it on: further banks, and whether it is a return."""

import re
from typing import NamedTuple

from cbaudit.engine.sanctions.names.vocabulary import BANK_FORMS
from cbaudit.engine.values.bic import bics_among_words, head_office, may_be_word
from cbaudit.engine.values.organisation_name import LEGAL_FORMS

from .banks import CLEARING_SYSTEMS, BankBook, BankFacts, by_clearing_code, from_name_and_address, names_a_bank, stated

_CODE = re.compile(r"(?:^|(?<=\s))/([A-Z0-9]{3,8})/|(?<=\w)/(INS|INTA|FIN53)/", re.MULTILINE)
_RETURN_CODES = ("RETN", "REJT")
_LEGAL_FORMS = (LEGAL_FORMS | BANK_FORMS) - {"as", "too", "vat"}
"""But for those that are also words of an instruction."""
_WORDS_OF_A_NAME = 4
_CLEARING_CODE = re.compile(r"/*([A-Z]{2}) ?(\d[\d -]{4,})")


class Instructions(NamedTuple):
    earlier: tuple[str, ...] = ()
    """The banks after /INS/, which passed the payment to the sender."""
    later: tuple[str, ...] = ()
    """The banks after /INTA/, through which it is to go on."""
    reimbursing: tuple[str, ...] = ()
    """The banks after /FIN53/, which carries field 53A through a translation."""
    is_return: bool = False


def read_instructions(text: str, sender: str, book: BankBook) -> Instructions:
    parts = _CODE.split(text)
    banks: dict[str, list[str]] = {"INS": [], "INTA": [], "FIN53": []}
    is_return = False
    for code, glued_code, narrative in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        is_return |= code in _RETURN_CODES
        if (code or glued_code) in banks:
            banks[code or glued_code] += _banks_in(narrative, sender, book)
        # The first word of a bank's name may pass for a BIC, so the text that made a bank is searched too.
        if code != "BNF":  # That one is for the customer.
            book.search(narrative)
    book.search(parts[0])
    return Instructions(tuple(banks["INS"]), tuple(banks["INTA"]), tuple(banks["FIN53"]), is_return)


def _banks_in(narrative: str, sender: str, book: BankBook) -> list[str]:
    first, *more = [line.strip() for line in narrative.strip().split("\n")]
    lines = [first, *(line[2:] for line in more if line.startswith("//"))]
    text = " ".join(lines)
    words = [bic for bic in bics_among_words(text.upper()) if not may_be_word(bic) or head_office(bic) == first.upper()]
    # Further on, only a digit or XXX tells a BIC from a word of the bank's name.
    bics = [
        bic
        for bic in words
        if first.upper().startswith(head_office(bic)) or not bic.isalpha() or not names_a_bank(text)
    ]
    if bics:
        name = stated(re.sub(rf"(?i){head_office(bics[0])}\w*|/", " ", text))
        return [book.id_of(BankFacts(bic=bic, other_names=(name,) if names_a_bank(name) else ())) for bic in bics]
    if code := _CLEARING_CODE.match(first):
        facts = from_name_and_address([first[code.end() :], *lines[1:]])
        return [book.id_of(facts._replace(code=by_clearing_code(CLEARING_SYSTEMS.get(code[1], code[1]), code[2])))]
    facts = from_name_and_address(lines)
    if names_a_bank(text) or _names_a_company(lines[0]):
        return [book.id_of(facts._replace(other_names=(*facts.other_names, "".join(lines))))]
    # Most such text is no bank at all. It makes no hop, and is screened as something that the sender said.
    if sender and facts.name:
        book.id_of(BankFacts(other_names=(re.sub(r"\S*\d\S*", "", text).strip(),)), known_as=sender)
    return []


def _names_a_company(line: str) -> bool:
    """Says whether it is a short name that starts or ends with a legal form. In a sentence, such letters are a word.

    >>> [_names_a_company(line) for line in ("PJSC GOLF", "GOLF S.A.", "PAY AS AGREED", "AS AGREED")]
    [True, True, False, False]
    """
    words = line.lower().replace(".", "").split()
    if not 2 <= len(words) <= _WORDS_OF_A_NAME:
        return False
    return not _LEGAL_FORMS.isdisjoint((words[0], words[-1]))
