"""Which files to read and how, as a ruleset or the command line states it."""

import codecs
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.dates import ORDERS, strptime_pattern
from cbaudit.engine.values.settings import Day, FilePath, Many, Strict

Kind: TypeAlias = Literal["payments", "network", "entities", "sanctions", "ownership", "decisions"]
FILE_KINDS: tuple[Kind, ...] = ("entities", "sanctions", "ownership", "decisions", "network")
"""The inputs that are plain lists of paths, in the order in which they are read."""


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
    pattern = strptime_pattern(stated)
    parts = (("%Y", "%y"), ("%m", "%b", "%B"), ("%d",))
    if stated.lower() not in ORDERS and not all(any(code in pattern for code in codes) for codes in parts):
        raise ValueError("it needs a day, a month and a year, as in DD/MM/YYYY or %m/%d/%y")
    return stated


class RouteStep(Strict):
    bank: str = Field(description="The column with the bank.")
    country: str | None = Field(None, description="A column that tells like-named banks in two countries apart.")

    @model_validator(mode="before")
    @classmethod
    def _from_column_name(cls, value: Any) -> Any:
        return {"bank": value} if isinstance(value, str | int) else value


class PaymentInput(Strict):
    path: FilePath | None = Field(None, description="Leave it out to describe the files that --payments names.")
    route: Many[RouteStep] = Field((), description="The columns with a payment's banks, in order.")
    payment_id: str | None = Field(None, description="The column with each payment's reference.")
    date: str | None = Field(None, description="The column with the date.")
    amount: str | None = Field(None, description="The column with the amount.")
    currency: str | None = Field(None, description="The column with the currency, or the one currency of all rows.")
    count: str | None = Field(None, description="The column with how many payments a row stands for.")
    sender: str | None = Field(None, description="The column with the ordering customer.")
    receiver: str | None = Field(None, description="The column with the beneficiary customer.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | int | Path) else value


class Inputs(Strict):
    """The files of one audit."""

    payments: Many[PaymentInput] = Field((), description="Files with a row or message per payment.")
    network: Many[FilePath] = Field((), description="Edge lists and graph files.")
    entities: Many[FilePath] = Field((), description="Tables that describe the banks.")
    sanctions: Many[FilePath] = Field((), description="Sanctions lists.")
    ownership: Many[FilePath] = Field((), description="Tables of owner, asset and percent.")
    decisions: Many[FilePath] = Field((), description="Tables that confirm or dismiss matches.")
    rates: FilePath | None = Field(None, description="Exchange rates: the ECB's history, or date,currency,rate.")
    base: Annotated[str, AfterValidator(_known_currency)] | None = Field(None, description="The currency to total in.")
    own: Many[str] = Field((), description="The ids of your own banks.")
    start: Day | None = Field(None, alias="from", description="The period's first day.")
    end: Day | None = Field(None, alias="to", description="The period's last day.")
    skip_bad_rows: bool = Field(False, description="Count and list bad rows instead of stopping.")
    date_format: Annotated[str, AfterValidator(_whole_date)] | None = Field(None, description="Such as DD/MM/YYYY.")
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 1,234.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(None, description="Such as cp1251.")

    spark: str | None = Field(None, description="A Spark master, to split CSV and Parquet payments there.")

    def relative_to(self, folder: Path) -> Self:
        files: dict[str, object] = {kind: tuple(folder / path for path in getattr(self, kind)) for kind in FILE_KINDS}
        payments = tuple(part.model_copy(update={"path": part.path and folder / part.path}) for part in self.payments)
        rates = self.rates and folder / self.rates
        return self.model_copy(update={**files, "payments": payments, "rates": rates})
