"""All that the files of one run add up to."""

from collections.abc import Callable, Hashable
from datetime import date
from functools import cached_property
from typing import Protocol

from cbaudit.engine.network.builder import NetworkBuilder
from cbaudit.engine.network.data import CountryListing
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.results.respondent import PeriodicReview
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.sanctions.mentions import listed_bics
from cbaudit.engine.values.declaration import Declaration
from cbaudit.engine.values.period import Period

from .file_account import FileAccount, ReadingLog
from .files.source import Source
from .inputs import Inputs


class Unfinished(Protocol):
    def finish(self) -> None: ...


class Collection:
    def __init__(self, inputs: Inputs, as_of: date, new_writer: Callable[[], PieceWriter]) -> None:
        self._new_writer = new_writer
        self.inputs = inputs
        self.as_of = as_of
        self.period = Period(inputs.start, inputs.end)
        self.log = ReadingLog(inputs.skip_bad_rows)
        self.accounts: list[FileAccount] = []
        self.builder = NetworkBuilder()
        self.shelf: Shelf | None = None
        self.is_from_the_start = False
        """Whether the shelf has a kept ledger's payments from before the look-back too."""
        self.totals: list[ControlTotal] = []
        self.country_risk: list[CountryListing] = []
        self.declarations: list[Declaration] = []
        self.periodic_reviews: list[PeriodicReview] = []
        """Those of a monitored folder."""
        self.customers: int | None = None
        """How many the period's payments have, where the files were read in this run."""
        self.rates: Rates | None = None
        self.lists: list[SanctionsList] = []
        self.watchlists: dict[FileAccount, dict[str, ListEntry]] = {}
        self.holdings: dict[tuple[str, str], list[Holding]] = {}
        """By the keys of owner and asset."""
        self.decisions: list[Decision] = []
        self.unfinished: dict[Hashable, Unfinished] = {}

    @cached_property
    def book(self) -> Book | None:
        """Gives all the shelf's payments, linked."""
        return Book(self.shelf) if self.shelf else None

    @property
    def history_period(self) -> Period:
        return self.period.with_history(self.inputs.look_back)

    def open_account(self, name: str, place: str, kind: str, format: str) -> FileAccount:
        # A payment file's account goes into a ledger, so it has a log to itself.
        log = ReadingLog(self.inputs.skip_bad_rows) if kind == "payments" else self.log
        self.accounts.append(FileAccount(name, place, kind, format, log))
        return self.accounts[-1]

    @cached_property
    def writer(self) -> PieceWriter:
        """Takes the legs. It is made when the first comes, so that a run on relationships alone starts no database."""
        return self._new_writer()

    @property
    def has_legs(self) -> bool:
        return "writer" in vars(self)

    @property
    def has_more_than_legs(self) -> bool:
        return bool(self.lists or self.holdings or self.decisions or not self.builder.is_empty)

    @cached_property
    def listed_words(self) -> set[str]:
        """Lists and entities are read before any payment, so they are complete when this is first asked for."""
        return listed_bics(self.lists, self.builder.descriptions.stated)

    def close(self, account: FileAccount, source: Source) -> None:
        for doubt in source.doubts:
            account.warn(doubt)
        if entries := self.watchlists.pop(account, None):
            self.lists.append(SanctionsList("watchlist", account.name, "your own list", None, list(entries.values())))
        if vars(source).get("encoding") == "cp1252":  # Only where a reader asked: finding out reads the file.
            account.format += ", read as Windows-1252"

    def join_files(self) -> None:
        """Does the readers' work that spans the files read so far."""
        for work in self.unfinished.values():
            work.finish()
        self.unfinished.clear()
