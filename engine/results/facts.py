"""What a finding is made of, and the inputs that showed it."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.values.severity import Severity

from .record import Record

Ground: TypeAlias = Literal["expected_payments", "expected_amount", "possible_match", "today", "days"]


class Facts(Record):
    """What a finding is made of. It is worse when they grow, and its waiver lapses when they outgrow what it accepted.

    cbaudit adds the own banks, and takes from the finding's `payments` whatever is left as None.
    """

    banks: Sequence[str] | None = Field(None, description="The own banks and nested institutions in it.")
    payments: int | None = None
    amounts: Mapping[str, float] | None = Field(None, description="By currency.")
    without_amount: int | None = Field(None, description="The payments that `amounts` leaves out.")
    aggravations: Sequence[str] | None = Field(None, description="In words, what makes it graver. A new one is worse.")
    base: str | None = Field(None, description="The base currency, where every amount has a rate.")
    base_amount: float | None = Field(None, description="The whole value, in `base`.")
    last_payment: date | None = None
    rests_on: Sequence[Ground] | None = Field(None, description="What a later run must know to call it resolved.")
    when_greater: str | None = Field(None, description="In words, what a rise in its magnitude means.")


class Spending(Record):
    """Payments that count towards a waiver's caps."""

    kind: str
    facts: Facts
    period_to: date | None = None


class Acceptance(Record):
    """A finding as it stood when a waiver first covered it."""

    finding: str
    approver: str
    expires: date
    severity: Severity
    magnitude: float | None
    facts: Facts
    rule: str | None = Field(None, description="Where the waiver names a rule and banks.")
    banks: Sequence[str] = ()
    kind: str | None = Field(None, description="Null where an earlier release did not keep it.")
    spent: Mapping[str, Spending] = Field({}, description="By occurrence, what counts towards its caps.")


class SeenInput(Record):
    """An input of the last run that saw a finding. A run that lacks it cannot say that the finding is gone."""

    kind: str
    list_key: str = ""
    name: str = ""
    size: int = Field(description="A list's entries; of any other kind, the number of files.")
    rows: int = Field(0, description="Of owners and decisions.")
