"""Where a reader puts what it reads. The shipped readers have no other way in."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date as Date
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar, cast

from cbaudit.engine.network.provenance import RejectedRow
from cbaudit.engine.payments.message import Message
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.values import limits
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.lei import leis_in_text
from cbaudit.engine.values.wording import quoted

from .collection import Collection, OpenFile, Unfinished
from .files.table import InputTable, table_of_rows
from .payments.summing import read_table

Work = TypeVar("Work", bound=Unfinished)

_cleaned = lru_cache(maxsize=2**18)(clean_text)


class Intake:
    """Takes one file's content. It cleans ids, applies the period and keeps the counts for the report."""

    def __init__(self, file: OpenFile, collection: Collection) -> None:
        self._file = file
        self._source = file.source
        self._collection = collection
        self._period = collection.period

    @property
    def decimal_mark(self) -> str | None:
        """As the user stated it."""
        return self._collection.inputs.decimal_mark

    @property
    def route_columns(self) -> tuple[str, ...]:
        """The bank columns that the user named for this file."""
        return tuple(step.bank for step in self._file.layout.route)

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
    ) -> None:
        """One payment, with its banks in order. Blank intermediaries are skipped."""
        if isinstance(route, str):
            raise TypeError("a route is a list of banks, not one text")
        if len(route) > limits.ROUTE_BANKS:
            raise self._source.error(f"a route may have {limits.ROUTE_BANKS} banks at most.", line)
        banks = tuple(map(_cleaned, route))
        if not banks or not banks[0]:
            self.reject(line, "the route has no first bank. Fill it in")
        elif not banks[-1]:
            self.reject(line, "the route has no last bank. Fill it in")
        elif self._is_in_period(date, line):
            exact = None if amount is None else Decimal(str(amount))
            self._collection.tally.add(
                tuple(filter(None, banks)), currency.strip().upper(), exact, date, payment_id.strip()
            )
            self._collection.customers.update(filter(None, map(str.strip, customers)))

    def add_payment_table(self, rows: Iterable[tuple[int, Sequence[str]]]) -> None:
        """Rows of text cells, each with its line and the header first. They are read as those of a CSV file are."""
        table = rows if isinstance(rows, InputTable) else table_of_rows(self._source, self._file.format, rows)
        read_table(table, self._file, self._collection, self)

    def add_message(self, message: Message, *, line: int = 0) -> None:
        """A message that may be one leg of a payment. The legs of all files are linked, and count once."""
        # One outside the period is kept too: it may be a leg of a payment within it.
        if self._is_in_period(message.day, line) or message.day:
            self._collection.linker.messages.append(message)

    def add_relationship(self, source: str, target: str, *, line: int = 0) -> None:
        """`source` sends payments to `target`."""
        if _cleaned(source) and _cleaned(target):
            self._collection.builder.add_relationship(source, target)
            self._file.used += 1
        else:
            self.reject(line, "one of the two banks is blank. Fill it in")

    def add_graph(self, banks: Sequence[str], edges: Iterable[Sequence[int]], *, directed: bool = True) -> None:
        """Banks, lone ones too, and the relationships between them as pairs of positions in `banks`."""
        builder = self._collection.builder
        for bank in banks:
            builder.add_bank(bank)
        for source, target in edges:
            builder.add_relationship(banks[source], banks[target])
            if not directed:
                builder.add_relationship(banks[target], banks[source])
            self._file.used += 1

    def add_entity(self, entity: Entity, *, line: int = 0, states_roles: bool = False) -> None:
        """What is known of a bank. That alone does not put it in the network. With `states_roles`, none is inferred."""
        descriptions = self._collection.builder.descriptions
        try:
            descriptions.add(entity, self._source.name, line)
        except ValueError as contradiction:
            raise self._source.error(f"{contradiction}.", line) from None
        descriptions.roles_declared |= states_roles
        self._file.used += 1

    def describe_bank(self, entity: Entity) -> None:
        """What a payment says of one of its banks. It is no row, and an entities file outweighs it."""
        self._collection.builder.descriptions.add_in_passing(entity)

    def add_sanctioned(self, bank: str) -> None:
        """The id or BIC of a listed bank."""
        bank = clean_id(bank)
        bics = [bank.upper()] if is_bic(bank) else []
        entry = ListEntry(bank, kind="bank id", bics=bics, leis=leis_in_text(bank))
        self._file.watchlist.setdefault(id_key(bank), entry)
        self._file.used += 1

    def add_list(self, sanctions: SanctionsList) -> None:
        """A whole sanctions list, with names to screen. Say with `count` how many records it was."""
        self._collection.lists.append(sanctions)

    def add_holding(self, holding: Holding, *, line: int = 0) -> None:
        """One stake. Two that differ, of one owner in one asset at one time, are an error."""
        self._file.used += 1
        stakes = self._collection.holdings.setdefault((id_key(holding.owner), id_key(holding.asset)), [])
        stakes.append(holding)
        if len({stake.percent for stake in stakes if stake.holds_on(self._collection.as_of)}) > 1:
            problem = f"{quoted(holding.owner)} has two stakes in {quoted(holding.asset)} at once. Add them up."
            raise self._source.error(problem, line)

    def add_decision(self, decision: Decision) -> None:
        """A reviewer's word on a match."""
        self._collection.decisions.append(decision)
        self._file.used += 1

    def across_files(self, key: Hashable, make: Callable[[], Work]) -> Work:
        """The one object that all files of the run share under `key`. Its `finish()` is called once all are read."""
        if key not in self._collection.unfinished:
            self._collection.unfinished[key] = make()
        return cast(Work, self._collection.unfinished[key])

    def read_as(self, format: str) -> None:
        """Names the file's format in the report, in place of the reader's name."""
        self._file.format = format

    def count(self, records: int) -> None:
        """Records that were used, and that no other method counted."""
        self._file.used += records

    def skip(self, reason: str) -> None:
        """A record that holds nothing to audit. The report counts those of each reason."""
        self._file.skipped += 1
        self._collection.skipped[reason] += 1

    def reject(self, line: int, problem: str) -> None:
        """A bad row: stops the run, or is counted and listed. `problem` is the cause and mend, with no full stop."""
        if not self._collection.inputs.skip_bad_rows:
            raise self._source.error(f"{problem}, or pass --skip-bad-rows.", line)
        self._file.rejected += 1
        place = self._file.name
        if self._source.sheet:
            place += f", sheet {self._source.sheet}"
        self._collection.rejected.append(RejectedRow(place, line, f"{problem}."))

    def warn(self, text: str) -> None:
        """A doubt about this file, for the summary and the top of the report."""
        self._collection.warnings.append(f"{self._file.name}: {text}")

    def note(self, text: str) -> None:
        """A fact about this file, for the report's account of its inputs."""
        self._collection.notes.append(f"{self._file.name}: {text}")

    def _is_in_period(self, day: Date | None, line: int) -> bool:
        """Also counts the row."""
        if self._period and day is None:
            self.reject(line, "there is no date, so the payment cannot be placed in the period. Fill it in")
            return False
        if day and day not in self._period:
            self._file.outside_period += 1
            return False
        self._file.used += 1
        return True
