"""Which lots a waiver covers: those up to its last day, within what it first met, and within its caps."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from cbaudit.engine.acceptance.growth import beyond, size_beyond
from cbaudit.engine.acceptance.waiver_limits import limits_of, waiver_result, waiver_status
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.rule import WaiverResult

from .covering import Escalation
from .found import POSSIBLY
from .history import History
from .lines import Accepted, Decided
from .lots import Lot
from .rows import Rows, total_of


class Term(NamedTuple):
    """The days of a waiver up to its renewal. A payment of those days is still its own, however late it comes."""

    expires: date
    upto: int
    renewed_on: date
    called_on: date
    """The day of the last call before the renewal was seen. It was written on that day, or later."""
    findings: Set[str]

    def late_rows(self, lot: Lot) -> Rows | None:
        if not (lot.rows and lot.raised.number > self.upto and lot.part.finding in self.findings):
            return None
        ended = self.renewed_on if lot.raised.as_of > self.renewed_on else self.called_on
        return lot.rows.until(min(self.expires, ended - timedelta(1)))


class Waiving:
    """One waiver, applied on one day. A renewed one covers only what was raised `upto` its renewal, or is late."""

    def __init__(self, history: History, decided: Decided, today: date, upto: int | None = None) -> None:
        assert decided.waiver
        self.decided = decided
        self.waiver = decided.waiver
        self.accepted = history.accepted.get(self.waiver.identity, {})
        self._since = history.waived_since[self.waiver.identity]
        self._today = today
        self._upto = upto
        self._term = _term_of(history, decided, upto) if upto else None
        before = [(line, last) for line, last in history.renewed if line.number < decided.number]
        renewed = [(line, last) for line, last in before if line.waiver and self.waiver.renews(line.waiver)]
        self._term_before = _term_of(history, *max(renewed, key=lambda one: one[1])) if renewed else None

    def applied(self, lots: Sequence[Lot], escalations: Mapping[str, Escalation]) -> list[Lot]:
        """Returns the lots of the findings that it has met, with the waiver on all that it covers."""
        counted = {
            at: self._of_its_days(lot, lot.rows) for at, lot in enumerate(lots) if lot.rows and self._counts(lot)
        }
        allowed = dict(counted)
        excesses: dict[int, list[str]] = defaultdict(list)
        for places, limits, scope in self._allowances(lots, counted):
            fitting, reasons = _first_within([counted[at] for at in places], limits, scope)
            for at, rows in zip(places, fitting, strict=True):
                allowed[at] = allowed[at].among(rows)
                if len(rows) < len(counted[at]) and not excesses[at]:
                    excesses[at] = reasons

        judged = []
        for at, lot in enumerate(lots):
            if lot.is_open and self._counts(lot) and escalations[lot.part.finding].lets(self.decided, lot):
                judged += self._judged(lot, allowed.get(at), excesses[at])
            else:
                judged.append(lot)
        return judged

    def _of_its_days(self, lot: Lot, rows: Rows) -> Rows:
        """Returns the rows that fall to this waiver, and not to the one before it or to its renewal."""
        if self._term and (own := self._term.late_rows(lot)) is not None:
            rows = own
        late = self._term_before.late_rows(lot) if self._term_before else None
        return (rows.without(late) if late else rows).until(self.waiver.expires)

    def _counts(self, lot: Lot) -> bool:
        """Says whether the lot is the waiver's business. What was closed before the waiver uses up none of its caps."""
        is_over = self._upto is not None and (lot.raised.number > self._upto or lot.part.life == "standing")
        if is_over and not (self._term and self._term.late_rows(lot)):
            return False
        if lot.is_replaced or lot.dismissal or lot.part.is_unlisted:
            return False
        return lot.cover is None or (lot.cover.review is not None and lot.cover.number > self._since)

    def _allowances(self, lots: Sequence[Lot], counted: Mapping[int, Rows]) -> Iterator[tuple[list[int], Facts, str]]:
        """Yields each group of lots that share a limit, with that limit and its scope in words."""
        by_period: dict[tuple[str, str], list[int]] = defaultdict(list)
        by_kind: dict[str | None, list[int]] = defaultdict(list)
        for at in counted:
            finding = lots[at].part.finding
            by_period[finding, lots[at].period].append(at)
            by_kind[self.accepted[finding].finding_kind].append(at)
        if self.waiver.has_caps:
            for places in by_kind.values():
                yield places, limits_of(self.waiver, Facts()), " in all"
        for (finding, _), places in by_period.items():
            yield places, limits_of(self.waiver, self.accepted[finding].facts), ""

    def _judged(self, lot: Lot, allowed: Rows | None, excesses: Sequence[str]) -> list[Lot]:
        waiver = self.waiver
        accepted = self.accepted[lot.part.finding]
        severity = waiver.severity or accepted.severity
        magnitude = accepted.magnitude if waiver.magnitude is None else waiver.magnitude
        limits = limits_of(waiver, accepted.facts)
        if lot.rows:  # Their number and value have been judged day by day.
            limits = Facts(banks=limits.banks, aggravations=limits.aggravations)
        growth = list(beyond(lot.part.model_copy(update={"severity": lot.severity}), severity, magnitude, limits))
        growth += self._news(lot, accepted)

        def result(status: str, reasons: Sequence[str] = ()) -> WaiverResult:
            return waiver_result(waiver, status, severity=severity, magnitude=magnitude, lapsed_because=reasons)

        if allowed is not None and not allowed and lot.waiver and not excesses and not self._is_after_its_day(lot):
            return [lot]  # The waiver before it has said why it stays open.
        if self._is_after_its_day(lot):
            return [replace(lot, waiver=result("expired"))]
        if growth:
            return [replace(lot, waiver=result("lapsed", growth))]
        holding = result(waiver_status((waiver.expires - self._today).days, False))
        if allowed is None:
            return [replace(lot, cover=self.decided, waiver=holding)]
        failing = result("lapsed", excesses) if excesses else result("expired")
        return replace(lot, waiver=failing).split(allowed, cover=self.decided, waiver=holding)

    def _news(self, lot: Lot, accepted: Accepted) -> Iterator[str]:
        """Yields what the lot has that the waiver's authors cannot have meant, whatever its size."""
        part = lot.part
        last_day = lot.rows.tally.last_leg if lot.rows else self._today
        for measure, since in part.measures.items() if accepted.measures else ():
            if {measure, measure.removeprefix(POSSIBLY)}.isdisjoint(accepted.measures) and since <= last_day:
                yield f"it has a further listing: {measure}"
        for entry, since in part.entries.items() if accepted.entries else ():
            # One with no date counts for what was raised once it was known.
            holds = date.min < since <= last_day or (since == date.min and entry in lot.raised.part.entries)
            if entry not in accepted.entries and (holds or not lot.rows):
                yield f"it has a further listing: {entry}"
        if accepted.had_no_account and part.has_account and not lot.rows:
            yield "you now hold an open account with it"
        if accepted.was_possible and not part.is_possible:
            yield "its match is now confirmed"
        is_of_a_later_file = lot.rows and not lot.rows.tally.payments and lot.raised.number > accepted.number
        if self.waiver.has_caps and (is_of_a_later_file or (part.life == "period" and not part.facts.payments)):
            yield "the finding names no payments, so the waiver's caps cannot be measured"

    def _is_after_its_day(self, lot: Lot) -> bool:
        if lot.rows:
            return lot.rows.tally.first > self.waiver.expires
        return (self._today if lot.part.life == "standing" else lot.part.last) > self.waiver.expires


def _term_of(history: History, renewed: Decided, upto: int) -> Term:
    assert renewed.waiver
    renewed_on = history.lines[upto - 1].as_of
    last_call = history.call_before(upto + 1) or renewed
    called_on = min(last_call.as_of, renewed_on)
    met = history.accepted.get(renewed.waiver.identity, {}).keys()
    return Term(renewed.waiver.expires, upto, renewed_on, called_on, met)


def _first_within(sets: Sequence[Rows], limits: Facts, scope: str) -> tuple[list[Rows], list[str]]:
    """Returns of each set the payments that fit, in the order of their days, and how all of them exceed the limits."""
    reasons = list(size_beyond(total_of(sets)[0], limits, scope))
    if not reasons:
        return list(sets), []
    # Within a day, what was raised first comes first.
    days = np.concatenate([rows.columns.day for rows in sets])
    ranks = np.argsort(np.argsort(days, kind="stable"))
    of_sets = np.split(ranks, np.cumsum([len(rows) for rows in sets])[:-1])

    def first(count: int) -> list[Rows]:
        return [rows.only(rank < count) for rows, rank in zip(sets, of_sets, strict=True)]

    def exceeds(count: int) -> bool:
        facts = total_of(first(count))[0]
        return any(size_beyond(facts, limits))

    return first(bisect_left(range(1, len(days) + 1), True, key=exceeds)), reasons
