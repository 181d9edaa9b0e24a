"""What two people decided about a finding, and the occurrences of it that they saw."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.values.severity import Severity

from .facts import Facts
from .network import Value
from .record import Record

ReviewOutcome: TypeAlias = Literal["explained", "reported", "escalated", "error"]


class Occurrence(Record):
    """What one run added to a finding. A review covers occurrences, so that a later payment opens the finding again."""

    id: str
    as_of: date
    run: str = Field("", description="The run's name, under `monitor` or --every.")
    period_to: date | None = None
    empty_from: date | None = Field(None, description="The first day of the empty periods that its run answered for.")
    severity: Severity
    message: str
    lasts: bool = Field(description="It is something that happened, which a quiet period does not undo.")
    facts: Facts = Field(description="Of the payments that no earlier run had reported.")
    value: Value | None = None
    payments_file: str | None = Field(None, description="In that run's folder.")
    whole: bool = Field(False, description="It has all its period's payments, and replaces an earlier audit's.")
    partial: bool = Field(False, description="It is a fault of the period, found by a rule that was partly assessed.")
    closed: bool = Field(False, description="A review has closed it.")


class ReviewResult(Record):
    """A review, as its file has it."""

    finding: str
    outcome: ReviewOutcome
    by: str
    approver: str
    note: str
    day: date
    rule: str = ""
    about: str = Field("", description="The finding's sentence when it was reviewed.")
    covers: Sequence[str] = Field(description="The ids of the occurrences that were reviewed.")
