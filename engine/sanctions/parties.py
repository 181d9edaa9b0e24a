"""Who is screened: the network's banks, and their parents and owners."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.bic import head_office, is_branch
from cbaudit.engine.values.entity import Entity

from .lists import Holding, ListEntry, SanctionsList, WatchlistLine
from .ownership import Stake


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
        for key, bank in self.banks.items():
            head = head_office(key)
            if (head in self._shown or head in entities) and is_branch(bank):
                self.stakes.append(Stake(self._add(head_office(bank)), key, kind="parent"))

    def key(self, spelling: str) -> str:
        key = spelling_key(spelling)
        return id_key(self._aliases.get(key, key))

    def add_holdings(self, holdings: Iterable[Holding]) -> None:
        for holding in sorted(holdings, key=lambda holding: (holding.owner, holding.asset)):
            owner = self._add(holding.owner)
            asset = self._add(holding.asset)
            self.stakes.append(Stake(owner, asset, holding.percent, certain=holding.percent is not None))

    def described(self) -> dict[str, Entity]:
        """Every party, by key."""
        return {key: self.entities.get(key) or Entity(id=shown) for key, shown in self._shown.items()}

    def with_lines_settled(self, source: SanctionsList) -> SanctionsList:
        """The list, in which each line of a watchlist that is no party's id is a name to screen."""
        return replace(source, entries=list(map(self._settled, source.entries)))

    def _settled(self, entry: ListEntry) -> ListEntry:
        if isinstance(entry, WatchlistLine) and self.key(entry.id) not in self._shown:
            return replace(entry, names=[entry.id, *entry.names], codes=[entry.id.upper(), *entry.codes])
        return entry

    def _add(self, spelling: str) -> str:
        key = self.key(spelling)
        self._shown.setdefault(key, clean_id(spelling))
        return key
