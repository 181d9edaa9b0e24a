"""Which known parties a cell of an ownership table means, where it is not their id."""

from collections.abc import Mapping

from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.lei import leis_in_text
from cbaudit.engine.values.organisation_name import split_name


class Spellings:
    def __init__(self, parties: Mapping[str, Entity]) -> None:
        self._by_lei: dict[str, set[str]] = {}
        self._by_name: dict[str, set[str]] = {}
        for key, party in parties.items():
            for lei in leis_in_text(" ".join([party.id, party.lei or "", *party.codes])):
                self._by_lei.setdefault(lei, set()).add(key)
            for name in (party.id, party.name or "", *party.aliases, *party.other_names):
                if letters := _letters(name):
                    self._by_name.setdefault(letters, set()).add(key)

    def meant_by(self, text: str) -> dict[str, bool]:
        """Returns the parties' keys, and whether each is certain: an LEI is, and a name is not."""
        meant = dict.fromkeys(sorted(self._by_name.get(_letters(text), ())), False)
        for lei in leis_in_text(text):
            meant |= dict.fromkeys(sorted(self._by_lei.get(lei, ())), True)
        return meant


def _letters(name: str) -> str:
    """
    >>> _letters("Zenda-Bank A.G."), _letters("ZENDA BANK"), _letters("ZENDXZ22"), _letters("1-2")
    ('zendabank', 'zendabank', '', '')
    """
    if is_bic(name) or not any(map(str.isalpha, name)):
        return ""
    return "".join(split_name(name)[0])
