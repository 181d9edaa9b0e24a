"""Screening every bank of the inputs once, for the networks of all periods."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import chain

from cbaudit.engine.network.analysis.payments import Payments
from cbaudit.engine.network.builder import AllBanks
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.ledger.part import FileReport
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.matches import Match, of_banks
from cbaudit.engine.sanctions.mentions import listed_names
from cbaudit.engine.sanctions.parties import Parties
from cbaudit.engine.sanctions.screening import Screened, flags_as_list, screen

from .payment_accounts import mentions_in


class Screener:
    def __init__(self, collection: Collection, banks: AllBanks) -> None:
        self._collection = collection
        self._banks = banks
        self._lists = list(filter(None, [*collection.lists, flags_as_list(banks.entities)]))
        self._names = cache(partial(listed_names, self._lists))
        self._screen = cache(self._screen_with)

    def matched(self) -> set[str]:
        """Returns the banks that any rule could take for listed, in whatever period they appear."""
        matches = self._screen(()).screening.matches() if self._lists else ()
        return {match.bank for match in matches if match.status != "dismissed"}

    def unused_decisions(self) -> Sequence[Decision]:
        return self._screen(()).judge.unused if self._lists else self._collection.decisions

    def screened(
        self, data: NetworkData, files: Callable[[FileReport], bool] | None = None, of_all_time: bool = False
    ) -> NetworkData:
        """Returns the network with the matches of its own banks, and the mentions in the files that `files` picks.

        A stake that has ended counts only for a bank that had a payment while it held, unless it is `of_all_time`.
        """
        if not self._lists:
            return data
        everyone = self._banks.directory
        found = self._screen(tuple(bank for bank in data.ids if bank not in everyone))
        book = self._banks.book
        mentions: tuple[Match, ...] = ()
        if book and files:
            mentions = found.mentions(mentions_in(book, files, self._collection.listed_words, self._names))
        ids = set(data.ids)
        to_review = tuple(match for match in found.to_review if match.bank in ids or match.bank not in everyone)
        was_paid = None if of_all_time else cache(partial(_was_paid, data))
        return replace(data, screening=of_banks(found.screening, ids, mentions, was_paid), matches_to_review=to_review)

    def _screen_with(self, new_banks: tuple[str, ...]) -> Screened:
        collection, banks = self._collection, self._banks
        parties = Parties([*banks.directory.ids, *new_banks], banks.entities, banks.aliases)
        parties.add_holdings([*chain(*collection.holdings.values()), *banks.holdings])
        return screen(
            parties, self._lists, collection.decisions, collection.as_of, collection.builder.gleif.leis_of_bic
        )


def _was_paid(data: NetworkData, bank: str, first: date, last: date) -> bool:
    return bool(
        data.payments and Payments(data.payments, data).shared(data.own, bank).between(first, last).totals.count
    )
