"""The stretches of business days with no payment that a bank's own rhythm does not explain."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from cbaudit.engine.values.period import Period

_DAY = np.timedelta64(1, "D")
_LEAST_DAYS = 5
"""Holidays are shorter, and a lost weekly file is not."""
_CHANCE = 0.01
"""How often, at most, an audit of complete data may show a gap."""
_RARE_WEEKDAY = 0.2
"""A weekday is no business day if it is active less than this share as often as the busiest."""
_LEAST_DAYS_FOR_WEEKDAYS = 10
_MOST_GAPS = 5


class Gap(NamedTuple):
    first: date
    last: date
    business_days: int


def gap_of(first: date, last: date) -> Gap:
    return Gap(first, last, int(np.busday_count(first, np.datetime64(last) + _DAY)))


def gaps_in(days: Collection[date], period: Period) -> list[Gap]:
    """Returns the gaps within the period. `days` are all those with a payment, before and after it too.

    >>> january = [date(2025, 1, day) for day in range(1, 32) if not 11 <= day <= 19]
    >>> [(gap.first.day, gap.last.day, gap.business_days) for gap in gaps_in(january, Period())]
    [(13, 17, 5)]
    """
    if not days:
        return []
    week = _business_week(days)
    active = np.datetime64(date.min) + (np.sort(np.fromiter(map(date.toordinal, days), np.int64)) - 1) * _DAY
    start = np.datetime64(period.start) if period.start else active[0]
    end = np.datetime64(period.end) if period.end else active[-1]
    # A payment at the weekend shows that the export goes on, and so it ends a run too.
    after = np.append(min(start, active[0]), active + _DAY)
    before = np.append(active, max(end, active[-1]) + _DAY)
    silent = np.busday_count(after, before, week)
    before = np.minimum(before, end + _DAY)
    # A few silent days at the end of the period before were no gap there, so they count towards this one's.
    is_continued = (np.busday_count(after, start, week) < _LEAST_DAYS) & (np.busday_count(start, before, week) > 0)
    after = np.where(is_continued, after, np.maximum(after, start))
    inside = np.busday_count(after, before, week)

    paying = int(np.is_busday(active, week).sum())
    if paying < _LEAST_DAYS:  # So few days show no rhythm between them, but may still fall short of the period.
        inside[1:-1] = 0
    shortest = _shortest_unexplained(sorted(silent.tolist()), paying)
    gaps = []
    for at in np.flatnonzero((silent >= shortest) & (inside >= _LEAST_DAYS)).tolist():
        first = np.busday_offset(after[at], 0, "forward", week)
        last = np.busday_offset(before[at] - _DAY, 0, "backward", week)
        gaps.append(Gap(first.item(), last.item(), int(inside[at])))
    return gaps


def _shortest_unexplained(runs: Sequence[int], paying: int) -> float:
    """Returns the length from which a run of empty days is a gap.

    Each run is judged by the shorter ones, so that two lost months cannot explain each other.
    """
    silent = 0
    for at, length in enumerate(runs):
        if length >= _LEAST_DAYS:
            # A pause that comes often, and takes much of the time, is the rhythm: some banks pay only at month's end.
            is_rare = len(runs) - at <= _MOST_GAPS or 2 * sum(runs[at:]) < paying
            is_usual = at and runs[at - 1] >= _LEAST_DAYS and 2 * length <= 3 * runs[at - 1]
            if is_rare and not is_usual and _is_unlikely(length, paying, silent):
                return length
        silent += length
    return math.inf


def _business_week(days: Collection[date]) -> list[bool]:
    counts = Counter(map(date.weekday, days))
    busiest = max(counts[weekday] for weekday in range(5))
    least = _RARE_WEEKDAY * busiest if len(days) >= _LEAST_DAYS_FOR_WEEKDAYS else 0
    return [weekday < 5 and counts[weekday] >= least for weekday in range(7)]


def _is_unlikely(length: int, paying: int, silent: int) -> bool:
    """Says whether so long a run would be rare, after so many other days with a payment and without.

    The chance of each further silent day is Laplace's rule of succession. A run can start after any paying day.
    """
    log_chance = _log_rising(silent + 1, length) - _log_rising(paying + silent + 2, length)
    return log_chance + math.log(paying + 1) < math.log(_CHANCE)


def _log_rising(start: int, factors: int) -> float:
    return math.lgamma(start + factors) - math.lgamma(start)
