"""Sanctions lists and the user's own word on them, in one form whoever published them."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from .ownership import Stake, Tie

Day: TypeAlias = date
PartyKind: TypeAlias = Literal["organisation", "person", "other"]


@dataclass
class ListEntry:
    """A party on a list. `names` has the main name first, and no weak alias: one of those must never match alone."""

    id: str
    names: list[str] = field(default_factory=list)
    kind: Literal["organisation", "person", "other", "bank id"] = "organisation"
    bics: list[str] = field(default_factory=list)
    leis: list[str] = field(default_factory=list)
    countries: list[str] = field(default_factory=list)
    programmes: list[str] = field(default_factory=list)
    measures: list[str] = field(default_factory=list)
    sanctioned: bool = True
    listed_on: date | None = None
    """The day of its first listing, where the list says."""
    codes: list[str] = field(default_factory=list)
    """Further ids that match exactly, in capitals: above all national bank codes, such as `RUCBC/044525225`."""
    towns: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.names[0] if self.names else self.id


class WatchlistLine(ListEntry):
    """An entry that may be an id or a name. It is an id if some party has it for one."""


def merge_entries(known: ListEntry, more: ListEntry) -> None:
    """Adds what a second record says of the same party. It is dated only if both records are."""
    for facts in ("names", "bics", "leis", "codes", "countries", "towns", "programmes", "measures"):
        setattr(known, facts, list(dict.fromkeys(getattr(known, facts) + getattr(more, facts))))
    if known.listed_on and more.listed_on:
        known.listed_on = min(known.listed_on, more.listed_on)
    else:
        known.listed_on = None


@dataclass(frozen=True)
class Holding:
    """A stake. In a list, `owner` and `asset` are entries' ids; in the user's table, ids or names."""

    owner: str
    asset: str
    percent: Decimal | None
    start: date | None = None
    end: date | None = None
    kind: Tie = "share"
    """A `parent` is a branch's head office. Only a share has a `percent`."""

    def holds_on(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)

    def as_stake(self, owner: str, asset: str) -> Stake:
        """Returns the holding as a stake. `owner` and `asset` are the parties' keys."""
        days = self.start or date.min, self.end or date.max
        return Stake(owner, asset, self.percent, self.kind, self.percent is not None or self.kind == "parent", *days)


@dataclass
class SanctionsList:
    """One list, as a reader hands it over. `key` is what a ruleset selects it by."""

    key: str
    name: str
    publisher: str
    date: date | None
    entries: list[ListEntry]
    holdings: list[Holding] = field(default_factory=list)
    other_records: int = 0
    """Records that name no party, such as addresses."""
    until: Day | None = None
    """Where these entries have left the list, the last day on which they count. A reader leaves it unset."""


Listed: TypeAlias = tuple[SanctionsList, ListEntry]


@dataclass(frozen=True)
class Hit:
    """An entry that a party is, or may be."""

    source: SanctionsList
    entry: ListEntry
    by: Literal["bic", "lei", "id", "name", "decision"]
    score: float
    detail: str
    """The identifier, or the listed name, that matched."""
    why: str = ""
    """For a name, why it matched, as a clause in lower case."""
    is_likeness: bool = False
    """Though it is by an identifier, it is only possible."""


def series_of(name: str) -> str:
    """Returns what the editions of one watchlist have in common: its file's name without the digits."""
    return re.sub(r"\d+", "", name)
