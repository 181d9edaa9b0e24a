"""Listed BICs and names that a payment file holds, though no route that was read from it has them."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from cbaudit.engine.values.bic import has_bic_shape, head_office, is_bic
from cbaudit.engine.values.entity import Entity, stated_bics

from .lists import Hit, SanctionsList
from .matching import Matcher
from .names.in_text import name_key
from .parties import Parties

_BANK_WORD = re.compile(r"(?i)ban[ckq]")


@dataclass(frozen=True)
class FileMentions:
    file: str
    bics: Collection[str]
    """The listed ones in its text."""
    names: Collection[str]
    """The listed names in its instructions."""
    banks: Collection[str]
    """Those on its routes, in any period, as they are written."""
    skipped: Collection[str] = ()
    """The BICs that may be in a row which was skipped, or whose own route lacks them. No other row explains those."""


def listed_bics(lists: Iterable[SanctionsList], entities: Iterable[Entity]) -> set[str]:
    """Returns their first eight characters."""
    bics = {bic for source in lists for entry in source.entries if entry.sanctioned for bic in entry.bics}
    for entity in entities:
        if entity.sanctioned:
            bics.update(_bics_of(entity))
    return {head_office(bic).upper() for bic in bics if has_bic_shape(bic)}


def listed_names(lists: Iterable[SanctionsList]) -> dict[str, str]:
    """Returns the names that are surely a bank's, by their keys. A company's may be any customer's too."""
    from .names.words import is_distinctive

    names = {}
    for entry in (entry for source in lists for entry in source.entries if entry.sanctioned):
        is_bank = entry.kind == "bank id" or (entry.kind == "organisation" and entry.bics)
        for name in entry.names or [entry.id] * (not is_bic(entry.id)):
            is_of_bank = is_bank or (entry.kind == "organisation" and _BANK_WORD.search(name))
            if is_of_bank and (key := name_key(name)) and is_distinctive(name):
                names[key] = name
    return names


def unexplained(files: Iterable[FileMentions], parties: Parties, matcher: Matcher) -> Iterator[tuple[str, str, Hit]]:
    """Yields each BIC with its file and its entry, unless a bank on one of that file's routes matches the
    same entry.
    """

    @cache
    def entity_of(bank: str) -> Entity:
        return parties.entities.get(parties.key(bank)) or Entity(id=bank)

    @cache
    def spellings(bank: str) -> str:
        entity = entity_of(bank)
        return " ".join([bank, entity.name or "", *entity.other_names, *_bics_of(entity)]).upper()

    @cache
    def entries_of(bank: str) -> dict[tuple[str, str], Hit]:
        hits = matcher.hits(entity_of(bank), is_bank=True)
        return {(hit.source.name, hit.entry.id): hit for hit in hits if hit.entry.sanctioned}

    for file in files:
        for bic in sorted(file.bics):
            explained = {entry for bank in file.banks if bic in spellings(bank) for entry in entries_of(bank)}
            for entry, hit in entries_of(bic).items():
                if (entry not in explained or bic in file.skipped) and hit.by != "name" and not hit.is_likeness:
                    yield bic, file.file, hit
        on_routes = {entry for bank in file.banks for entry in entries_of(bank)} if file.names else set()
        for name in sorted(file.names):
            for hit in matcher.hits(Entity(id=name, name=name), is_bank=True):
                is_named = name in (hit.entry.id, *hit.entry.names)
                if is_named and hit.entry.sanctioned and (hit.source.name, hit.entry.id) not in on_routes:
                    yield name, file.file, replace(hit, by="name")


def _bics_of(entity: Entity) -> list[str]:
    return [*filter(is_bic, (entity.id, *entity.aliases)), *stated_bics(entity)]
