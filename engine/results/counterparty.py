"""What a counterparty did, and its place in the review queue."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal

from pydantic import Field

from cbaudit.engine.values.severity import Severity

from .record import Record
from .respondent import Diligence


class Flow(Record):
    """A counterparty's payments in one direction."""

    payments: int
    amounts: Mapping[str, float] = Field(description="By currency; `unstated` where the input names none.")
    value: float | None = Field(description="In the counterparty's `currency`; null where no payment has one.")
    unvalued: int = Field(description="The payments that `value` leaves out, for want of an amount or a rate.")


class Month(Record):
    month: str = Field(description="Such as 2025-03.")
    payments_in: int
    payments_out: int
    value_in: float
    value_out: float
    unvalued: int
    nested: int = Field(0, description="The payments in that began at another institution.")
    first: date | None = None
    last: date | None = None

    @property
    def payments(self) -> int:
        return self.payments_in + self.payments_out

    @property
    def value(self) -> float:
        return round(self.value_in + self.value_out, 3)


class Share(Record):
    """The part of a counterparty's payments that has one country, institution or listed bank."""

    id: str
    name: str
    payments: int
    value: float
    recent: int = Field(description="Those of the payments that are in the last calendar quarter read.")


class ExitEffect(Record):
    """What ending all relationships between the own banks and a counterparty would do. It may be among the lost."""

    cannot_pay: Sequence[str] = Field(description="The banks that no own bank could reach any more.")
    cannot_hear_from: Sequence[str] = Field(description="Those that could no longer reach an own bank.")
    only_via_listed: Sequence[str] = Field(description="Others, whose every route would then cross a listed bank.")


class Turnover(Record):
    """In and out together."""

    payments: int
    currency: str | None
    value: float | None


class Counterparty(Record):
    """A bank next to an own bank. Only payments in which it is so count, and *in* is from it to an own bank."""

    bank: str
    label: str
    country: str | None
    accounts: Sequence[Literal["nostro", "vostro"]] = Field(description="Open ones, as the own banks see them.")
    closed: date | None = Field(description="Where it has only closed ones, their last day; year 1 if not stated.")
    currency: str | None = Field(description="Of all values: the base currency, or else the only one.")
    incoming: Flow
    outgoing: Flow
    first: date | None
    last: date | None
    undated: int
    months: Sequence[Month] = Field(description="Those in which it has payments.")
    nested: int = Field(description="The payments in that began at another institution.")
    nested_for: Sequence[Share] = Field(description="Those institutions, the busiest first.")
    origins: Sequence[Share] = Field(description="The countries at which its payments in began.")
    destinations: Sequence[Share] = Field(description="Those at which its payments out ended.")
    listed: Sequence[Share] = Field(
        description="Sanctioned banks on its payments' routes, or in a relationship with it."
    )
    exit: ExitEffect

    @property
    def turnover(self) -> Turnover:
        value = None
        flows = (self.incoming, self.outgoing)
        if self.currency and (any(flow.value for flow in flows) or not any(flow.unvalued for flow in flows)):
            value = round((self.incoming.value or 0) + (self.outgoing.value or 0), 3)
        return Turnover(payments=self.incoming.payments + self.outgoing.payments, currency=self.currency, value=value)


class Profile(Record):
    """A counterparty as the report and the workbook show it."""

    activity: Counterparty
    severity: Severity | None = Field(None, description="Of its worst finding, waived or not. Advice does not count.")
    reasons: Sequence[str] = Field((), description="Why it has its place in the queue.")
    place: str = Field("", description="In words, what puts it before or after others with as severe a finding.")
    findings: Sequence[str] = Field((), description="The ids of its findings, from every rule.")
    not_assessed: Sequence[str] = ()
    expected_payments: float | None = None
    expected_amount: float | None = None
    review_due: date | None = None
    previous: Turnover | None = Field(None, description="In the previous run, where that has its profile.")
    diligence: Diligence | None = Field(None, description="Its rating, and what it declared beside what it did.")
    exit_by_currency: Mapping[str, ExitEffect] = Field(
        {}, description="With `keep_currencies`, for each that it carries."
    )

    @property
    def row(self) -> dict[str, str | float | None]:
        """Gives the profile as a row for a spreadsheet."""
        activity = self.activity
        return {
            "bank": activity.bank,
            "name": activity.label,
            "country": activity.country,
            "worst_finding": self.severity and self.severity.value,
            "reasons": "; ".join(self.reasons),
            "account": " and ".join(activity.accounts),
            "payments_in": activity.incoming.payments,
            "payments_out": activity.outgoing.payments,
            "currency": activity.currency,
            "value_in": activity.incoming.value,
            "value_out": activity.outgoing.value,
            "payments_without_value": activity.incoming.unvalued + activity.outgoing.unvalued,
            "amounts_in": _amounts(activity.incoming),
            "amounts_out": _amounts(activity.outgoing),
            "expected_payments": self.expected_payments,
            "expected_amount": self.expected_amount,
            "previous_payments": self.previous.payments if self.previous else None,
            "previous_currency": self.previous.currency if self.previous else None,
            "previous_value": self.previous.value if self.previous else None,
            "first": _day(activity.first),
            "last": _day(activity.last),
            "review_due": _day(self.review_due),
            "nested": activity.nested,
            "listed_banks": "; ".join(share.id for share in activity.listed),
            "exit_cannot_pay": len(activity.exit.cannot_pay),
            "exit_cannot_hear_from": len(activity.exit.cannot_hear_from),
            "exit_only_via_listed": len(activity.exit.only_via_listed),
            "findings": "; ".join(self.findings),
            "not_assessed": " ".join(self.not_assessed),
            "score": self.diligence.rating.score if self.diligence else None,
            "rating": self.diligence.rating.rating if self.diligence else None,
        }


def _amounts(flow: Flow) -> str:
    return "; ".join(f"{currency} {amount:.2f}" for currency, amount in flow.amounts.items())


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None
