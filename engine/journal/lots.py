"""What has been raised of a finding and has not lapsed, and whether the last audits still find it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cbaudit.engine.results.rule import WaiverResult
from cbaudit.engine.values.severity import Severity

from .found import Part, days_beyond
from .history import History
from .lines import Decided, Lapsed, Raised
from .rows import Rows


@dataclass(frozen=True)
class Lot:
    """Payments of one `raised` line that are all in one state, or a part that rests on no payment."""

    raised: Raised
    part: Part
    """As the last audit of its period has it. Where that lacks it, as it was raised."""
    rows: Rows | None
    is_found: bool = True
    is_replaced: bool = False
    """A correction has taken its place in the sums."""
    cover: Decided | None = None
    dismissal: str = ""
    waiver: WaiverResult | None = None
    """How the waiver that names it fared, whether or not that covers it."""

    @property
    def is_open(self) -> bool:
        return not (self.cover or self.dismissal)

    @property
    def period(self) -> str:
        return self.raised.period

    @property
    def severity(self) -> Severity:
        """Gives the worst at which it was raised. A payment does not become milder."""
        return self.raised.part.severity

    def split(self, some: Rows, **changes: Any) -> list["Lot"]:
        """Returns the lot in two: its rows among `some`, with the changes, and its other rows. Neither is empty."""
        assert self.rows is not None
        both = [replace(self, rows=self.rows.among(some), **changes), replace(self, rows=self.rows.without(some))]
        return [lot for lot in both if lot.rows]


def rows_of(history: History, part: Part) -> Rows | None:
    return Rows(history.store, part.payments) if part.payments else None


def no_graver(rows: Rows, then: Part, now: Part) -> Rows:
    """Returns those of a part's rows that are no graver in a later part.

    At one severity, a payment is graver once its match is confirmed, or it turns out to have followed a listing.
    """
    if then.severity != now.severity:
        return rows if then.severity.rank > now.severity.rank else rows.nothing()
    if then.is_possible and not now.is_possible:
        return rows.nothing()
    spans = days_beyond(now.measures, then.measures)
    if now.listed_on < then.listed_on:
        spans.append((now.listed_on, then.listed_on))
    for first, end in spans:
        last_leg = rows.columns.last_leg
        rows = rows.only((last_leg < first.toordinal()) | (last_leg >= end.toordinal()))
    return rows


def raised_lots(history: History, finding: str) -> list[Lot]:
    """Returns a lot for each line that still has something raised, the oldest first."""
    lots: dict[int, Lot] = {}
    for line in history.events.get(finding, ()):
        if isinstance(line, Lapsed):
            _take_out(lots, line.raised, Rows(history.store, line.payments) if line.payments else None)
            continue
        rows = rows_of(history, line.part)
        if line.is_again or rows is None:
            for number in [number for number, lot in lots.items() if gives_way(lot.raised, line)]:
                _take_out(lots, number, rows)
        lots[line.number] = Lot(line, line.part, rows)
    return list(lots.values())


def gives_way(earlier: Raised, later: Raised) -> bool:
    """Says whether a later line of the same finding takes over from an earlier one."""
    if later.part.payments:
        return earlier.part.payments is not None
    if later.part.life == "standing":
        return earlier.part.life == "standing"
    return earlier.part.life == "period" and earlier.period == later.period


def _take_out(lots: dict[int, Lot], number: int, rows: Rows | None) -> None:
    lot = lots[number]
    left = lot.rows.without(rows) if lot.rows and rows else None
    if left:
        lots[number] = replace(lot, rows=left)
    else:
        del lots[number]


def current_lots(history: History, finding: str) -> list[Lot]:
    """Returns the raised lots, parted into what the last audits find and what they no longer do."""
    by_period: dict[str, list[Lot]] = defaultdict(list)
    for lot in raised_lots(history, finding):
        by_period[lot.period].append(lot)
    lots = [lot for period, some in by_period.items() for lot in _of_period(history, finding, period, some)]
    return sorted(lots, key=lambda lot: lot.raised.number)


def _of_period(history: History, finding: str, period: str, lots: Sequence[Lot]) -> Iterator[Lot]:
    part = history.parts(finding).get(period)
    found = rows_of(history, part) if part else None
    is_unchanged = found is not None and found.is_made_of([lot.rows for lot in lots if lot.rows])
    for lot in lots:
        if part and lot.rows is None and part.life == lot.part.life:
            yield replace(lot, part=part)
        elif part and part.standing and lot.part.life == "standing":
            yield replace(lot, part=part.standing)
        elif lot.rows is None:
            yield _missing(history, lot)
        elif part and is_unchanged:
            yield replace(lot, part=part)
        else:
            yield from _looked_up(history, lot, lot.rows)


def _looked_up(history: History, lot: Lot, rows: Rows) -> Iterator[Lot]:
    """Takes each row from the audit that has it now, so that its value and its file are today's."""
    parts = history.parts(lot.part.finding)
    # A payment with legs in two periods is in both audits, and was raised by one.
    for period in sorted(parts, key=lambda period: period != lot.period):
        found = rows_of(history, parts[period])
        if found and (both := found.among(rows)):
            yield replace(lot, part=parts[period], rows=both)
            rows = rows.without(both)
    if rows:
        yield _missing(history, replace(lot, rows=rows))


def _missing(history: History, lot: Lot) -> Lot:
    """Marks the lot as no longer found, unless the last audit of its period did not look."""
    audited = history.audits[lot.period][-1]
    return replace(lot, is_found=not history.found(audited).has_looked_for(lot.part))
