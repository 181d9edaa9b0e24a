"""Which list entries a party may be, going by its names."""

from collections.abc import Iterator, Sequence

from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity, country_of

from .lists import Hit, Listed
from .name_index import NameIndex
from .name_similarity import THRESHOLD

_COUNTRY_CONFLICT = 0.85


class NameMatcher:
    def __init__(self, entries: Sequence[Listed]) -> None:
        self._index = NameIndex((name, listed) for listed in entries for name in dict.fromkeys(listed[1].names))

    def hits(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        """Only a party that is no bank can be a person."""
        texts = [party.name or party.id, *party.aliases, *party.other_names]
        country = country_of(party)
        for text in texts:
            if not any(map(str.isalpha, text)) or (text != party.name and is_bic(text)):
                continue
            for score, spelling, (source, entry) in self._index.search(text):
                conflict = bool(country and entry.countries and country not in entry.countries)
                score *= _COUNTRY_CONFLICT if conflict else 1
                if score >= THRESHOLD and (entry.kind != "person" or not is_bank):
                    yield Hit(source, entry, "name", round(score, 3), spelling)
