"""A table as a reader hands it over: its cells, which columns hold what, and whom to tell of its bad rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.status import Status


class Step(NamedTuple):
    """One bank of a route: a column, perhaps with its country's, or else a bank that the file leaves unsaid."""

    bank: int | None = None
    country: int | None = None
    unsaid: str = ""


class RouteColumns(NamedTuple):
    """The steps of the rows that have one direction. A single step holds a whole route, as `A>B>C`."""

    steps: tuple[Step, ...]
    direction: str = ""
    way: Literal["in", "out", ""] = ""
    """Whether such a row is the leg into the unsaid bank, or out of it."""


@dataclass(frozen=True)
class PaymentColumns:
    """Which columns hold what, by position."""

    routes: tuple[RouteColumns, ...]
    direction: int | None = None
    blank_ends: bool = False
    """Whether any step may be blank, so long as two remain."""
    payment_id: int | None = None
    date: int | None = None
    amount: int | None = None
    currency: int | None = None
    count: int | None = None
    sender: int | None = None
    receiver: int | None = None
    type: int | None = None
    status: int | None = None
    fixed_currency: str = ""
    minor_units: bool = False
    merged: tuple[int, ...] = ()
    """The columns of debits and credits, from which that of the amount was made."""
    statuses: Mapping[str, Status] = field(default_factory=dict)
    """The user's own words, by their keys."""
    where: Mapping[int, Sequence[str]] = field(default_factory=dict)
    keep: Mapping[str, int] = field(default_factory=dict)
    searched: tuple[int, ...] = ()
    """The other columns of text, in which a listed BIC counts though another row has it on its route."""

    @property
    def bank_columns(self) -> list[int]:
        banks = (step.bank for route in self.routes for step in route.steps)
        return list(dict.fromkeys(bank for bank in banks if bank is not None))

    @property
    def understood(self) -> set[int]:
        """Returns the columns whose meaning is compared, where those of the others would be compared as text."""
        countries = [step.country for route in self.routes for step in route.steps]
        values = [self.direction, self.payment_id, self.date, self.amount, self.currency, self.count, self.status]
        return {column for column in (*self.bank_columns, *countries, *values) if column is not None}

    @property
    def used(self) -> set[int]:
        others = (self.sender, self.receiver, self.type, *self.merged, *self.where, *self.keep.values())
        return self.understood | {column for column in others if column is not None}


@dataclass(frozen=True)
class Cells:
    """A table that DuckDB can read."""

    relation: str
    """SQL that has the columns c0, c1, and so on."""
    header: Sequence[str]
    types: Sequence[str] = ()
    """As DuckDB names them. By default all are text."""
    line: str = ""
    """SQL for a row's line. Or else the rows have one line each, from `first_line` on."""
    first_line: int = 0
    expected_rows: int | None = None
    typed: Collection[int] = ()
    """The columns of text that a database wrote from numbers or times."""

    def type_of(self, column: int) -> str:
        return self.types[column] if self.types else "VARCHAR"

    def text(self, column: int | None) -> str:
        """Returns SQL for a cell as text, null where it is empty."""
        if column is None:
            return "NULL::VARCHAR"
        if not self.types:
            return f"c{column}"
        if self.types[column].endswith("]"):
            return f"nullif(array_to_string(c{column}::VARCHAR[], '>'), '')"
        return f"nullif(c{column}::VARCHAR, '')"


@dataclass(frozen=True)
class Conventions:
    """What is known of how values are written, from the user or from the rest of the file."""

    date_format: str | None = None
    decimal_mark: str | None = None
    date_orders: tuple[str, ...] = ()


class IrregularError(Exception):
    """DuckDB cannot read the file as it is, or did not find a row on each line. Nothing was staged."""


class Origin(Protocol):
    """A file or a sheet, which is told what became of its rows."""

    @property
    def name(self) -> str: ...

    def error(self, problem: str, line: int | None = None) -> InputError: ...

    def reject(self, line: int, problem: str) -> None: ...

    def search(self, text: str) -> None: ...

    def skip(self, reason: str, count: int = 1) -> None: ...

    def warn(self, text: str) -> None: ...
