"""From what the inputs hold to the screened network of a period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Self

from cbaudit.engine.audit.data_quality import input_warnings
from cbaudit.engine.network.builder import PaymentChoice
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.on_file import OnFile
from cbaudit.engine.network.provenance import InputFile, Provenance
from cbaudit.engine.network.scenario import Scenario, apply_scenario, bearing_on
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.database import within
from cbaudit.engine.payments.ledger.part import FileReport
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.inputs import TABLE_KINDS, Inputs
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.bic import head_office, is_bic, is_branch, office_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed, quoted, suggestion
from cbaudit.engine.workflow.reading.collecting import collect

from .other_payments import MOVED, OtherPayments, attempts_in, before, listed_outside, straddling
from .payment_accounts import account_for, late_files
from .screener import Screener, Searched

_STATEMENTS = ("statement", "MT900", "MT910", "MT940", "MT942", "MT950", "camt.052", "camt.053", "camt.054")


def read_network(
    inputs: Inputs, registry: Registry, on_step: Callable[[str], None], as_of: date | None = None
) -> Network:
    return Loader(collect(inputs, registry, on_step, as_of)).network()


class NoOwnBankError(InputError):
    """The inputs have the own banks, but no route of one period has any."""


class Loader:
    """Makes the network of any period from one reading of the inputs."""

    def __init__(self, collection: Collection, survey: Survey | None = None) -> None:
        """Finishes the banks, and screens them. With a `survey`, it has no payments until `with_book` gives it some."""
        self.collection = collection
        self._is_surveyed = survey is not None
        self.banks = collection.builder.finish(survey or collection.book, collection.rates)
        self.screener = Screener(collection, self.banks)
        self.on_file = OnFile.of(collection.declarations, collection.periodic_reviews, self.banks.aliases)

    @property
    def book(self) -> Book | None:
        return self.banks.book

    def with_book(self, book: Book) -> Self:
        """Returns a loader of that book's payments, with the same banks and the same screening."""
        other = copy(self)
        other.banks = replace(self.banks, book=book)
        return other

    def network(
        self,
        part: Period | None = None,
        with_empty: Period | None = None,
        memory: Memory | None = None,
        other_own: Sequence[str] = (),
    ) -> Network:
        """Returns the network of all that was read, or of one `part` of its period, as of that part's last day.

        In a chain of runs, `memory` has what the earlier ones covered and reported. `other_own` takes the place of
        the own banks.
        """
        seen_files = memory.files if memory else None
        collection = self.collection
        book = self.book
        period = part or collection.period
        as_of = min((part and part.end) or date.max, collection.as_of)
        log = deepcopy(collection.log)
        files = self._files(account_for(book, period, log, seen_files, self._is_surveyed) if book else [])
        late = late_files(book, period, seen_files) if book else []

        own = own_banks(self.banks.directory, other_own) if other_own else self.own
        matched = self.screener.matched()
        attempted = self._banks_on(attempts_in(period))
        elsewhere = attempted | (self._banks_on(before(period, late)) if late and matched else set())
        data = self.banks.network(self._choice(period, matched), as_of, also=[*own, *(elsewhere & matched)])
        if not (data.payments or attempted or len(self.banks.in_files)):
            raise _empty_network(files, any(layout.sql for layout in collection.inputs.payments))
        if not data.ids:  # Every payment was stopped, and a network must have a bank.
            data = self.banks.network(self._choice(period, matched), as_of, also=attempted)
        self._refuse_absent_own(data, attempted, own)
        data = replace(
            data, own=own, known_on=collection.as_of, country_risk=tuple(collection.country_risk), on_file=self.on_file
        )
        data = self.screener.screened(data, Searched(period, frozenset(one.name for one in late), memory))
        if data.screening and not data.own:
            raise InputError("sanctions exposure is measured from your own banks. Name at least one with --own.")

        if late and seen_files:
            log.warnings.append(_lateness(late, period))
        # A chain or a ledger has the earlier payments in hand for other runs.
        has_earlier_runs = seen_files is not None or collection.inputs.ledger
        if warning := self.listed_outside(
            Period(None, collection.period.end) if has_earlier_runs else collection.period
        ):
            log.warnings.append(warning)
        if log.skipped:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in sorted(log.skipped.items()))
            log.notes.append(f"What was skipped, and why. {reasons}.")
        if data.screening and (statements := sum(log.skipped[kind] for kind in _STATEMENTS)):
            skipped = f"{counted(statements, 'statement or advice', 'statements or advices')} stood among the payments"
            log.warnings.append(f"{skipped}. These are searched for listed BICs, and not screened by name.")
        if (collection.inputs.ownership or collection.builder.gleif.has_parents) and not data.screening:
            log.warnings.append("Ownership was not assessed, because no sanctions list says which owners are listed.")
        if unused := self.screener.unused_decisions():
            log.notes.append(f"Decisions that met no match in this run, or are dated after it: {_pairs(unused)}.")
        if lost := [decision for decision in unused if _confirms_a_bank_of(decision, data)]:
            problem = "These confirmed matches count for nothing, since no list given has the entry"
            log.warnings.append(f"{problem}: {_pairs(lost)}.")
        if strangers := self._unknown_declarers():
            log.warnings.append(f"These banks have a declaration, and no other input names them: {listed(strangers)}.")
        is_kept = self.book and not self.book.shelf.ledger.is_temporary
        provenance = Provenance(
            files=tuple(files),
            rejected=tuple(sorted(log.rejected, key=lambda row: (row.file, row.line))),
            period=period,
            customers=None if part else collection.customers,
            warnings=(*log.warnings, *input_warnings(data)),
            notes=(*log.notes, *self._scope_notes(data, period)),
            with_empty_periods=with_empty,
            covered=frozenset(
                one.name for one in (book.shelf.reports if book else ()) if one.touches(Period(None, period.end))
            ),
            totals=tuple(collection.totals),
            has_earlier_payments=collection.is_from_the_start,
            ledger_parts=tuple(self.book.shelf.parts) if self.book and is_kept else None,
        )
        others = OtherPayments(replace(data, provenance=provenance), self.banks, self.screener)
        return Network(others.added(collection.inputs.look_back, bool(attempted), late, seen_files is not None))

    def after(self, scenario: Scenario, network: Network) -> Network:
        """Returns the changed network. It is screened anew, because it may have new banks."""
        present = data_of(network)
        data = apply_scenario(present, scenario)
        data = self._with_others_changed(data, present, scenario)
        return Network(self.screener.screened(data, Searched(data.provenance.period)))

    def _with_others_changed(self, data: NetworkData, present: NetworkData, scenario: Scenario) -> NetworkData:
        """Makes the same change to the history, the attempts and the payments that began earlier."""

        def changed(other: NetworkData) -> NetworkData:
            edited = apply_scenario(other, bearing_on(other, scenario), staying=data.ids)
            return self.screener.screened(self._with_others_changed(edited, other, scenario))

        return replace(
            data,
            attempts=present.attempts and changed(present.attempts),
            begun_earlier=present.begun_earlier and changed(present.begun_earlier),
            find_history=(lambda: changed(present.history)) if present.find_history else None,
        )

    def listed_outside(self, period: Period) -> str:
        return listed_outside(self.banks, period, self.screener.matched(), self.own)

    def _unknown_declarers(self) -> list[str]:
        declarations = self.on_file.declarations
        if not declarations:
            return []
        known = {
            *self.banks.entities,
            *(id_key(one) for bank in self.banks.directory.ids for one in (bank, office_of(bank))),
        }
        strangers = declarations.keys() - known
        for entity in self.banks.entities.values() if strangers else ():
            for name in (name for name in (entity.name, entity.lei) if name and id_key(name) in strangers):
                problem = f"a declaration calls a bank {quoted(name)}, and so would not apply."
                raise InputError(f"{problem} Write its id there, {entity.id}.")
        return sorted(declarations[key][0].bank for key in strangers)

    def _files(self, of_payments: Sequence[InputFile]) -> list[InputFile]:
        others = [account.summary() for account in self.collection.accounts if not account.is_of_payments]
        return sorted([*others, *of_payments], key=lambda file: (file.kind in TABLE_KINDS, file.kind == "payments"))

    def _choice(self, period: Period, matched: Iterable[str]) -> PaymentChoice:
        """Returns which payments belong to a period's network.

        A leg in the period brings in its payment, though that began earlier, if a listed bank is on its route.
        """
        condition = f"{MOVED} AND {within(period)}"
        if not (self.book and self.book.has_linked and period.start and matched):
            return PaymentChoice(period, condition)
        has_listed = self.book.routes_with(self.banks.in_book(matched))
        return PaymentChoice(
            period, f"{MOVED} AND ({within(period)} OR ({straddling(period)} AND {has_listed}))", by_route=True
        )

    def _banks_on(self, condition: str) -> set[str]:
        """Returns the banks on the routes of the payments or attempts that meet a condition."""
        if not self.book:
            return set()
        routes = self.book.counts(condition).renumbered(self.banks.number_in_book)
        return set(self.banks.directory.banks(routes.steps))

    @cached_property
    def own(self) -> tuple[str, ...]:
        return own_banks(self.banks.directory, self.collection.inputs.own)

    def check_own_banks(self) -> None:
        """Raises InputError for an own bank that no input has."""
        directory = self.banks.directory
        for bank in self.collection.inputs.own:
            if bank not in directory:
                raise InputError(
                    f"the own bank {quoted(bank)} is not in the network. {suggestion(bank, directory.ids)}"
                )

    def _refuse_absent_own(self, data: NetworkData, attempted: set[str], own: Sequence[str]) -> None:
        """Raises NoOwnBankError if no own bank is in the inputs.

        One own bank of several may have a quiet period. With none on any route, nothing could be measured.
        """
        self.check_own_banks()
        stated = self.collection.inputs.own
        if not stated:
            return
        active = set(data.directory.banks(data.payments.routes.steps)) if data.payments else set()
        active |= attempted | set(self.banks.directory.banks(self.banks.in_files))
        if active.isdisjoint(own):
            hint = suggestion(stated[0], [bank for bank in data.ids if bank not in own])
            raise NoOwnBankError(f"the own bank {quoted(stated[0])} is not in the network. {hint}")

    def _scope_notes(self, data: NetworkData, period: Period) -> Iterator[str]:
        inputs = self.collection.inputs
        stated = {id_key(entity.id) for entity in self.collection.builder.descriptions.stated} & data.entities.keys()
        if inputs.entities and (absent := len(stated - data.directory.by_key.keys())):
            yield f"Entities on no route or relationship, and so not in the network: {absent:,} of {len(stated):,}."
        own = {id_key(bank) for bank in data.own}
        parents = {entity.id: id_key(entity.parent) for entity in data.entities.values() if entity.parent}
        children = [bank for bank, parent in parents.items() if parent in own and id_key(bank) not in own]
        if children := [bank for bank in sorted(children) if bank in data.directory]:
            yield f"Not taken as your own, though their parent is: {listed(children)}. Add them with --own if they are."
        if period and inputs.network:
            yield "Network files have no dates, so their relationships count whatever the period."


def own_banks(directory: Directory, stated: Sequence[str]) -> tuple[str, ...]:
    flags = directory.flags(bank for bank in stated if bank in directory)
    # Eight characters name an institution with all its branches, for an own bank as for a listed one.
    institutions = {bic.upper() for bic in map(clean_id, stated) if len(bic) == 8 and is_bic(bic)}
    branches = [bank for bank in directory.ids if head_office(bank).upper() in institutions and is_branch(bank)]
    return directory.flagged(flags | directory.flags(branches))


def _lateness(late: Sequence[FileReport], period: Period) -> str:
    rows = sum(count for one in late for day, count in one.legs_by_day.items() if day < (period.start or date.min))
    files = listed([report.name for report in late], most=3)
    return f"Dated before this period, and late: {counted(rows, 'record')} in {files}. This run screens those too."


def _pairs(decisions: Sequence[Decision]) -> str:
    return listed([f"{decision.bank} and {decision.entry}" for decision in decisions])


def _confirms_a_bank_of(decision: Decision, data: NetworkData) -> bool:
    return decision.status == "confirmed" and decision.when <= data.known_on and decision.bank in data.directory


def _empty_network(files: list[InputFile], has_query: bool) -> InputError:
    files = [file for file in files if file.kind in ("payments", "network")]
    outside = sum(file.outside_period for file in files)
    rejected = sum(file.rejected for file in files)
    cause = "it holds no payment or relationship. Export it again."
    if has_query:
        cause = "the query found no payment. Check its columns and conditions, and --from and --to."
    if outside:
        cause = f"all {counted(outside, 'payment')} are outside the period. Check --from and --to."
    elif skipped := sum(file.skipped for file in files):
        cause = f"it has {counted(skipped, 'record')}, but only totals, acknowledgements or others that are no payment."
    elif rejected:
        cause = f"all {counted(rejected, 'row')} are bad. Run without --skip-bad-rows to see why."
    return InputError(f"the network is empty: {cause}", ", ".join(file.name for file in files[:5]))
