"""The words by which the journal tells one listing of a bank from a further one."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from cbaudit.engine.journal.found import POSSIBLY, SINCE
from cbaudit.engine.sanctions.lists import series_of
from cbaudit.engine.sanctions.match import Match


def measures_of(listings: Sequence[Match]) -> dict[str, date]:
    """Returns each measure in words, with its first day.

    A watchlist may be renamed, so only its day and the number of watchlists tell a further one.
    """

    def in_words(match: Match) -> Iterator[str]:
        source = "a watchlist" if match.list_key == "watchlist" else f"the list {match.list_key}"
        if match.list_key == "watchlist" and match.listed_on:
            source += f"{SINCE}{match.listed_on}"
        doubt = POSSIBLY if match.status == "possible" else ""
        return (f"{doubt}{measure} on {source}" for measure in match.measures or ["an entry"])

    measures = _first_days((words, match) for match in listings for words in in_words(match))
    on_watchlists = (one for one in listings if one.list_key == "watchlist" and not (one.chain or one.delisted))
    days = sorted(_first_days((series_of(match.list), match) for match in on_watchlists).values())
    return measures | {f"an entry on watchlist number {count}": day for count, day in enumerate(days[1:], 2)}


def entries_of(listings: Sequence[Match]) -> dict[str, date]:
    """Returns each listed owner, and each entry and programme of an official list, in words and with its first day."""
    found = []
    for match in listings:
        if match.list_key != "watchlist":
            found.append((f"the entry {match.entry_id} of the list {match.list_key}", match))
            found += [(f"the programme {name} of the list {match.list_key}", match) for name in match.programmes]
        else:
            found.append((f"its owner {match.entry_id}" if match.chain else "its own entry on a watchlist", match))
    return _first_days(found)


def _first_days(named: Iterable[tuple[str, Match]]) -> dict[str, date]:
    days: dict[str, date] = {}
    for words, match in named:
        days[words] = min(match.listed_on or date.min, days.get(words, date.max))
    return dict(sorted(days.items()))
