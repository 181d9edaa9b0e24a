"""Which list entries a party is: a bank, a parent or an owner."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from cbaudit.engine.values.bank_id import id_key, spelling_key
from cbaudit.engine.values.bic import bic_country, head_office, is_bic
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.lei import leis_in_text

from .lists import ListEntry, SanctionsList

_COUNTRY_CONFLICT = 0.85
_BIC_COLUMN = re.compile(r"(?<![a-z])(bic|swift)", re.IGNORECASE)

Listed: TypeAlias = tuple[SanctionsList, ListEntry]


@dataclass(frozen=True)
class Hit:
    source: SanctionsList
    entry: ListEntry
    by: Literal["bic", "lei", "id", "name"]
    score: float
    detail: str


class Matcher:
    def __init__(self, lists: Sequence[SanctionsList], with_persons: bool) -> None:
        self._exact: dict[tuple[str, str], list[Listed]] = {}
        names: list[tuple[str, Listed]] = []
        for source in lists:
            assets = {holding.asset for holding in source.holdings}
            for entry in (entry for entry in source.entries if entry.sanctioned or entry.id in assets):
                keys = (
                    [("id", spelling_key(entry.id))] if entry.kind == "bank id" else [("reference", id_key(entry.id))]
                )
                if entry.kind in ("organisation", "bank id"):
                    keys += [("bic", head_office(bic)) for bic in entry.bics] + [("lei", lei) for lei in entry.leis]
                for key in dict.fromkeys(keys):
                    self._exact.setdefault(key, []).append((source, entry))
                if entry.kind == "organisation" or (with_persons and entry.kind == "person"):
                    names += [(name, (source, entry)) for name in dict.fromkeys(entry.names)]
        self._index = None
        if names:
            from .name_index import NameIndex

            self._index = NameIndex(names)

    def hits(self, party: Entity, is_bank: bool) -> list[Hit]:
        """The best hit on each entry. Only a party that is no bank can be a person, or go by an entry's reference."""
        best: dict[tuple[int, str], Hit] = {}
        for hit in (*self._by_identifier(party, is_bank), *self._by_name(party, is_bank)):
            known = best.setdefault((id(hit.source), hit.entry.id), hit)
            if hit.score > known.score:
                best[id(hit.source), hit.entry.id] = hit
        return list(best.values())

    def _by_identifier(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        ids = (party.id, *party.aliases)
        stated = [bic.upper() for name, bic in party.attributes.items() if _BIC_COLUMN.search(name) and is_bic(bic)]
        keys = [("bic", head_office(bic).upper()) for bic in (*ids, *stated) if len(bic) in (8, 11)]
        keys += [("lei", lei) for text in (party.lei or "", *ids) if len(text) >= 20 for lei in leis_in_text(text)]
        keys += [(kind, id_key(text)) for text in ids for kind in (("id",) if is_bank else ("id", "reference"))]
        for key in keys:
            # A word such as SBERBANK has a BIC's shape by chance, so its first eight letters prove nothing.
            if key in self._exact and (
                key[0] != "bic"
                or any(head_office(text).upper() == key[1] and is_bic(text.upper()) for text in (*ids, *stated))
            ):
                by: Literal["bic", "lei", "id"] = "bic" if key[0] == "bic" else "lei" if key[0] == "lei" else "id"
                yield from (
                    Hit(source, entry, by, 1.0, entry.id if by == "id" else key[1])
                    for source, entry in self._exact[key]
                )
        if party.name:  # A watchlist may name a bank that the payments know by its BIC.
            yield from (
                Hit(*listed, "name", 1.0, party.name) for listed in self._exact.get(("id", id_key(party.name)), ())
            )

    def _by_name(self, party: Entity, is_bank: bool) -> Iterator[Hit]:
        if self._index is None:
            return
        from .name_similarity import THRESHOLD

        texts = [party.name or party.id, *party.aliases]
        country = party.country or (bic_country(party.id) if is_bic(party.id) else None)
        for text in (
            text for text in texts if any(map(str.isalpha, text)) and (text == party.name or not is_bic(text))
        ):
            for score, spelling, (source, entry) in self._index.search(text):
                conflict = bool(country and entry.countries and country not in entry.countries)
                score *= _COUNTRY_CONFLICT if conflict else 1
                if score >= THRESHOLD and (entry.kind == "organisation" or not is_bank):
                    yield Hit(
                        source, entry, "name", round(score, 3), spelling + (", in another country" if conflict else "")
                    )
