"""The five checks of one counterparty. Each gives a finding, the reason why it cannot tell, both, or nothing."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, TypeAlias

from pydantic import Field

from cbaudit.engine import Counterparty, Finding, Network, RuleOptions, counted

from .._phrases import in_words, money

_WORDS = {
    "above_expected": ("Above the expected", "Ask {} why its activity is above what it declared"),
    "sudden_change": ("Sudden changes", "Ask {} about its sudden rise in activity"),
    "dormant": ("Dormant accounts", "Close or confirm the dormant account of {}"),
    "unregistered": ("Not in the account register", "Find out why {} deals with you with no registered account"),
    "review_overdue": ("Overdue reviews", "Complete the overdue review of {}"),
}
"""For each reason, its heading and what to do."""
_LEAST_HISTORY = 3
_LONGEST_PAUSE = timedelta(14)
"""Payments that end this near the audit's date are taken to run up to it."""


class Options(RuleOptions):
    tolerance: float = Field(1.5, gt=0, description="How many times the expected count or value a month may have.")
    spike: float = Field(3, gt=1, description="How many times the mean of the months before it a month may have.")
    min_payments: int = Field(10, ge=1, description="A month with fewer payments is no sudden change in count.")
    min_amount: float = Field(10_000, ge=0, description="A month with less value is no sudden change in value.")
    dormant_days: int = Field(
        180, ge=1, le=36_500, description="The days without a payment that make an account dormant."
    )


@dataclass(frozen=True)
class Gap:
    """Why a check, or a part of it, was not assessed."""

    what: str
    why: str
    whole: bool = True
    """False where the check still compared something."""
    lacks_values: bool = False


@dataclass(frozen=True)
class Hit:
    brief: str
    """For the queue."""
    sentence: str
    """What follows the bank's name."""
    evidence: Mapping[str, Any]
    months: Sequence[str] | None = None
    """Those whose payments prove it; None for all."""


Verdicts: TypeAlias = Iterator[Hit | Gap]


class Checks:
    def __init__(self, network: Network, options: Options) -> None:
        self._network = network
        self._options = options
        self._payments = network.payments
        self._dates = network.payments.dates if network.payments else None
        self._base = network.payments.base_currency if network.payments else None
        # A month in which no counterparty had a payment is taken to be missing from the export.
        self._months_read = sorted({month.month for party in network.counterparties.values() for month in party.months})
        self.by_reason: dict[str, Callable[[Counterparty], Verdicts]] = {
            "above_expected": self._above_expected,
            "sudden_change": self._sudden_change,
            "dormant": self._dormant,
            "unregistered": self._unregistered,
            "review_overdue": self._review_overdue,
        }

    def finding(self, party: Counterparty, reason: str, hit: Hit) -> Finding:
        payments = None
        if self._payments and party.turnover.payments:
            is_all = not party.undated and len(hit.months or ()) == len(party.months)
            payments = self._payments.direct(party.bank, None if is_all else hit.months)  # All are summed already.
        evidence = {"reason": reason, **hit.evidence}
        kind, action = _WORDS[reason]
        return Finding(
            f"{party.label} {hit.sentence}",
            [party.bank],
            evidence,
            subject=[party.bank, reason],
            payments=payments,
            action=action.format(party.label),
            kind=kind,
        )

    def caveats(self) -> list[str]:
        network = self._network
        caveats = []
        if network.accounts and (end := self._dormancy_end()) != network.as_of:
            caveats.append(f"Dormancy is not assessed after {end}, when the payments end.")
        if network.accounts and len({network.bank(bank).institution for bank in network.own}) > 1:
            caveats.append("Your banks are taken together, so an account or a payment at one counts for all.")
        return caveats

    @property
    def first_month_tested(self) -> str | None:
        """For a sudden change."""
        return next(iter(self._months_read[_LEAST_HISTORY:]), None)

    def _dormancy_end(self) -> date:
        if self._dates and self._network.as_of - self._dates[1] > _LONGEST_PAUSE:
            return self._dates[1]
        return self._network.as_of

    def _above_expected(self, party: Counterparty) -> Verdicts:
        bank = self._network.bank(party.bank)
        expected = {"count": bank.expected_payments, "value": bank.expected_amount}
        if bank.expected_payments is None and bank.expected_amount is None:
            yield Gap("Activity against expectations", "no entities file gives usable ones")
            return
        if not self._dates:
            yield Gap("Activity against expectations", "no payments with dates were read")
            return
        if bank.expected_amount is not None and (not self._base or bank.expected_currency not in (None, self._base)):
            why = "it is not stated in the base currency" if self._base else "it needs --base"
            yield Gap("The expected value", why, whole=bank.expected_payments is None)
            expected["value"] = None
        yield from _left_out(party, "Activity against expectations", with_value=expected["value"] is not None)

        over = []
        for month in party.months:
            for measure, actual in (("count", month.payments), ("value", month.value)):
                limit = expected[measure]
                if limit is not None and _exceeds(actual, self._options.tolerance, limit):
                    over.append(_Excess(month.month, measure, actual, limit))
        if over:
            yield _excess_hit(party, over, "expected", "the expected")

    def _sudden_change(self, party: Counterparty) -> Verdicts:
        if not self._dates:
            yield Gap("Sudden changes", "no payments with dates were read")
            return
        read = self._months_read
        if len(read) <= _LEAST_HISTORY:
            yield Gap("Sudden changes", f"the payments cover fewer than {_LEAST_HISTORY + 1} months")
            return
        if party.first and not party.accounts:  # With no account, the months before its first payment say nothing.
            read = read[read.index(party.months[0].month) :]
        if len(read) <= _LEAST_HISTORY:
            yield Gap("Sudden changes", f"the first payment was in the last {_LEAST_HISTORY} months read")
            return
        if party.currency is None and party.turnover.payments:
            yield Gap(
                "Sudden changes in value", "they need amounts in one currency, or --rates and --base", whole=False
            )
        yield from _left_out(party, "Sudden changes", with_value=party.currency is not None)

        options = self._options
        least = {"count": options.min_payments, "value": options.min_amount}
        so_far = {"count": 0.0, "value": 0.0}
        over = []
        for month in party.months:
            before = bisect_left(read, month.month)  # A month in which it had no payment counts too.
            for measure, actual in (("count", month.payments), ("value", month.value)):
                mean = so_far[measure] / max(before, 1)
                if before >= _LEAST_HISTORY and actual >= least[measure] and _exceeds(actual, options.spike, mean):
                    over.append(_Excess(month.month, measure, actual, mean))
                so_far[measure] += actual
        if over:
            yield _excess_hit(party, over, "usual", "its earlier monthly mean of")

    def _dormant(self, party: Counterparty) -> Verdicts:
        days = self._options.dormant_days
        if not self._network.accounts:
            yield Gap("Dormant accounts", "no account register was given")
            return
        if not self._dates:
            yield Gap("Dormant accounts", "no payments with dates were read")
            return
        first = self._dates[0]
        end = self._dormancy_end()
        start = end - timedelta(days - 1)
        if first > start:
            yield Gap("Dormant accounts", f"the payments do not span {counted(days, 'day')}")
            return
        if not party.accounts:
            return
        if party.last is not None and party.last >= start:
            inside = [month for month in party.months if f"{start:%Y-%m}" < month.month < f"{end:%Y-%m}"]
            if party.last > end and not inside:
                yield Gap("Dormant accounts", "the payments go on after the audit's date: set --to")
            return
        if party.undated:
            yield Gap("Dormant accounts", "some payments have no date")
            return
        seen = f"Its last was on {party.last}." if party.last else f"It has none since the first one read, of {first}."
        account = " and a ".join(party.accounts)
        sentence = f"has a {account} account, and no payment in the {counted(days, 'day')} to {end}. {seen}"
        brief = f"Dormant since {party.last}" if party.last else "Dormant: no payment at all"
        yield Hit(brief, sentence, {"last_payment": party.last, "days": days})

    def _unregistered(self, party: Counterparty) -> Verdicts:
        if not self._network.accounts:
            yield Gap("Unregistered counterparties", "no account register was given")
        elif not self._payments:
            yield Gap("Unregistered counterparties", "no payments were read")
        elif party.closed:
            if party.undated or party.last is None or party.last > party.closed:
                when = "" if party.closed == date.min else f" since {party.closed}"
                paid = in_words(self._payments.direct(party.bank).totals)
                sentence = f"has had no open account{when}, yet dealt with you directly. In all: {paid}."
                yield Hit("Its account is closed", sentence, {})
        elif not party.accounts:
            paid = in_words(self._payments.direct(party.bank).totals)
            yield Hit(
                "Not in the account register",
                f"is not in the account register, yet dealt with you directly: {paid}.",
                {},
            )

    def _review_overdue(self, party: Counterparty) -> Verdicts:
        due = self._network.bank(party.bank).review_due
        if due is None:
            yield Gap("Overdue reviews", "no entities file gives a usable review_due")
        elif due < self._network.as_of:
            late = counted((self._network.as_of - due).days, "day")
            yield Hit(f"Review overdue since {due}", f"was due for review on {due}, {late} ago.", {"review_due": due})


@dataclass(frozen=True)
class _Excess:
    month: str
    measure: str
    actual: float
    limit: float

    @property
    def times(self) -> float:
        return self.actual / self.limit if self.limit else float("inf")


def _exceeds(actual: float, times: float, limit: float) -> bool:
    # Rounded, so that 110 is not over 1.1 times 100.
    return actual > round(times * limit, 6)


def _left_out(party: Counterparty, what: str, with_value: bool) -> Verdicts:
    if party.undated:
        yield Gap(what, "some payments have no date, and are left out", whole=not party.months)
    if with_value and any(month.unvalued for month in party.months):
        yield Gap(
            what, "some payments have no amount or rate, and their value is left out", whole=False, lacks_values=True
        )


def _excess_hit(party: Counterparty, over: Sequence[_Excess], key: str, yardstick: str) -> Hit:
    """The sentence tells of the worst month."""
    worst = max(over, key=lambda excess: (excess.times, excess.actual))
    months = sorted({excess.month for excess in over})
    month = f"{date.fromisoformat(f'{worst.month}-01'):%B %Y}"
    if worst.measure == "count":
        actual = counted(int(worst.actual), "payment")
        limit = f"{worst.limit:,.1f}".removesuffix(".0")
    else:
        actual = f"payments of {money(worst.actual, party.currency or 'unstated')}"
        limit = money(worst.limit, party.currency or "unstated")
    if worst.limit:
        sentence = f"had {actual} in {month}, {worst.times:,.1f} times {yardstick} {limit}."
        brief = f"{worst.times:,.1f} times the {key} {worst.measure} in {month}"
    else:
        sentence = f"had {actual} in {month}, against {yardstick} {limit}."
        brief = f"Payments in {month}, where none were {key}"
    if len(months) > 1:
        sentence += f" It was over in {counted(len(months) - 1, 'other month')} too."
    evidence = {
        "month": worst.month,
        "measure": worst.measure,
        "actual": worst.actual,
        key: round(worst.limit, 3),
        "months": months,
    }
    return Hit(brief, sentence, evidence, months)
