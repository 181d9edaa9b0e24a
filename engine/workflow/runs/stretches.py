"""The months, quarters or years of a series of runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from cbaudit.engine.values.dates import EARLIEST
from cbaudit.engine.values.period import Period, periods


@dataclass(frozen=True)
class Stretch:
    """What one run of a series answers for."""

    name: str
    period: Period
    gaps: tuple[str, ...] = ()
    """The periods beside it that have no payments, and so no run."""
    with_gaps: Period | None = None


def calendar(every: str, first: date, last: date, bounds: Period) -> dict[str, Period]:
    """Returns by name each period that has a day from `first` to `last`, cut to the bounds."""
    return {
        name: Period(
            max(whole.start or EARLIEST, bounds.start or EARLIEST),
            min(whole.end or date.max, bounds.end or date.max),
        )
        for name, whole in periods(every, first, last)
    }


def stretches_of(named: dict[str, Period], has_payments: Callable[[Period], bool]) -> list[Stretch]:
    """Returns the periods that have payments, each with the empty ones just before it."""
    stretches = []
    empty: list[str] = []
    for name, period in named.items():
        if has_payments(period):
            start = named[empty[0]].start if empty else period.start
            stretches.append(Stretch(name, period, tuple(empty), Period(start, period.end)))
            empty = []
        else:
            empty.append(name)
    return stretches


def with_empty_end(last: Stretch, named: dict[str, Period], as_of: date) -> Stretch:
    """Makes the last run answer for the empty periods after it too."""
    later = [name for name in named if name > last.name]
    if not later:
        return last
    end = min(named[later[-1]].end or date.max, as_of)
    return replace(last, gaps=(*last.gaps, *later), with_gaps=Period((last.with_gaps or last.period).start, end))
