"""What a result says beside another: the previous run, or the network before a change."""

from collections.abc import Mapping, Sequence
from datetime import date

from pydantic import Field

from .record import Record
from .rule import FindingResult
from .table import TableResult


class WhatIf(Record):
    scenario: Mapping[str, Sequence[str | Sequence[str]]]
    lost_pairs: int = Field(description="Sender-receiver pairs that have a route today, and none after the change.")
    nearer: Sequence[str] | None = Field(description="Sanctioned banks that come nearer; null with no sanctions.")
    tables: Sequence[TableResult]


class Figures(Record):
    """A run in a few numbers. Each is null where the run did not measure it."""

    payments: int | None
    currency: str | None = Field(description="Of the values: the base currency, or the only one.")
    value: float | None
    counterparties: int | None
    shared_payments: int | None = Field(description="With both an own bank and a confirmed listed one.")
    shared_value: float | None


class Changes(Record):
    """What differs from the previous run."""

    previous_as_of: date
    previous: Figures | None = None
    new: int
    persisting: int
    worse: int = Field(0, description="Of the persisting.")
    resolved: int
    quiet: int = Field(0, description="Of the resolved, those whose bank merely had no payment in this period.")
    unconfirmed: int = Field(description="Earlier findings that this run could not check.")
    carried: int = Field(0, description="Earlier findings that stay open until a review or a waiver covers them.")
    new_failing: int = Field(description="What fails the run under --fail-on-new.")
    out_of_sight: Mapping[str, str] = Field({}, description="Banks whose list, or whose --own, was left out.")
    dropped: Mapping[str, Sequence[FindingResult]] = Field(description="The last findings of rules that no longer run.")
    tables: Sequence[TableResult]
