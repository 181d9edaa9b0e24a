"""All that the files of one run add up to."""

from collections.abc import Hashable, Iterator
from datetime import date
from functools import cached_property
from typing import Protocol

from cbaudit.engine.network.builder import NetworkBuilder
from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.staging import Conventions
from cbaudit.engine.payments.table import PaymentTable
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.sanctions.mentions import FileMentions, listed_bics
from cbaudit.engine.values.period import Period

from .file_account import FileAccount, ReadingLog
from .files.source import Source
from .inputs import Inputs


class Unfinished(Protocol):
    def finish(self) -> None: ...


class Collection:
    def __init__(self, inputs: Inputs, as_of: date) -> None:
        self.inputs = inputs
        self.as_of = as_of
        self.period = Period(inputs.start, inputs.end)
        self.log = ReadingLog(inputs.skip_bad_rows)
        self.accounts: list[FileAccount] = []
        self.builder = NetworkBuilder()
        self.payments: PaymentTable | None = None
        self.rates: Rates | None = None
        self.lists: list[SanctionsList] = []
        self.watchlists: dict[FileAccount, dict[str, ListEntry]] = {}
        self.holdings: dict[tuple[str, str], list[Holding]] = {}
        """By the keys of owner and asset."""
        self.decisions: list[Decision] = []
        self.unfinished: dict[Hashable, Unfinished] = {}

    def open_account(self, name: str, place: str, kind: str, format: str) -> FileAccount:
        self.accounts.append(FileAccount(name, place, kind, format, self.log))
        return self.accounts[-1]

    def payment_table(self) -> PaymentTable:
        """Made when the first payment comes, so that a run on relationships alone starts no database."""
        if self.payments is None:
            self.payments = PaymentTable(self.period, Conventions(self.inputs.date_format, self.inputs.decimal_mark))
        return self.payments

    @cached_property
    def listed_bics(self) -> set[str]:
        """Lists and entities are read before any payment, so they are complete when this is first asked for."""
        return listed_bics(self.lists, self.builder.descriptions.stated)

    def mentions(self) -> list[FileMentions]:
        return [FileMentions(file.name, file.mentions, file.banks) for file in self.accounts if file.mentions]

    def holdings_on(self, day: date) -> Iterator[Holding]:
        """Of one owner's stakes in one asset, the largest that holds on the day."""
        for stakes in self.holdings.values():
            if current := [holding for holding in stakes if holding.holds_on(day)]:
                yield max(current, key=lambda holding: holding.percent or 0)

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

    def finish(self) -> None:
        """Does the work that spans files, once all are read."""
        log = self.log
        self.join_files()
        if self.payments:
            self.payments.finish()
            log.notes += self.payments.notes
            log.warnings += self.payments.warnings
            for entity in self.payments.book.described:
                self.builder.descriptions.add_in_passing(entity)
            if self.payments.messages:
                self.builder.descriptions.pass_on(self.payments.messages.same_banks)
        for account in self.accounts:
            if account.kind == "payments" and not account.counts.total():
                account.warn("the file holds no payments.")
        if log.skipped:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in sorted(log.skipped.items()))
            log.notes.append(f"What was skipped, and why. {reasons}.")
        log.rejected.sort(key=lambda row: (row.file, row.line))
