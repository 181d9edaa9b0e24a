"""Reading what a dossier needs: every payment of one institution, and the network of the last months."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cbaudit.engine.network.builder import PaymentChoice
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.on_file import OnFile
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.database import within
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.matches import ListSummary, Screening
from cbaudit.engine.sanctions.ownership import Stake
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import quoted, suggestion
from cbaudit.engine.workflow.networks.loader import own_banks
from cbaudit.engine.workflow.networks.other_payments import MOVED
from cbaudit.engine.workflow.networks.screener import Screener, parties_of
from cbaudit.engine.workflow.runs.job import Job

from .finding_the_bank import label, offices_of


class _Unopened:
    """Stands for the book of a shelf of tables, all of whose banks are on routes."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf
        self.on_routes = np.ones(len(shelf.ids), np.bool_)
        self.same_banks: dict[str, set[str]] = {}


class Sources:
    def __init__(self, asked: str, job: Job, registry: Registry, on_step: Callable[[str], None]) -> None:
        self._job = job
        self._collection = collection = job.collected(registry, on_step, from_the_start=True)
        self.period = collection.period
        shelf = collection.shelf
        self.reports = shelf.reports if shelf else []
        self.days = {day for day in shelf.days if day in self.period} if shelf else set()
        # Only linking tells which banks that a message names are on its route.
        is_narrowed = shelf and len(shelf.near(self.recent_period)) < len(shelf.packed) and not shelf.has_messages
        paid = _Unopened(shelf) if shelf and is_narrowed else collection.book
        self.banks = collection.builder.finish(paid, collection.rates)
        self._screener = Screener(collection, self.banks)
        for bank in job.inputs.own:
            if bank not in self.banks.directory:
                raise InputError(
                    f"the own bank {quoted(bank)} is not in the inputs. {suggestion(bank, self.banks.directory.ids)}"
                )
        self.own = own_banks(self.banks.directory, job.inputs.own)
        self.offices = offices_of(
            asked, self.banks, lambda: self._screening_of(()).matches() if self._screener.has_lists else ()
        )

        present = [office.id for office in self.offices if office.id in self.banks.directory]
        if shelf and is_narrowed:
            self.banks = replace(self.banks, book=Book(shelf, banks=self.banks.in_book(present)))
        self._is_narrowed = bool(is_narrowed)
        book = self.banks.book
        # A payment that began before the period may have reached the institution within it.
        in_period = f"({within(self.period)} OR {within(self.period, 'last_day')})"
        table = book.copy_of(f"{in_period} AND {book.routes_with(self.banks.in_book(present))}") if book else ""
        self.moved, self.attempts, self.everything = (
            self._network(PaymentChoice(self.period, condition, True, table))
            for condition in (MOVED, f"NOT {MOVED}", "true")
        )
        self.moved = self._screener.screened(self.moved)

    def _network(self, choice: PaymentChoice) -> NetworkData:
        collection = self._collection
        return replace(
            self.banks.network(choice, self._job.as_of, also=self.own),
            own=self.own,
            known_on=self._job.as_of,
            country_risk=tuple(collection.country_risk),
            on_file=OnFile.of(collection.declarations, collection.periodic_reviews, self.banks.aliases),
        )

    def _screening_of(self, others: Sequence[str]) -> Screening:
        return self._screener.with_banks(others)

    def matches(self) -> Sequence[Match]:
        """Returns the matches of every bank, in whatever period it appears."""
        return self._screening_of([one.id for one in self.offices]).matches() if self._screener.has_lists else ()

    def lists(self) -> Sequence[ListSummary]:
        return self._screening_of([one.id for one in self.offices]).lists if self._screener.has_lists else ()

    def entity(self, bank: str) -> Entity:
        return replace(self.banks.entities.get(id_key(bank)) or Entity(id=bank), id=bank)

    def stakes(self) -> tuple[Sequence[Stake], Mapping[str, str]]:
        """Returns who owns what, and the label of each party that has a stake."""
        parties = parties_of(self._collection, self.banks, [office.id for office in self.offices])
        return parties.stakes, {
            key: label(party) for key, party in parties.described().items()
        } if parties.stakes else {}

    @cached_property
    def recent_period(self) -> Period:
        """Gives the months of --look-back, up to the last payment."""
        if not self.days:
            return self.period
        last = max(self.days)
        longer = Period(last.replace(day=1), self.period.end).with_history(max(self._job.inputs.look_back - 1, 0))
        return self.period if longer.start is None or longer.start <= min(self.days) else longer

    def recent(self) -> NetworkData:
        banks = self.banks
        if banks.shelf and self._is_narrowed:
            banks = replace(banks, book=Book(banks.shelf, banks.shelf.near(self.recent_period)))
        choice = PaymentChoice(self.recent_period, f"{MOVED} AND {within(self.recent_period)}")
        recent = replace(banks.network(choice, self._job.as_of, also=self.own), own=self.own)
        return self._screener.screened(recent)
