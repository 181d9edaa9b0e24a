"""What a result says of the network and of the inputs."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal

from pydantic import Field

from .charts import Chart
from .record import Record
from .table import TableResult


class Structure(Record):
    """The banks by their place relative to the giant SCC."""

    upstream: int
    scc: int
    downstream: int
    elsewhere: int
    other_sccs: int
    bypass_senders: int


class Value(Record):
    """The gross value of all payments."""

    amounts: Mapping[str, float] = Field(description="By currency; `unstated` where the input names none.")
    without_amount: int = Field(description="The payments that `amounts` leaves out.")
    base: str | None
    base_amount: float | None
    unconverted: int = Field(description="The payments that `base_amount` leaves out, for want of an amount or a rate.")

    @property
    def total(self) -> tuple[str, float] | None:
        """Gives one currency and sum: the base's, or else that of the only currency."""
        if self.base and self.base_amount is not None:
            return self.base, self.base_amount
        return next(iter(self.amounts.items())) if len(self.amounts) == 1 else None


class NetworkSummary(Record):
    banks: int
    relationships: int
    payments: int | None = Field(description="Null where no payments were read.")
    roles_from: Literal["payments", "entities", "degrees"]
    senders: int
    receivers: int
    institutions: int
    customers: int | None
    own: Sequence[str]
    structure: Structure
    value: Value | None = None
    own_payments: int | None = Field(None, description="Those with an own bank on the route.")
    own_value: Value | None = None
    counterparties: int | None = Field(None, description="The banks next to an own bank.")
    shared_payments: int | None = Field(None, description="With both an own bank and a confirmed listed one.")
    shared_value: Value | None = None
    shared_after_listing: Value | None = Field(None, description="The part that moved once listed, unless that is all.")
    assortativity: float | None = None
    charts: Sequence[Chart] = ()
    tables: Sequence[TableResult] = ()


class InputSummary(Record):
    name: str
    kind: str
    format: str
    read: int
    used: int
    outside_period: int
    skipped: int
    rejected: int


class Scope(Record):
    period_from: date | None
    period_to: date | None
    first_payment: date | None
    last_payment: date | None
    ends_early: bool = Field(False, description="The payments end over 14 days before the period does.")
    gaps: Sequence[str] = Field((), description="Under --every, the periods beside this one that have no payments.")
    what_was_read: str = Field("", description="In a line, with whether it reconciles.")
    reconciles: bool | None = Field(None, description="Null unless a control total differs, or they cover all rows.")
    inputs: Sequence[InputSummary]
    banks_without_bic: int
    likely_duplicates: int = Field(description="Groups of ids that may be one bank.")
    warnings: Sequence[str] = Field(description="What limits the whole audit.")
    notes: Sequence[str]
    tables: Sequence[TableResult]


class BankSummary(Record):
    name: str | None = None
    country: str | None = None
    institution: str | None = Field(None, description="The id that stands for its institution, if that is another.")
    own: bool = False
    sanctioned: bool = False
    only_possible: bool = Field(False, description="It is matched by name, and not confirmed.")
