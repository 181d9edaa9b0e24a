"""Which of a finding's lots a review, a dismissal or a correction has dealt with, and what an escalation holds open."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Flags

from .history import History
from .lines import Decided, Raised
from .lots import Lot, current_lots, no_graver, rows_of
from .rows import Columns

_CORRECTED_DAYS = 10
"""A row with a payment's id and another amount corrects it only if it is this near, since hubs use ids again."""


class Escalation:
    """A finding's last escalation, if it has one. Only a later decision of two people that names it is an answer."""

    def __init__(self, history: History, finding: str) -> None:
        reviews = history.reviews.get(finding, ())
        escalations = [line for line in reviews if line.review and line.review.outcome == "escalated"]
        self.line = escalations[-1] if escalations else None
        self._answers: set[int] = set()
        if self.line and self.line.review:
            self._answers = set(_answers(history, finding, self.line.number, self.line.review.day))

    @property
    def is_open(self) -> bool:
        return self.line is not None and not self._answers

    def holds(self, lot: Lot) -> bool:
        """Says whether only an answer can close the lot. What is raised after the first answer is free again."""
        return self.line is not None and all(lot.raised.number < answer for answer in self._answers)

    def lets(self, decided: Decided, lot: Lot) -> bool:
        return decided.number in self._answers or not self.holds(lot)


def _answers(history: History, finding: str, number: int, day: date) -> Iterator[int]:
    for line in history.reviews[finding]:
        if line.review and line.number > number and line.review.day >= day:
            yield line.number
    for line in (*history.waivers, *(line for line, _ in history.renewed)):
        waiver = line.waiver
        assert waiver
        is_later = history.waived_since[waiver.identity] > number and waiver.expires >= day
        if is_later and (waiver.has_two_people or line.person) and history.current_id(waiver.finding or "") == finding:
            yield line.number


def covered_lots(history: History, finding: str, escalation: Escalation) -> list[Lot]:
    """Returns the finding's lots under every decision but the waivers."""
    lots = current_lots(history, finding)
    raised = [line for line in history.events.get(finding, ()) if isinstance(line, Raised)]
    if escalation.is_open and raised and not lots:
        # It had lapsed, and people have opened it again.
        return [Lot(raised[-1], raised[-1].part, rows_of(history, raised[-1].part), is_found=False)]
    for decided in history.reviews.get(finding, ()):
        assert decided.review
        if decided.review.outcome != "escalated":
            named = set(decided.review.covers)
            seen = [line for line in raised if line.id in named]
            lots = [one for lot in lots for one in _reviewed(history, lot, decided, seen, escalation)]
    lots = [_dismissed(history, lot, escalation) for lot in lots]
    return [one for lot in lots for one in _corrected(history, lot, lots)]


def _reviewed(
    history: History, lot: Lot, decided: Decided, seen: Sequence[Raised], escalation: Escalation
) -> list[Lot]:
    """Returns the lot, with the review on all of it that the review's authors saw."""
    assert decided.review
    is_no_error = decided.review.outcome == "error" and lot.is_found
    if lot.cover or is_no_error or lot.part.is_unlisted or not escalation.lets(decided, lot):
        return [lot]
    if any(line.id == lot.raised.id for line in seen):
        return [replace(lot, cover=decided)]
    if lot.rows is None:
        is_seen = any(_is_same_matter(lot.raised, line) and lot.part.is_within(line.part) for line in seen)
        return [replace(lot, cover=decided if is_seen else None)]
    # A payment that lapsed and came back was raised by two lines.
    lots = [lot]
    for line in seen:
        rows = rows_of(history, line.part)
        if rows := rows and no_graver(rows, line.part, lot.raised.part).unmoved_in(lot.rows):
            lots = [one for each in lots for one in each.split(rows, cover=decided)]
    return lots


def _is_same_matter(line: Raised, seen: Raised) -> bool:
    """Says whether two lines with no payments speak of one period, and of the same figures."""
    if "listed" in (line.part.life, seen.part.life) or seen.part.payments:
        return False
    if seen.part.shown and seen.part.shown != line.part.shown:
        return False
    # A later period's audit answers for an empty one, until that gets its first payments.
    stood_in = (
        line.part.life == seen.part.life == "period"
        and seen.part.first <= line.part.first
        and line.part.last <= seen.part.last
    )
    return line.period == seen.period or stood_in


def _dismissed(history: History, lot: Lot, escalation: Escalation) -> Lot:
    grounds = lot.part.grounds
    is_dismissed = grounds and all(ground in history.dismissed for ground in grounds)
    if is_dismissed and not (lot.is_found or lot.cover or escalation.holds(lot)):
        return replace(lot, dismissal=history.dismissed[grounds[0]])
    return lot


def _corrected(history: History, lot: Lot, lots: Sequence[Lot]) -> list[Lot]:
    """Returns the lot without the payments whose place a corrected one has taken.

    One that nobody has closed stays open, though out of the sums, unless its correction is open and as grave.
    """
    if lot.is_found or lot.rows is None:
        return [lot]
    kept_from = history.audits[lot.period][-1].kept_from
    if lot.rows.tally.first < kept_from:
        return [lot]
    is_replaced = np.zeros(len(lot.rows), np.bool_)
    is_answered = is_replaced.copy()
    for other in lots:
        if other.is_found and other.rows:
            flags = _has_correction(lot.rows.columns, other.rows.columns)
            is_replaced |= flags
            if not lot.is_open or (other.is_open and other.severity.rank >= lot.severity.rank):
                is_answered |= flags
    both = [
        replace(lot, rows=lot.rows.only(~is_replaced)),
        replace(lot, rows=lot.rows.only(is_replaced & ~is_answered), is_replaced=True),
    ]
    return [one for one in both if one.rows]


def _has_correction(old: Columns, new: Columns) -> Flags:
    """Flags the old rows that have a new one with their id, and with their amount or a day near theirs."""
    new = new.only(np.isin(new.reference, old.reference[old.reference > 0]))
    by_reference: dict[int, list[tuple[int, float]]] = {}
    for reference, day, amount in zip(new.reference.tolist(), new.day.tolist(), new.amount.tolist(), strict=True):
        by_reference.setdefault(reference, []).append((day, amount))
    flags = np.isin(old.reference, new.reference)
    for at in np.flatnonzero(flags).tolist():
        flags[at] = any(
            abs(day - old.day[at]) <= _CORRECTED_DAYS or amount == old.amount[at]
            for day, amount in by_reference[int(old.reference[at])]
        )
    return flags
