"""Which files to read and how, as a ruleset or the command line states it."""

import codecs
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.bank_id import bank_in_cell
from cbaudit.engine.values.dates import EPOCH, ORDERS, strptime_pattern
from cbaudit.engine.values.settings import Day, FilePath, Many, Strict
from cbaudit.engine.values.status import Status, status_key

Kind: TypeAlias = Literal["payments", "network", "entities", "sanctions", "ownership", "decisions"]
FILE_KINDS: tuple[Kind, ...] = ("entities", "sanctions", "ownership", "decisions", "network")
"""The inputs that are plain lists of paths, in the order in which they are read."""
TABLE_KINDS = ("rates", "totals", "country_risk", "declarations")
"""More such lists, for which a plugin can offer no reader."""


def _known_encoding(name: str) -> str:
    try:
        b"    ".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is no text encoding; write one such as utf-8 or cp1251") from None


def _known_currency(text: str) -> str:
    code = currency_code(text)
    if not is_currency(code):
        raise ValueError("it is no currency; write a code such as USD")
    return code


def _whole_date(stated: str) -> str:
    if stated.lower() in (EPOCH, "%s", "unix"):
        return EPOCH
    pattern = strptime_pattern(stated)
    parts = (("%Y", "%y"), ("%m", "%b", "%B"), ("%d",))
    if stated.lower() not in ORDERS and not all(any(code in pattern for code in codes) for codes in parts):
        raise ValueError("it needs a day, a month and a year, as in DD/MM/YYYY or %m/%d/%y; or write epoch")
    return stated


class RouteStep(Strict):
    bank: str | None = Field(None, description="The column with the bank.")
    country: str | None = Field(None, description="A column that tells like-named banks in two countries apart.")
    id: str | None = Field(None, description="In place of a column, a bank that the file leaves unsaid.")

    @model_validator(mode="after")
    def _is_one_bank(self) -> Self:
        if bool(self.bank) == bool(self.id) or (self.id and self.country):
            raise ValueError("a step is a column, or {bank: COLUMN, country: COLUMN}, or {id: BANK}")
        if self.id and (">" in self.id or not bank_in_cell(self.id).id):
            raise ValueError("the id must name one bank")
        return self

    @model_validator(mode="before")
    @classmethod
    def _from_column_name(cls, value: Any) -> Any:
        return {"bank": value} if isinstance(value, str | int) else value


class StatusColumn(Strict):
    column: str = Field(description="The column that says what became of each payment.")
    settled: Many[str] = Field((), description="Your words for a payment that was made.")
    rejected: Many[str] = Field((), description="Your words for one that was refused or blocked.")
    cancelled: Many[str] = Field((), description="Your words for one that was withdrawn.")
    pending: Many[str] = Field((), description="Your words for one whose fate is not known yet.")
    returned: Many[str] = Field((), description="Your words for a row that sends money back.")

    @model_validator(mode="before")
    @classmethod
    def _from_column_name(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | int) else value

    @model_validator(mode="after")
    def _has_one_meaning_for_each_word(self) -> Self:
        for status in get_args(Status):
            if twice := [word for word in getattr(self, status) if self.meanings[status_key(word)] != status]:
                raise ValueError(f"{twice[0]!r} has two meanings; keep one")
        return self

    @property
    def meanings(self) -> dict[str, Status]:
        return {status_key(word): status for status in get_args(Status) for word in getattr(self, status)}


def _kind_of_route(value: Any) -> str:
    is_step = isinstance(value, dict) and bool(value.keys() & RouteStep.model_fields.keys())
    return "by direction" if isinstance(value, dict) and not is_step else "steps"


_Route = Annotated[
    Annotated[Many[RouteStep], Tag("steps")] | Annotated[dict[str, Many[RouteStep]], Tag("by direction")],
    Discriminator(_kind_of_route),
]


class PaymentInput(Strict):
    path: FilePath | None = Field(None, description="Leave it out to describe the files that --payments names.")
    database: str | None = Field(
        None, pattern=r"^[A-Za-z]\w*$", description="In place of `path`: `hub` is the URL in CBAUDIT_DB_HUB."
    )
    sql: str | None = Field(None, description="The query for a database or a SQLite file. It may use :from and :to.")
    route: _Route = Field((), description="The columns with a payment's banks, in order; or those for each direction.")
    direction: str | None = Field(None, description="The column whose value picks the route.")
    blank_ends: bool = Field(False, description="A route's first and last columns may be blank too.")
    payment_id: str | None = Field(None, description="The column with each payment's reference.")
    date: str | None = Field(None, description="The column with the date.")
    amount: str | None = Field(None, description="The column with the amount.")
    debit: str | None = Field(None, description="With `credit`, in place of `amount`: the column of what went out.")
    credit: str | None = Field(None, description="The column of what came in.")
    minor_units: bool = Field(False, description="Amounts are in cents, or whatever their currency's smallest unit is.")
    currency: str | None = Field(None, description="The column with the currency, or the one currency of all rows.")
    count: str | None = Field(None, description="The column with how many payments a row stands for.")
    sender: str | None = Field(None, description="The column with the ordering customer.")
    receiver: str | None = Field(None, description="The column with the beneficiary customer.")

    type: str | None = Field(None, description="The column with the message type.")
    status: StatusColumn | None = Field(None, description="The column with the status, and what its words mean.")
    where: dict[str, Many[str]] = Field({}, description="Read only the rows that have one of these in each column.")
    keep: Many[str] = Field((), description="Columns to keep, as a payment's `attributes`.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | int | Path) else value

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.debit) != bool(self.credit) or (self.debit and self.amount):
            raise ValueError("`debit` and `credit` go together, in place of `amount`")
        if bool(self.direction) != isinstance(self.route, dict) and not self.goes_by_sign:
            raise ValueError("`direction` names a column, and `route` then has the steps for each of its values")
        if isinstance(self.route, dict) and len({key.strip().upper() for key in self.route}) < max(len(self.route), 1):
            raise ValueError("`route` needs each direction once")
        for steps in self.routes.values():
            if (steps or isinstance(self.route, dict)) and not any(step.bank for step in steps):
                raise ValueError("a route needs at least one column")
        if self.database and (self.path or not self.sql):
            raise ValueError("`database` needs `sql`, and no `path`")
        if not all(self.where.values()):
            raise ValueError("each column of `where` needs a value")
        return self

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @property
    def routes(self) -> dict[str, tuple[RouteStep, ...]]:
        """Returns the steps by direction, which is empty where all rows have the same."""
        return self.route if isinstance(self.route, dict) else {"": self.route}

    @property
    def goes_by_sign(self) -> bool:
        """Says whether the amount's sign picks the route. A debit is negative."""
        return not self.direction and self.routes.keys() == {"negative", "positive"}

    @property
    def route_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.bank for steps in self.routes.values() for step in steps if step.bank))

    @property
    def has_source(self) -> bool:
        return bool(self.path or self.database)


class Inputs(Strict):
    """The files of one audit."""

    payments: Many[PaymentInput] = Field((), description="Files with a row or message per payment.")
    network: Many[FilePath] = Field((), description="Edge lists and graph files.")
    entities: Many[FilePath] = Field((), description="Tables that describe the banks.")
    sanctions: Many[FilePath] = Field((), description="Sanctions lists.")
    ownership: Many[FilePath] = Field((), description="Tables of owner, asset and percent.")
    decisions: Many[FilePath] = Field((), description="Tables that confirm or dismiss matches.")
    rates: Many[FilePath] = Field((), description="Exchange rates: the ECB's history, or date,currency,rate.")
    totals: Many[FilePath] = Field((), description="Control totals: from,to,currency,count,amount.")
    country_risk: Many[FilePath] = Field((), description="Lists of risky countries: country,list,from,to.")
    declarations: Many[FilePath] = Field((), description="What banks have declared, and when.")
    base: Annotated[str, AfterValidator(_known_currency)] | None = Field(None, description="The currency to total in.")
    own: Many[str] = Field((), description="The ids of your own banks.")
    start: Day | None = Field(None, alias="from", description="The period's first day.")
    end: Day | None = Field(None, alias="to", description="The period's last day.")
    skip_bad_rows: bool = Field(False, description="Count and list bad rows instead of stopping.")
    date_format: Annotated[str, AfterValidator(_whole_date)] | None = Field(None, description="Such as DD/MM/YYYY.")
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 1,234.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(None, description="Such as cp1251.")

    spark: str | None = Field(None, description="A Spark master, whose workers read the payments.")
    ledger: FilePath | None = Field(None, description="A folder that keeps the payments from one run to the next.")
    look_back: int = Field(12, ge=0, le=1200, description="The months before the period that `history` holds.")
    replace: bool = Field(False, description="A file takes the place of the ledger's one of its name and days.")
    also: bool = Field(False, description="A file adds to the ledger's one of its name and days.")

    @field_validator("rates", mode="before")
    @classmethod
    def _may_be_none(cls, value: Any) -> Any:
        return () if value is None else value

    @property
    def has_payments(self) -> bool:
        return bool(self.ledger) or any(part.has_source for part in self.payments)

    def relative_to(self, folder: Path) -> Self:
        return self.with_paths(folder.joinpath)

    def with_paths(self, change: Callable[[Path], Path]) -> Self:
        """Returns the inputs with each path changed."""
        kinds = (*FILE_KINDS, *TABLE_KINDS)
        files: dict[str, object] = {kind: tuple(map(change, getattr(self, kind))) for kind in kinds}
        payments = tuple(part.model_copy(update={"path": part.path and change(part.path)}) for part in self.payments)
        ledger = self.ledger and change(self.ledger)
        return self.model_copy(update={**files, "payments": payments, "ledger": ledger})
