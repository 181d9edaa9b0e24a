"""Who is screened: the network's banks, and their parents and owners."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.bic import head_office, is_bic, is_branch
from cbaudit.engine.values.entity import Entity

from .lists import Holding, ListEntry, SanctionsList, WatchlistLine
from .ownership import Stake
from .spellings import Spellings

_NAME_COLUMN = re.compile(
    r"(former|previous|old|other|alt|alternative|short|full|legal|trading|local|english|counterparty|correspondent"
    r"|entity|company|institution|bank)[\W_]*names?|aka",
    re.IGNORECASE,
)


class Parties:
    def __init__(self, ids: Sequence[str], entities: Mapping[str, Entity], aliases: Mapping[str, str]) -> None:
        self.banks = {id_key(bank): bank for bank in ids}
        self.entities = entities
        self.stakes: list[Stake] = []
        self._aliases = aliases
        self._shown = dict(self.banks)
        for _, entity in sorted(entities.items()):
            if entity.parent:
                self.stakes.append(Stake(self._add(entity.parent), self._add(entity.id), kind="parent"))
        self._unlinked: dict[str, list[str]] = {}
        """By its key, the network's branches of each head office that is no party yet."""
        for key, bank in self.banks.items():
            if is_branch(bank):
                self._unlinked.setdefault(head_office(key), []).append(key)
        for bank in filter(is_branch, ids):
            head = head_office(id_key(bank))
            if head in self._shown or head in entities:
                self.add_head_office(head_office(bank))

    def key(self, spelling: str) -> str:
        key = spelling_key(spelling)
        return id_key(self._aliases.get(key, key))

    def add_head_office(self, spelling: str) -> None:
        """If the network has branches of this BIC, what holds for it holds for them."""
        for branch in self._unlinked.pop(spelling_key(spelling), ()):
            self.stakes.append(Stake(self._add(spelling), branch, kind="parent"))

    def add_holdings(self, holdings: Iterable[Holding]) -> None:
        stated = []
        for holding in sorted(holdings, key=lambda holding: (holding.owner, holding.asset)):
            owner = self._add(holding.owner)
            asset = self._add(holding.asset)
            stated.append(holding.as_stake(owner, asset))
            bic = clean_id(holding.asset)
            if is_bic(bic):
                self.add_head_office(head_office(bic))
        if not stated:
            return
        spellings = Spellings({**self.entities, **self.described()})
        self.stakes += [*stated, *self._in_other_spellings(stated, spellings), *self._owners_meant(stated, spellings)]

    def _in_other_spellings(self, stated: Sequence[Stake], spellings: Spellings) -> list[Stake]:
        """Returns the same stakes in the other parties that their assets may be."""
        pairs = {(stake.owner, stake.asset) for stake in stated}
        found = []
        for stake in stated:
            asset = self._shown[stake.asset]
            meant = spellings.meant_by(asset)
            # A branch is no company, so a stake in one is likely a stake in its bank.
            if is_branch(asset) and head_office(stake.asset) in self._shown:
                meant[head_office(stake.asset)] = False
            for key, is_certain in meant.items():
                if key != stake.owner and (stake.owner, key) not in pairs:
                    found.append(replace(stake, asset=key, certain=stake.certain and is_certain))
        return found

    def _owners_meant(self, stated: Sequence[Stake], spellings: Spellings) -> Iterator[Stake]:
        for owner in sorted({stake.owner for stake in stated} - self.banks.keys()):
            for key, is_certain in spellings.meant_by(self._shown[owner]).items():
                if key != owner:
                    if key not in self._shown:
                        self._add(self.entities[key].id)
                    yield Stake(key, owner, kind="same", certain=is_certain)

    def described(self) -> dict[str, Entity]:
        """Returns every party, by key, with all the names that the entities file has for it."""
        return {key: self._described(key, shown) for key, shown in self._shown.items()}

    def _described(self, key: str, shown: str) -> Entity:
        party = self.entities.get(key) or Entity(id=shown)
        columns = [text for heading, text in party.attributes.items() if _NAME_COLUMN.fullmatch(heading)]
        names = [name.strip() for text in columns for name in text.split(";")]
        if not party.name and is_bic(shown):
            head = self.entities.get(head_office(key))
            if not (head and head.name):
                names += sorted(self._names_of_branches.get(head_office(key), ()))
        if names := [name for name in names if name and name != party.name]:
            return replace(party, other_names=(*party.other_names, *names))
        return party

    @cached_property
    def _names_of_branches(self) -> dict[str, set[str]]:
        """Gives the names by the head office's key. A directory may have a bank's branches, and not the bank."""
        names: dict[str, set[str]] = {}
        for key, entity in self.entities.items():
            if entity.name and is_branch(entity.id):
                names.setdefault(head_office(key), set()).add(entity.name)
        return names

    def with_lines_settled(self, source: SanctionsList) -> SanctionsList:
        """Returns the list, in which each line of a watchlist that is no party's id is a name to screen."""
        return replace(source, entries=list(map(self._settled, source.entries)))

    def _settled(self, entry: ListEntry) -> ListEntry:
        if isinstance(entry, WatchlistLine) and self.key(entry.id) not in self._shown:
            return replace(entry, names=[entry.id, *entry.names], codes=[entry.id.upper(), *entry.codes])
        return entry

    def _add(self, spelling: str) -> str:
        key = self.key(spelling)
        self._shown.setdefault(key, clean_id(spelling))
        return key
