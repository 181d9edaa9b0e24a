"""What a reader is, and where it puts what it reads."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from cbaudit.engine.network.builder import NetworkBuilder
from cbaudit.engine.network.provenance import InputFile, RejectedRow
from cbaudit.engine.payments.tally import Tally
from cbaudit.engine.sanctions.lists import Decision, Entry, Holding, SanctionsList
from cbaudit.engine.values import limits
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.lei import leis_in_text
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.text import clean_text

from .files.source import Source
from .inputs import Inputs, Kind, PaymentInput

_cleaned = lru_cache(maxsize=2**18)(clean_text)


@dataclass
class Collection:
    """All that the files of one run add up to."""

    inputs: Inputs
    scratch: Path = field(default_factory=Path)
    builder: NetworkBuilder = field(default_factory=NetworkBuilder)
    tally: Tally = field(default_factory=Tally)
    customers: set[str] = field(default_factory=set)
    as_of: Date = field(default_factory=Date.today)
    lists: list[SanctionsList] = field(default_factory=list)
    holdings: list[Holding] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    rejected: list[RejectedRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    deferred: dict[str, Any] = field(default_factory=dict)
    """Work that spans files. Each value's `flush()` is called once all are read."""

    def settle(self) -> None:
        """Finishes the work that spans files, once all are read."""
        for work in self.deferred.values():
            work.flush()
        if self.tally:
            self.builder.add_ledger(*self.tally.ledger())

    @property
    def period(self) -> Period:
        return Period(self.inputs.start, self.inputs.end)


class Intake:
    """Takes one file's content. It cleans ids, applies the period and keeps the counts for the report."""

    def __init__(self, source: Source, collection: Collection, layout: PaymentInput | None = None) -> None:
        self._source, self._collection, self._layout = source, collection, layout or PaymentInput()
        self._period = collection.period or None
        self._spellings: dict[str, int] = {}
        self._ends: list[int] = []
        self._listed: dict[str, Entry] = {}
        self._format = ""
        self._used = self._outside = self._skipped = self._rejected = 0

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
        if not (banks and banks[0] and banks[-1]):
            self.reject(line, f"the route has no {'last' if banks and banks[0] else 'first'} bank. Fill it in")
        elif self._period and date is None:
            self.reject(line, "there is no date, so the payment cannot be placed in the period. Fill it in")
        elif self._period and date and date not in self._period:
            self._outside += 1
        else:
            self._used += 1
            exact = amount if amount is None or isinstance(amount, Decimal) else Decimal(str(amount))
            self._collection.tally.add(
                tuple(filter(None, banks)), currency.strip().upper(), exact, date, payment_id.strip()
            )
            self._collection.customers.update(filter(None, map(str.strip, customers)))

    def add_relationship(self, source: str, target: str, *, line: int = 0) -> None:
        """`source` sends payments to `target`."""
        known = self._spellings
        if (source in known or clean_text(source)) and (target in known or clean_text(target)):
            self._used += 1
            self._ends += known.setdefault(source, len(known)), known.setdefault(target, len(known))
        else:
            self.reject(line, "one of the two banks is blank. Fill it in")

    def add_entity(self, entity: Entity, *, line: int = 0) -> None:
        """What is known of a bank. That alone does not put it in the network."""
        try:
            self._collection.builder.describe(entity, self._source.name, line)
        except ValueError as contradiction:
            raise self._source.error(f"{contradiction}.", line) from None
        self._used += 1

    def add_sanctioned(self, bank: str) -> None:
        """The id or BIC of a listed bank."""
        bank = clean_id(bank)
        bics = [bank.upper()] if is_bic(bank) else []
        self._listed.setdefault(id_key(bank), Entry(bank, kind="bank id", bics=bics, leis=leis_in_text(bank)))
        self._used += 1

    def reject(self, line: int, problem: str) -> None:
        """A bad row: stops the run, or is counted and listed. `problem` is the cause and mend, with no full stop."""
        if not self._collection.inputs.skip_bad_rows:
            raise self._source.error(f"{problem}, or pass --skip-bad-rows.", line)
        self._rejected += 1
        self._collection.rejected.append(
            RejectedRow(", sheet ".join(filter(None, [self._file_name, self._source.sheet])), line, f"{problem}.")
        )

    def warn(self, text: str) -> None:
        """A doubt about this file, for the summary and the top of the report."""
        self._collection.warnings.append(f"{self._file_name}: {text}")

    @property
    def _file_name(self) -> str:
        return Path(self._source.name).name

    def _close(self, kind: Kind, reader: str) -> InputFile:
        self._collection.builder.add_edges(list(self._spellings), self._ends[::2], self._ends[1::2])
        for doubt in self._source.doubts:
            self.warn(doubt)
        if self._listed:
            entries = list(self._listed.values())
            self._collection.lists.append(SanctionsList("watchlist", self._file_name, "your own list", None, entries))
        counts = (self._used, self._outside, self._skipped, self._rejected)
        guessed = ", read as Windows-1252" if vars(self._source).get("encoding") == "cp1252" else ""
        return InputFile(self._file_name, kind, (self._format or reader) + guessed, *counts)


class Reader(ABC):
    """Reads one input format. Plugins' readers are asked before the shipped ones."""

    name: ClassVar[str]
    kind: ClassVar[Kind]
    """The flag whose files it is offered."""

    @abstractmethod
    def accepts(self, source: Source) -> bool:
        """Whether the file is in this format, judged by `source.head` or `source.head_text`."""

    @abstractmethod
    def read(self, source: Source, intake: Intake) -> None:
        """Hand the content to `intake`. Raise `source.error(...)` for a file that cannot be read at all."""
