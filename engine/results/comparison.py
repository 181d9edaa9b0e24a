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


class Changes(Record):
    """What differs from the previous run."""

    previous_as_of: date
    new: int
    persisting: int
    resolved: int
    unconfirmed: int = Field(
        description="Earlier findings whose rule was dropped, crashed, did not apply or was capped."
    )
    new_failing: int = Field(description="What fails the run under --fail-on-new.")
    out_of_sight: Mapping[str, str] = Field({}, description="Banks whose list, or whose --own, was left out.")
    dropped: Mapping[str, Sequence[FindingResult]] = Field(description="The last findings of rules that no longer run.")
    tables: Sequence[TableResult]
