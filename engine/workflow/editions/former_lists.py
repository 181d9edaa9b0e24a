"""The entries that have left a sanctions list. Each still counts for the payments from before it was missed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Self

from cbaudit.engine.results.record import Record
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList, WatchlistLine
from cbaudit.engine.sanctions.ownership import leading_from
from cbaudit.engine.values.bank_id import id_key

_MATCHED_BY = ("names", "bics", "leis", "codes", "programmes", "measures")


class KeptList(Record):
    """A sanctions list, or a part of one, as the journal's files hold it."""

    key: str
    name: str
    publisher: str
    entries: Sequence[ListEntry]
    lines: Sequence[str] = ()
    """The ids of the entries that are a watchlist's lines."""
    holdings: Sequence[Holding] = ()
    until: date | None = None

    @classmethod
    def of(cls, source: SanctionsList) -> Self:
        return cls(
            key=source.key,
            name=source.name,
            publisher=source.publisher,
            entries=[ListEntry(**vars(entry)) for entry in source.entries if entry.sanctioned or source.holdings],
            lines=[entry.id for entry in source.entries if isinstance(entry, WatchlistLine)],
            holdings=source.holdings,
        )

    def as_list(self) -> SanctionsList:
        lines = set(self.lines)
        entries = [WatchlistLine(**vars(entry)) if entry.id in lines else entry for entry in self.entries]
        return SanctionsList(self.key, self.name, self.publisher, None, entries, list(self.holdings), until=self.until)

    def only(self, ids: set[str]) -> Self:
        """Returns the list with these entries. What they own stays in it, as parties that are not listed."""
        stakes = [holding.as_stake(holding.owner, holding.asset) for holding in self.holdings]
        reached = ids | {stake.asset for stake in leading_from(ids, stakes)}
        update = {
            "entries": [replace(entry, sanctioned=entry.id in ids) for entry in self.entries if entry.id in reached],
            "lines": [line for line in self.lines if line in reached],
            "holdings": [holding for holding in self.holdings if holding.owner in reached],
        }
        return self.model_copy(update=update)


def former_lists(
    former: Sequence[KeptList], before: Sequence[KeptList], now: Sequence[KeptList], last_day: date
) -> Iterator[KeptList]:
    """Yields the `former` entries that have not come back, and those of `before` that count only up to `last_day`."""
    current: dict[tuple[str, str], list[ListEntry]] = defaultdict(list)
    for source in now:
        for entry in source.entries:
            current[source.key, id_key(entry.id)].append(entry)

    for source in (*former, *before):
        gone = set()
        for entry in source.entries:
            successors = [one for one in current.get((source.key, id_key(entry.id)), ()) if _reaches_as_far(one, entry)]
            if source.until or entry.listed_on:
                # One that is listed anew, from a later day, does not speak for the earlier listing.
                successors = [one for one in successors if (one.listed_on or date.min) <= (entry.listed_on or date.min)]
            if entry.sanctioned and not successors:
                gone.add(entry.id)
        if gone:
            yield source.only(gone).model_copy(update={"until": source.until or last_day})


def _reaches_as_far(entry: ListEntry, earlier: ListEntry) -> bool:
    """Says whether an entry matches every bank that the earlier one did, under the same measures."""
    return entry.sanctioned and all(set(getattr(earlier, name)) <= set(getattr(entry, name)) for name in _MATCHED_BY)
