"""The gaps in one of several feeds, which the other feeds' payments would hide."""

import re
from calendar import month_abbr, month_name
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from datetime import date, timedelta
from pathlib import PurePath
from typing import NamedTuple

from cbaudit.engine.values.period import Period

from .gaps import Gap, gaps_in
from .ledger.part import FileReport

_LEAST_DAYS = 15
"""A feed with fewer earlier days has no rhythm to break."""
_LONGEST_SILENCE = timedelta(365)
"""A feed that has been silent for longer is taken to have ended."""
_HANDOVER = timedelta(7)
_MONTHS = "|".join(name.lower() for name in (*month_name, *month_abbr) if name)
_VARYING = re.compile(rf"(mt\d{{3}})|(?<![a-z])({_MONTHS})(?![a-z])|[0-9a-f]{{8}}-[0-9a-f-]{{27}}| \(\d+\)|\d+")
"""What tells one file of a feed from the next. The number of a message type does not."""


class FeedGap(NamedTuple):
    feed: str
    """Its files' name with # for what varies, or an own bank."""
    gap: Gap
    last_paid: date
    """The feed's last day before the gap, which tells one silence from the next."""


def feeds_of(reports: Sequence[FileReport]) -> dict[str, set[date]]:
    """Returns the days of each series of files, which are those whose paths differ only in numbers and months.

    Like names in two folders are one series if they share no day, as when some were moved to an archive.
    """
    by_place: dict[tuple[str, str], set[date]] = defaultdict(set)
    # The shallowest folder comes first, and gives a series its name.
    for report in sorted(reports, key=lambda one: len(PurePath(one.place).parts)):
        # The folders further up change when the inbox moves.
        path = PurePath(report.place.lower())
        by_place[_pattern(path.parent.name), _pattern(path.name)].update(report.legs_by_day)
    feeds: dict[tuple[str, str], set[date]] = {}
    for (folder, name), days in by_place.items():
        alike = (known for (_, other), known in feeds.items() if other == name and known.isdisjoint(days))
        if (series := next(alike, None)) is None:
            feeds[folder, name] = days
        else:
            series.update(days)
    return {"/".join(filter(None, place)): days for place, days in feeds.items()}


def _pattern(name: str) -> str:
    return _VARYING.sub(lambda found: found[1] or "#", name)


def feed_gaps(feeds: Mapping[str, Set[date]], period: Period, common: Collection[Gap]) -> list[FeedGap]:
    """Returns the gaps of each feed within the period, but for those in the `common` gaps of all."""
    if len(feeds) < 2:
        return []
    found = (one for feed in sorted(feeds) for one in _gaps_of(feed, feeds, period))
    return [one for one in found if not any(_is_within(one.gap, other) for other in common)]


def _gaps_of(feed: str, feeds: Mapping[str, Set[date]], period: Period) -> Iterator[FeedGap]:
    days = feeds[feed]
    if len(days) < _LEAST_DAYS:
        return
    end = period.end or max(day for some in feeds.values() for day in some)
    for gap in gaps_in(days, Period(period.start, end)):
        earlier = [day for day in days if day < gap.first]
        if len(earlier) < _LEAST_DAYS or gap.first - max(earlier) > _LONGEST_SILENCE:
            continue
        # Where the files have only changed their name, a feed begins as this one ends.
        heirs = [some for some in feeds.values() if some and min(some) >= max(earlier) - _HANDOVER]
        for left in gaps_in(set(days).union(*heirs), Period(gap.first, gap.last)):
            yield FeedGap(feed, left, max(earlier))


def _is_within(gap: Gap, other: Gap) -> bool:
    return other.first - _HANDOVER < gap.first and gap.last < other.last + _HANDOVER
