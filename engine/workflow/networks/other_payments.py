"""The payments that stand beside a period's own: its attempts, its history, and the earlier ones of a chain."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache

from cbaudit.engine.network.builder import AllBanks, PaymentChoice
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.database import literal, within
from cbaudit.engine.payments.ledger.part import FileReport
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed

from .screener import Screener

MOVED = "status IS NULL"


def attempts_in(period: Period) -> str:
    return f"NOT {MOVED} AND {within(period)}"


def straddling(period: Period) -> str:
    return f"day < DATE '{period.start}' AND last_day >= DATE '{period.start}'"


def before(period: Period, files: Sequence[FileReport]) -> str:
    """Returns SQL for the payments and attempts of these files that precede the period."""
    origins = ", ".join(literal(origin) for report in files for origin in report.origins)
    return f"day < DATE '{period.start}' AND file IN ({origins})"


class OtherPayments:
    """Makes the networks beside a period's."""

    def __init__(self, data: NetworkData, banks: AllBanks, screener: Screener) -> None:
        self._data = data
        self._banks = banks
        self._screener = screener
        self._period = data.provenance.period

    def added(self, look_back: int, has_attempts: bool, late: Sequence[FileReport], is_chained: bool) -> NetworkData:
        """Returns the period's network with all the others, of which the large ones are made only when asked for."""
        data, period, book = self._data, self._period, self._banks.book
        if book is None:
            return data
        data = replace(data, find_every_bank=self._every_bank)
        if has_attempts:
            data = replace(data, attempts=self._beside(PaymentChoice(period, attempts_in(period))))
        if period.start and book.has_linked_payment(straddling(period)):
            data = replace(data, begun_earlier=self._beside(PaymentChoice(period, f"{MOVED} AND {straddling(period)}")))
        if late and (view := self._banks.network(PaymentChoice(period, before(period, late)), data.as_of).payments):
            data = replace(data, late=(view,))
        first, _ = book.shelf.dates(Period()) or (None, None)
        if is_chained and first and period.start and first < period.start:
            earlier = Period(None, period.start - timedelta(1))
            find = cache(lambda banks: self._earlier(book, earlier, banks))
            data = replace(data, find_earlier=lambda banks: find(tuple(banks)))
        longer = period.with_history(look_back)
        if (dates := book.shelf.dates(longer)) and dates[0] not in period:
            data = replace(data, find_history=lambda: self._with_attempts(longer, within(longer)))
        return data

    def _beside(self, choice: PaymentChoice, also: Iterable[str] = (), of_all_time: bool = False) -> NetworkData:
        data = self._data
        other = self._banks.network(choice, data.as_of, also=[*data.ids, *also])
        other = replace(
            other, own=data.own, known_on=data.known_on, country_risk=data.country_risk, on_file=data.on_file
        )
        other = self._screener.screened(other, of_all_time=of_all_time)
        return replace(other, provenance=replace(data.provenance, period=choice.period))

    def _every_bank(self) -> NetworkData:
        return self._beside(PaymentChoice(self._period, "false"), self._banks.directory.ids, of_all_time=True)

    def _with_attempts(self, period: Period, condition: str) -> NetworkData:
        attempts = self._beside(PaymentChoice(period, f"NOT {MOVED} AND {condition}"))
        return replace(self._beside(PaymentChoice(period, f"{MOVED} AND {condition}")), attempts=attempts)

    def _earlier(self, book: Book, period: Period, banks: Sequence[str]) -> NetworkData:
        """Returns the network of the payments before the period.

        A payment that goes on in the run's own period is found there.
        """
        has_ended = f"{within(period)} AND (last_day <= DATE '{period.end}' OR NOT {MOVED})"
        table = book.copy_of(f"{has_ended} AND {book.routes_with(self._banks.in_book(banks))}")
        attempts = self._beside(PaymentChoice(period, f"NOT {MOVED}", True, table), banks)
        return replace(self._beside(PaymentChoice(period, MOVED, True, table), banks), attempts=attempts)


def listed_outside(banks: AllBanks, period: Period, matched: Iterable[str], own: Iterable[str]) -> str:
    """Returns a warning where payments outside the period have both a matched bank and an own one."""
    book = banks.book
    dates = book and book.shelf.dates(Period())
    matched = set(matched) - set(own)
    if not (book and dates and matched) or (dates[0] in period and dates[1] in period):
        return ""
    has_both = " AND ".join(book.routes_with(banks.in_book(some)) for some in (matched, own))
    routes = book.counts(f"NOT ({within(period)}) AND {has_both}", by_route=True).renumbered(banks.number_in_book)
    if not len(routes.length):
        return ""
    named = listed(sorted(matched.intersection(banks.directory.banks(routes.steps))), most=3)
    payments = counted(int(routes.payments.sum()), "payment")
    return f"Outside the period, and so not audited here: {payments} with a listed bank ({named})."
