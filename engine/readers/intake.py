"""Where a reader puts what it reads. The shipped readers have no other way in."""

import math
import re
import zlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date as Date
from datetime import datetime
from decimal import Decimal
from typing import Literal, TypeVar, cast

from cbaudit.engine.network.gleif import Gleif
from cbaudit.engine.payments.leg import Leg, LegRoute, is_uetr
from cbaudit.engine.payments.message import Message
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList, merge_entries
from cbaudit.engine.values import limits
from cbaudit.engine.values.amounts import currency_code, kept_amount
from cbaudit.engine.values.bank_id import bank_in_cell, clean_id, id_key
from cbaudit.engine.values.bic import BIC_IN_TEXT, is_bic
from cbaudit.engine.values.cells import is_no_id
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.lei import leis_in_text
from cbaudit.engine.values.wording import quoted

from .collection import Collection, Unfinished
from .file_account import FileAccount
from .files.source import Source
from .files.table import InputTable, table_of_rows
from .inputs import PaymentInput
from .payments.table_cells import stage_table

Work = TypeVar("Work", bound=Unfinished)


class Intake:
    """Takes one file's content. It cleans ids, and keeps the counts for the report."""

    def __init__(self, source: Source, account: FileAccount, layout: PaymentInput, collection: Collection) -> None:
        self._source = source
        self._account = account
        self._layout = layout
        self._collection = collection
        self._numbers: dict[str, int] = {}
        """The builder's number for each cell of a relationship so far. Most cells come again and again."""

    @property
    def decimal_mark(self) -> str | None:
        """Gives the decimal mark that the user stated."""
        return self._collection.inputs.decimal_mark

    @property
    def date_format(self) -> str | None:
        """Gives the date format that the user stated, such as DD/MM/YYYY."""
        return self._collection.inputs.date_format

    @property
    def route_columns(self) -> tuple[str, ...]:
        """Gives the bank columns that the user named for this file."""
        return self._layout.route_columns

    def add_payment(
        self,
        route: Sequence[str],
        *,
        line: int = 0,
        date: Date | None = None,
        amount: Decimal | float | None = None,
        currency: str = "",
        payment_id: str = "",
        customers: Sequence[str] = (),
        count: int = 1,
        is_return: bool = False,
        status: Literal["", "rejected", "cancelled"] = "",
    ) -> None:
        """Adds one payment, with its banks in order.

        Blank intermediaries are skipped. With `count`, it stands for several.
        """
        if status not in ("", "rejected", "cancelled"):
            raise ValueError(f"a status is rejected or cancelled, not {status!r}")
        if isinstance(route, str):
            raise TypeError("a route is a list of banks, not one text")
        if len(route) > limits.ROUTE_BANKS:
            raise self._source.error(f"a route may have {limits.ROUTE_BANKS} banks at most.", line)
        try:
            banks = self._banks(route or [""])
            for end, bank in (("first", banks[0]), ("last", banks[-1])):
                if not bank:
                    raise ValueError(f"the route has no {end} bank. Fill it in")
            exact = _exact(amount)
        except ValueError as problem:
            self.reject(line, str(problem))
            return
        if isinstance(date, datetime):
            date = date.date()
        named = [name for name in map(str.strip, customers) if name]
        reference = "" if is_no_id(payment_id) else payment_id.strip()
        has_uetr = is_uetr(reference)
        writer = self._writer
        leg = Leg(
            LegRoute(tuple(filter(None, banks)), is_return),
            self._account.name,
            line,
            payment_id=(reference.lower() if has_uetr else reference) or None,
            is_uetr=has_uetr,
            date=date,
            amount=exact,
            currency=currency_code(currency) or None,
            count=count,
            status=status or None,
            content=0 if has_uetr else zlib.crc32("\n".join(named).encode(errors="replace"), writer.salt % 2**32),
        )
        writer.add_leg(leg, named)

    def add_payment_table(self, rows: Iterable[tuple[int, Sequence[str]]]) -> None:
        """Rows of text cells, each with its line and the header first. They are read as those of a CSV file are."""
        table = rows if isinstance(rows, InputTable) else table_of_rows(self._source, self._account.format, rows)
        stage_table(table, self._layout, self._account, self._writer)

    def add_message(self, message: Message, *, line: int = 0) -> None:
        """Adds a message that may be one leg of a payment. The legs of all files are linked, and count once."""
        try:
            exact = message._replace(amount=_exact(message.amount))
            if doubt := self._writer.add_message(exact, self._account.name, line):
                self._account.doubts[doubt] += 1
        except ValueError as problem:
            self.reject(line, str(problem))

    def add_relationship(
        self,
        source: str,
        target: str,
        *,
        line: int = 0,
        both_ways: bool = False,
        account_until: Date | None = None,
        account_since: Date = Date.min,
    ) -> None:
        """`source` sends payments to `target`. `account_until` makes it an account of the register, which `source`
        holds from `account_since` until that day; `date.max` for an open one.
        """
        self.add_relationships(
            [source],
            [target],
            lines=[line],
            both_ways=both_ways,
            account_until=account_until,
            account_since=account_since,
        )

    def add_relationships(
        self,
        sources: Sequence[str],
        targets: Sequence[str],
        *,
        lines: Sequence[int],
        both_ways: bool = False,
        account_until: Date | None = None,
        account_since: Date = Date.min,
    ) -> None:
        """Adds many relationships as `add_relationship` adds one, and reads each distinct bank only once."""
        builder = self._collection.builder
        numbers = self._numbers
        new = {*sources, *targets}.difference(numbers)
        problems = {cell: problem for cell in new if (problem := _problem_with(cell))}
        if problems:
            good = []
            for line, source, target in zip(lines, sources, targets, strict=True):
                if problem := problems.get(source) or problems.get(target):
                    self.reject(line, problem)
                else:
                    good.append((source, target))
            sources = [source for source, _ in good]
            targets = [target for _, target in good]
            new.intersection_update([*sources, *targets])

        cells = sorted(new)
        numbers.update(zip(cells, map(builder.add_bank, self._banks(cells)), strict=True))
        tails = list(map(numbers.__getitem__, sources))
        heads = list(map(numbers.__getitem__, targets))
        builder.link(tails, heads, account_until, account_since)
        if both_ways:
            builder.link(heads, tails, account_until, account_since)
        self._account.count(len(tails))

    def add_bank(self, bank: str) -> None:
        """Puts a bank in the network, though it may have no relationship."""
        try:
            self._collection.builder.add_bank(self._banks([bank])[0] or bank)
        except ValueError as problem:
            raise self._source.error(f"{problem}.") from None

    def add_entity(self, entity: Entity, *, line: int = 0, states_roles: bool = False) -> None:
        """Adds what is known of a bank, which does not put it in the network.

        With `states_roles`, no role is inferred.
        """
        descriptions = self._collection.builder.descriptions
        try:
            descriptions.add(entity, self._source.name, line)
        except ValueError as contradiction:
            raise self._source.error(f"{contradiction}.", line) from None
        descriptions.roles_declared |= states_roles
        self._account.count(1)

    def describe_bank(self, entity: Entity) -> None:
        """Adds what a payment says of one of its banks. It is no row, and an entities file outweighs it."""
        if self._account.kind == "payments":
            self._collection.writer.routes.describe(entity)
        else:
            self._collection.builder.descriptions.add_in_passing(entity)

    def add_instructions(self, text: str) -> None:
        """Adds a payment's free text for other banks.

        It is searched for listed banks' names, and only hashes are kept.
        """
        self._account.search(text)

    def add_free_text(self, text: str, banks: Iterable[str]) -> None:
        """Adds a payment's text, in which a listed BIC is a finding unless it is among the payment's `banks`."""
        self._account.words_off_route |= set(re.findall(BIC_IN_TEXT, text)) - {bank[:8] for bank in banks}

    def add_sanctioned(self, bank: str) -> None:
        """Adds the id or BIC of a listed bank."""
        bank = clean_id(bank)
        bics = [bank.upper()] if is_bic(bank) else []
        self.add_to_watchlist(ListEntry(bank, kind="bank id", bics=bics, leis=leis_in_text(bank)))
        self._account.count(1)

    def add_to_watchlist(self, entry: ListEntry) -> None:
        """Adds a listed bank of kind `bank id`, with its names or its date.

        Say with `count` how many records it was.
        """
        entries = self._collection.watchlists.setdefault(self._account, {})
        merge_entries(entries.setdefault(id_key(entry.id), entry), entry)

    def add_list(self, sanctions: SanctionsList) -> None:
        """Adds a whole sanctions list, with names to screen. Say with `count` how many records it was."""
        self._collection.lists.append(sanctions)

    def add_holding(self, holding: Holding, *, line: int = 0) -> None:
        """Adds one stake. Two that differ, of one owner in one asset at one time, are an error."""
        self._account.count(1)
        stakes = self._collection.holdings.setdefault((id_key(holding.owner), id_key(holding.asset)), [])
        stakes.append(holding)
        if len({(stake.percent, stake.start) for stake in stakes if stake.holds_on(self._collection.as_of)}) > 1:
            problem = f"{quoted(holding.owner)} has two stakes in {quoted(holding.asset)} at once. Add them up."
            raise self._source.error(problem, line)

    def add_decision(self, decision: Decision) -> None:
        """Adds a reviewer's word on a match."""
        self._collection.decisions.append(decision)
        self._account.count(1)

    def across_files(self, key: Hashable, make: Callable[[], Work]) -> Work:
        """Returns the one object that all files of the run share under `key`.

        Its `finish()` is called once all are read.
        """
        if key not in self._collection.unfinished:
            self._collection.unfinished[key] = make()
        return cast(Work, self._collection.unfinished[key])

    def read_as(self, format: str) -> None:
        """Names the file's format in the report, in place of the reader's name."""
        self._account.format = format

    def count(self, records: int) -> None:
        """Records that were used, and that no other method counted."""
        self._account.count(records)

    def skip(self, reason: str) -> None:
        """Skips a record that holds nothing to audit. The report counts those of each reason."""
        self._account.skip(reason)

    def reject(self, line: int, problem: str) -> None:
        """Stops the run for a bad row, or counts and lists it.

        `problem` is the cause and the mend, with no full stop.
        """
        self._account.of_sheet(self._source.sheet).reject(line, problem)

    def warn(self, text: str) -> None:
        """Puts a doubt about this file into the summary and at the top of the report."""
        self._account.warn(text)

    def note(self, text: str) -> None:
        """Puts a fact about this file into the report's account of its inputs."""
        self._account.note(text)

    @property
    def _writer(self) -> PieceWriter:
        self._account.gave_legs = True
        return self._collection.writer

    def _banks(self, cells: Sequence[str]) -> list[str]:
        banks = list(map(bank_in_cell, cells))
        for bank in banks:
            if bank.name:
                self.describe_bank(Entity(id=bank.id, name=bank.name))
        return [bank.id for bank in banks]


def gleif_of(intake: Intake) -> Gleif:
    """Returns the run's GLEIF data. It is no method, so that it is no part of the API."""
    return intake._collection.builder.gleif  # noqa: SLF001


def _problem_with(cell: str) -> str | None:
    """Says why a cell cannot be one end of a relationship, if it cannot."""
    try:
        bank = bank_in_cell(cell)
    except ValueError as problem:
        return str(problem)
    return None if bank.id else "one of the two banks is blank. Fill it in"


def _exact(amount: Decimal | float | None) -> Decimal | None:
    if amount is None or math.isnan(amount):
        return None
    try:
        return kept_amount(amount if isinstance(amount, Decimal) else Decimal(str(amount)))
    except ValueError as problem:
        raise ValueError(f"the amount {problem}") from None
