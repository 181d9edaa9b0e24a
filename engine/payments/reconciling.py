"""Comparing control totals, from the system that made an export, with what was read."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from cbaudit.engine.values.period import Period

from .book import Book
from .database import within

_ROUNDING = Decimal("0.005")


@dataclass(frozen=True)
class ControlTotal:
    file: str
    line: int
    start: date
    end: date
    currency: str
    """Empty for all currencies together."""
    count: int | None
    amount: Decimal | None

    def covers(self, day: date, currency: str) -> bool:
        return self.start <= day <= self.end and self.currency in ("", currency)


@dataclass(frozen=True)
class Comparison:
    """A control total beside the way of counting that agrees with it, or else the one that comes nearest."""

    stated: ControlTotal
    agrees: bool
    counting: str
    count: int
    amount: Decimal


class Reconciliation(NamedTuple):
    comparisons: tuple[Comparison, ...] = ()
    uncovered: int = 0
    """The period's rows that no control total speaks of."""


class _DaySum(NamedTuple):
    day: date
    currency: str
    payments: int
    gross: Decimal
    net: Decimal


def reconciled(
    book: Book, totals: Sequence[ControlTotal], period: Period, in_hand_from: date | None = None
) -> Reconciliation:
    """Compares the totals that end in the period. One that begins before it needs the days from `in_hand_from` on."""
    first = min(period.start or date.min, in_hand_from or date.max)
    totals = [total for total in totals if total.start >= first and total.end in period]
    if not totals:
        return Reconciliation()
    days = Period(period.start and min(period.start, *(total.start for total in totals)), period.end)
    ways = {name: _by_day(book, rows, days) for name, rows in _ways_to_count(book).items()}
    comparisons = tuple(
        min((_compared(total, name, sums) for name, sums in ways.items()), key=_distance) for total in totals
    )
    rows = [one for one in next(iter(ways.values())) if one.day in period]
    uncovered = sum(one.payments for one in rows if not any(total.covers(one.day, one.currency) for total in totals))
    return Reconciliation(comparisons, uncovered)


def _ways_to_count(book: Book) -> dict[str, str]:
    """Returns a query for each thing that a hub may have counted."""
    # A notice is a message with a status, on a route that no leg has.
    rows = """FROM kept.stored
              WHERE (NOT is_message OR status IS NULL OR stored_route IN (SELECT stored_route FROM kept.legs))"""
    if book.has_linked:
        # Exports that overlap must not make up for rows that are missing.
        rows += " AND number NOT IN (SELECT number FROM kept.repeats WHERE is_copy)"
    ways = {"rows read": rows, "rows that moved money": f"{rows} AND status IS NULL"}
    if book.has_linked:
        is_no_repeat = "number NOT IN (SELECT number FROM kept.repeats)"
        ways |= {f"{name}, less repeats": f"{query} AND {is_no_repeat}" for name, query in ways.items()}
        ways["payments and attempts"] = "FROM kept.payments"
        ways["payments"] = "FROM kept.payments WHERE status IS NULL"
    return ways


def _by_day(book: Book, rows: str, period: Period) -> list[_DaySum]:
    query = f"""
        SELECT day, coalesce(currency, ''), sum(count)::BIGINT, coalesce(sum(abs(amount)), 0), coalesce(sum(amount), 0)
        FROM ({rows}) WHERE day IS NOT NULL AND {within(period)} GROUP BY ALL"""
    return list(map(_DaySum._make, book.connection.execute(query).fetchall()))


def _compared(total: ControlTotal, counting: str, sums: Sequence[_DaySum]) -> Comparison:
    covered = [one for one in sums if total.covers(one.day, one.currency)]
    count = sum(one.payments for one in covered)
    amount = sum((one.gross for one in covered), Decimal(0))
    net = sum((one.net for one in covered), Decimal(0))
    if total.amount is not None and abs(net - total.amount) <= _ROUNDING:
        amount = net
    agrees = total.count in (None, count) and (total.amount is None or abs(amount - total.amount) <= _ROUNDING)
    return Comparison(total, agrees, counting, count, amount)


def _distance(found: Comparison) -> tuple[bool, int, Decimal]:
    stated = found.stated
    in_count = 0 if stated.count is None else abs(stated.count - found.count)
    return not found.agrees, in_count, Decimal(0) if stated.amount is None else abs(stated.amount - found.amount)
