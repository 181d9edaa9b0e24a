"""Screening every bank of the inputs once, for the networks of all periods."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial
from itertools import chain

from cbaudit.engine.network.analysis.payments import Payments
from cbaudit.engine.network.builder import AllBanks
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.ledger.part import FileReport
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import SanctionsList
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.matches import Screening, of_banks
from cbaudit.engine.sanctions.mentions import listed_names
from cbaudit.engine.sanctions.owner_countries import OwnerCountries
from cbaudit.engine.sanctions.parties import Parties
from cbaudit.engine.sanctions.screening import Screened, flags_as_list, screen
from cbaudit.engine.values.period import Period

from .payment_accounts import mentions_in


@dataclass(frozen=True)
class Searched:
    """Which payment files a run searches for listed BICs and names that are on no route."""

    period: Period
    late: frozenset[str] = frozenset()
    memory: Memory | None = None
    """In a chain of runs, the earlier files are searched too, since the lists may have grown."""

    def has(self, file: FileReport) -> bool:
        return self._is_own(file) or (self.memory is not None and file.touches(Period(None, self.period.end)))

    def is_news(self, match: Match, file: FileReport) -> bool:
        """Says whether a match in a file still has to be raised.

        In an earlier file, that is only a bank which was listed by then, and which no run has raised.
        """
        if self._is_own(file) or self.memory is None:
            return True
        was_listed = (match.listed_on or date.min) <= max(file.legs_by_day)
        return was_listed and not self.memory.has_raised(match.bank, file.content)

    def _is_own(self, file: FileReport) -> bool:
        return file.touches(self.period) or file.name in self.late


class Screener:
    def __init__(self, collection: Collection, banks: AllBanks) -> None:
        self._collection = collection
        self._banks = banks
        self._lists = list(filter(None, [*collection.lists, flags_as_list(banks.entities)]))
        self._names = cache(partial(listed_names, self._lists))
        self._screen = cache(partial(_screen_with, collection, banks, self._lists))

    @cached_property
    def _owner_countries(self) -> OwnerCountries | None:
        has_stakes = self._collection.holdings or self._banks.holdings
        return OwnerCountries(parties_of(self._collection, self._banks, ())) if has_stakes else None

    def matched(self) -> set[str]:
        """Returns the banks that any rule could take for listed, in whatever period they appear."""
        matches = self._screen(()).screening.matches() if self._lists else ()
        return {match.bank for match in matches if match.status != "dismissed"}

    @property
    def has_lists(self) -> bool:
        return bool(self._lists)

    def of_everyone(self) -> Screening:
        """Returns the screening of every bank of the inputs."""
        return self._screen(()).screening

    def with_banks(self, banks: Iterable[str]) -> Screening:
        """Returns the screening of every bank of the inputs, and of those of these banks that no input has."""
        return self._screen(tuple(sorted({bank for bank in banks if bank not in self._banks.directory}))).screening

    def unused_decisions(self) -> Sequence[Decision]:
        return self._screen(()).judge.unused if self._lists else self._collection.decisions

    def screened(self, data: NetworkData, files: Searched | None = None, of_all_time: bool = False) -> NetworkData:
        """Returns the network with the matches of its own banks, and the mentions in the `files`.

        A stake that has ended counts only for a bank that had a payment while it held, unless it is `of_all_time`.
        """
        first = date.min if of_all_time else _first_day(data)
        if self._owner_countries:
            data = replace(data, owner_countries=self._owner_countries.within(first, data.as_of))
        if not self._lists:
            return data
        everyone = self._banks.directory
        found = self._screen(tuple(bank for bank in data.ids if bank not in everyone))
        mentions = self.mentions(files) if files else ()
        ids = set(data.ids)
        to_review = tuple(match for match in found.to_review if match.bank in ids or match.bank not in everyone)
        was_paid = None if of_all_time else cache(partial(_was_paid, data))
        screening = of_banks(found.screening, ids, mentions, was_paid, first)
        return replace(data, screening=screening, matches_to_review=to_review)

    def mentions(self, files: Searched) -> tuple[Match, ...]:
        """Returns the listed BICs and names that these files hold on no route."""
        shelf = self._banks.shelf
        if not (shelf and self._lists):
            return ()
        held = mentions_in(shelf, files.has, self._collection.listed_words, self._names, bool(files.period))
        reports = {report.name: report for report in shelf.reports}
        return tuple(one for one in self._screen(()).mentions(held) if files.is_news(one, reports[one.detail]))


def parties_of(collection: Collection, banks: AllBanks, others: Sequence[str]) -> Parties:
    parties = Parties([*banks.directory.ids, *others], banks.entities, banks.aliases)
    parties.add_holdings([*chain(*collection.holdings.values()), *banks.holdings])
    return parties


def _screen_with(
    collection: Collection, banks: AllBanks, lists: Sequence[SanctionsList], new_banks: tuple[str, ...]
) -> Screened:
    parties = parties_of(collection, banks, new_banks)
    return screen(parties, lists, collection.decisions, collection.as_of, collection.builder.gleif.leis_of_bic)


def _first_day(data: NetworkData) -> date:
    dates = data.payments and data.payments.book.shelf.dates(data.payments.period)
    return min(dates[0], data.as_of) if dates else data.as_of


def _was_paid(data: NetworkData, bank: str, first: date, last: date) -> bool:
    return bool(
        data.payments and Payments(data.payments, data).shared(data.own, bank).between(first, last).totals.count
    )
