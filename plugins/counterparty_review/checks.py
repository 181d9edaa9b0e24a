"""The checks of one counterparty. Each gives a finding, the reason why it cannot tell, both, or nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import takewhile
from typing import Any, Literal, TypeAlias

from pydantic import Field

from cbaudit.engine import (
    BarChart,
    Counterparty,
    Declaration,
    Facts,
    Finding,
    Month,
    Network,
    PaymentSet,
    RuleOptions,
    Severity,
    Track,
    counted,
    listed,
    money,
    one_in,
)

from .._phrases import declared_during, in_words

_WORDS = {
    "above_expected": ("Above the expected", "Ask {} why its activity was above what it declared"),
    "sudden_change": ("Sudden changes", "Ask {} about its sudden rise in activity"),
    "dormant": ("Dormant accounts", "Close or confirm the dormant account of {}"),
    "reactivated": ("Dormant accounts that woke", "Ask {} why its silent account came back into use"),
    "unregistered": ("Not in the account register", "Find out why {} deals with you with no registered account"),
    "undeclared_currency": ("Currencies not declared", "Ask {} about the currencies that it did not declare"),
    "after_exit": ("Payments after an exit", "Stop the payments with {}, with which you have ended"),
    "review_overdue": ("Overdue reviews", "Complete the overdue review of {}"),
}
"""For each reason, its heading and what to do."""
_QUESTIONS = {
    "above_expected": "What has changed since it declared its activity, and what does it expect now?",
    "sudden_change": "Which customers are behind the rise, and will it last?",
    "undeclared_currency": "Which customers use these currencies, for what, and will that go on?",
    "reactivated": "Who is using the account now, and have its owners or its business changed?",
}
_GROUNDS: dict[str, Literal["expected_payments", "expected_amount"]] = {
    "count": "expected_payments",
    "value": "expected_amount",
}
_AFTER_EXIT = (
    "A bank with which we had ended went on paying through us",
    "{} banks with which we had ended went on paying through us",
)
_OF_STANDING = ("dormant", "review_overdue")
"""These rest on no payment."""
_LEAST_HISTORY = 3
_LEAST_HISTORY_FOR_CHANCE = 6
_MOSTLY = 0.75
_BEYOND_CHANCE = 20
"""With too few months to tell what is rare, so many times the declared is a finding all the same."""
_LONGEST_PAUSE = timedelta(14)
"""Payments that end this near the audit's date are taken to run up to it."""

_IS_DIRECT = """NOT is_return AND list_bool_or([
    list_contains($offices, route[step]) AND list_contains($own, route[step + 1])
    OR list_contains($own, route[step]) AND list_contains($offices, route[step + 1])
    FOR step IN range(1, len(route))])"""
# Where you convert a payment, the counterparty's currency is that of its own leg.
_IN_CURRENCIES = f"""
    WITH its_legs AS (
        SELECT payment_file AS file, payment_line AS line, list(currency ORDER BY currency) AS currencies
        FROM legs WHERE $is_converted AND currency NOTNULL AND {_IS_DIRECT} GROUP BY ALL)
    SELECT date, if(list_contains(currencies, currency) IS false, currencies[1], currency) AS currency,
           list({{'file': file, 'line': line, 'payment_id': payment_id}}) AS keys
    FROM payments LEFT JOIN its_legs USING (file, line) WHERE {_IS_DIRECT}
    GROUP BY ALL ORDER BY date NULLS LAST, currency"""
_WITH_CONVERSIONS = """
    SELECT DISTINCT unnest(route) AS bank FROM legs SEMI JOIN (
        SELECT payment_file, payment_line FROM legs GROUP BY ALL HAVING min(currency) <> max(currency))
    USING (payment_file, payment_line)"""


class Options(RuleOptions):
    tolerance: float = Field(1.5, gt=0, description="How many times the expected count or value a month may have.")
    spike: float = Field(3, gt=1, description="How many times the mean of the months before it a month may have.")
    min_payments: int = Field(10, ge=1, description="A month with fewer payments is no sudden change in count.")
    min_amount: float = Field(10_000, ge=0, description="A month with less value is no sudden change in value.")
    dormant_days: int = Field(
        180, ge=1, le=36_500, description="The days without a payment that make an account dormant."
    )
    chance: float | None = Field(
        None, gt=0, le=1, description="If set, a month must also be this unlikely under the counterparty's own history."
    )
    keep_currencies: bool = Field(False, description="A profile also gives an exit's cost in each currency.")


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
    chart: BarChart | None = None
    payments: PaymentSet | None = None
    """Those that prove it, where they are no whole months."""
    severity: Severity | None = None


_Measure: TypeAlias = Literal["count", "value"]
_MEASURES: tuple[_Measure, ...] = ("count", "value")
Verdicts: TypeAlias = Iterator[Hit | Gap]


class Checks:
    def __init__(self, network: Network, options: Options, severity: Severity) -> None:
        self._gravely = max(severity, Severity.HIGH, key=lambda one: one.rank)
        self._network = network
        self._options = options
        self._payments = network.payments
        self._dates = network.payments.dates if network.payments else None
        self._base = network.payments.base_currency if network.payments else None
        self._tracks = network.tracks
        self._least_history = _LEAST_HISTORY_FOR_CHANCE if options.chance else _LEAST_HISTORY
        self.by_reason: dict[str, Callable[[Counterparty], Verdicts]] = {
            "above_expected": self._above_expected,
            "sudden_change": self._sudden_change,
            "dormant": self._dormant,
            "reactivated": self._reactivated,
            "unregistered": self._unregistered,
            "undeclared_currency": self._undeclared_currency,
            "after_exit": self._after_exit,
            "review_overdue": self._review_overdue,
        }

    def finding(self, party: Counterparty, reason: str, hit: Hit) -> Finding:
        payments = hit.payments
        if payments is None and self._payments and party.turnover.payments and reason not in _OF_STANDING:
            is_all = not party.undated and len(hit.months or ()) == len(party.months)
            payments = self._payments.direct(party.bank, None if is_all else hit.months)  # All are summed already.
        return self._worded(party.bank, party.label, reason, hit, payments)

    def _worded(self, bank: str, label: str, reason: str, hit: Hit, payments: PaymentSet | None) -> Finding:
        evidence = {"reason": reason, **hit.evidence}
        kind, action = _WORDS[reason]
        when = f" in {_in_words(evidence['month'])}" if "month" in evidence else ""
        if len(hit.months or ()) > 1:
            when += f" and {counted(len(hit.months or ()) - 1, 'other month')}"
        return Finding(
            f"{label} {hit.sentence}",
            [bank],
            evidence,
            subject=[bank, reason],
            payments=payments,
            action=action.format(label) + when,
            kind=kind,
            facts=Facts(rests_on=[_GROUNDS[hit.evidence["measure"]]]) if reason == "above_expected" else None,
            chart=hit.chart,
            severity=hit.severity,
            question=_QUESTIONS.get(reason, ""),
            headline=_AFTER_EXIT if reason == "after_exit" else None,
        )

    def applies(self, party: Counterparty, reason: str) -> bool:
        """Says whether there is anything to hold the counterparty to. Few have a list of currencies, or an exit."""
        if reason == "undeclared_currency":
            return self._network.declaration(party.bank).currencies is not None
        return reason != "after_exit" or bool(self._network.bank(party.bank).after_exit)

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
        """Gives the first month that was tested for a sudden change."""
        return min(set(self._tracks.months[self._least_history :]).intersection(self._tracks.tested), default=None)

    def _dormancy_end(self) -> date:
        if self._dates and self._network.as_of - self._dates[1] > _LONGEST_PAUSE:
            return self._dates[1]
        return self._network.as_of

    def _declared_in(self, bank: str, month: str) -> Declaration:
        """Returns the answers with which a month began. Its whole activity is judged by those."""
        return self._network.declaration(bank, date.fromisoformat(f"{month}-01"))

    def _limit(self, declared: Declaration, measure: _Measure) -> float | None:
        if measure == "count":
            return declared.expected_payments
        currency = self._base or (self._tracks.currency if declared.declared_on else None)
        return declared.expected_amount if currency and declared.expected_currency in (None, currency) else None

    def _above_expected(self, party: Counterparty) -> Verdicts:
        by_month = {month.month: self._declared_in(party.bank, month.month) for month in party.months}
        declarations = list(by_month.values()) or [self._network.declaration(party.bank)]
        has_count = any(one.expected_payments is not None for one in declarations)
        with_value = [one for one in declarations if one.expected_amount is not None]
        if not (has_count or with_value):
            yield Gap("Activity against expectations", "no entities file gives usable ones")
            return
        if not self._dates:
            yield Gap("Activity against expectations", "no payments with dates were read")
            return
        if any(one.expected_payments is None and one.expected_amount is None for one in declarations):
            yield Gap("Activity against expectations", "some months precede its first declaration", whole=False)
        usable = [one for one in with_value if self._limit(one, "value") is not None]
        if len(usable) < len(with_value):
            why = "it is not stated in the base currency" if self._base else "it needs --base"
            yield Gap("The expected value", why, whole=not (has_count or usable), lacks_values=True)
        yield from _left_out(party, "Activity against expectations", with_value=bool(usable))

        track = self._tracks[party.bank]
        over = []
        for month in party.months:
            for measure in _MEASURES:
                limit = self._limit(by_month[month.month], measure)
                if limit is not None and _exceeds(_size(month, measure), self._options.tolerance, limit):
                    excess = _Excess(month.month, measure, _size(month, measure), limit)
                    over += self._if_unlikely(track, excess, is_declared=True)
        if over:
            yield _excess_hit(party, track, over, "expected", "the expected")

    def _was_over(self, bank: str, month: Month, excess: "_Excess") -> bool:
        """Says whether an earlier month was above its own limit, or with none of its own, above the excess's."""
        limit = self._limit(self._declared_in(bank, month.month), excess.measure)
        return _exceeds(_size(month, excess.measure), self._options.tolerance, excess.limit if limit is None else limit)

    def _if_unlikely(self, track: Track, excess: "_Excess", is_declared: bool = False) -> "list[_Excess]":
        """Returns the excess with its chance, unless chance explains it.

        Earlier months above what it declared are no excuse: they count against it.
        """
        if self._options.chance is None:
            return [excess]
        earlier = track.before(excess.month)
        usual = excess.limit if len(earlier) < self._least_history else None
        if is_declared and usual is not None and excess.actual >= _BEYOND_CHANCE * excess.limit > 0:
            return [excess]
        chance = self._tracks.chance(track.bank, excess.month, excess.measure, usual)
        if is_declared:
            over = [month for month in earlier if self._was_over(track.bank, month, excess)]
            if len(earlier) >= _LEAST_HISTORY and len(over) >= _MOSTLY * len(earlier):
                return [excess]
            if in_a_row := [month.month for month in takewhile(over.__contains__, reversed(earlier))]:
                months = [*in_a_row, excess.month]
                chance = min(chance, self._tracks.chance_of_run(track.bank, months, excess.measure, excess.limit))
        return [replace(excess, chance=chance)] if chance <= self._options.chance else []

    def _sudden_change(self, party: Counterparty) -> Verdicts:
        if not self._dates:
            yield Gap("Sudden changes", "no payments with dates were read")
            return
        if len(self._tracks.months) <= self._least_history:
            yield Gap("Sudden changes", f"the payments cover fewer than {self._least_history + 1} months")
            return
        track = self._tracks[party.bank]
        if len(track.months) <= self._least_history:
            yield Gap("Sudden changes", f"it became a counterparty in the last {self._least_history} months read")
            return
        has_values = self._tracks.currency is not None
        if not has_values and party.turnover.payments:
            yield Gap(
                "Sudden changes in value", "they need amounts in one currency, or --rates and --base", whole=False
            )
        yield from _left_out(party, "Sudden changes", with_value=has_values)

        options = self._options
        least: dict[_Measure, float] = {"count": options.min_payments, "value": options.min_amount}
        over = []
        for name in (month.month for month in party.months):
            earlier = track.before(name)  # A month in which it had no payment counts too.
            for measure in least if len(earlier) >= self._least_history else ():
                actual = _size(track.months[name], measure)
                mean = sum(_size(month, measure) for month in earlier) / len(earlier)
                if actual >= least[measure] and _exceeds(actual, options.spike, mean):
                    over += self._if_unlikely(track, _Excess(name, measure, actual, mean))
        if over:
            yield _excess_hit(party, track, over, "usual", "its earlier monthly mean of")

    def _reactivated(self, party: Counterparty) -> Verdicts:
        days, track = self._options.dormant_days, self._tracks[party.bank]
        if not (self._dates and self._tracks.first_day):
            yield Gap("Accounts that woke", "no payments with dates were read")
            return
        if (self._dates[1] - self._tracks.first_day).days <= days:
            yield Gap("Accounts that woke", f"the payments do not span {counted(days, 'day')}")
            return
        last = None
        # With no payment to count from, only a registered account is known to have been silent.
        since = max(self._tracks.first_day, track.opened or date.min) - timedelta(1) if party.accounts else None
        for month in (month for month in track.months.values() if month.first):
            silent = (month.first - since).days - 1 if month.first and since else 0
            is_real = month.value >= self._options.min_amount or month.unvalued
            if silent >= days and is_real and month.month in self._tracks.tested:
                size = money(month.value, self._tracks.currency) if self._tracks.currency and month.value else "money"
                seen = f"since {last}" if last else f"in the {silent:,} days read before"
                sentence = f"moved {size} in {_in_words(month.month)}, after no payment of real value {seen}."
                evidence = {"month": month.month, "last_payment": last, "silent_days": silent, "actual": month.value}
                brief = f"In use again after {silent:,} silent days"
                yield Hit(brief, sentence, evidence, [month.month], _chart(track, month.month, "value"))
                return
            if is_real or silent < days:  # A token payment does not end a silence, so that it cannot hide the waking.
                last = since = month.last

    def _dormant(self, party: Counterparty) -> Verdicts:
        days = self._options.dormant_days
        if not self._network.accounts:
            yield Gap("Dormant accounts", "no account register was given")
            return
        if not self._dates:
            yield Gap("Dormant accounts", "no payments with dates were read")
            return
        track = self._tracks[party.bank]
        first = self._tracks.first_day or self._dates[0]
        last = max((month.last for month in track.months.values() if month.last), default=None)
        end = self._dormancy_end()
        start = end - timedelta(days - 1)
        if first > start:
            yield Gap("Dormant accounts", f"the payments do not span {counted(days, 'day')}")
            return
        if not party.accounts or (track.opened and track.opened > start):
            return
        if last is not None and last >= start:
            inside = [month for month in track.months.values() if month.last and start <= month.last <= end]
            if last > end and not inside:
                yield Gap("Dormant accounts", "the payments go on after the audit's date: set --to")
            return
        if party.undated:
            yield Gap("Dormant accounts", "some payments have no date")
            return
        seen = f"Its last was on {last}." if last else f"It has none since the first one read, of {first}."
        account = " and a ".join(party.accounts)
        sentence = f"has a {account} account, and no payment in the {counted(days, 'day')} to {end}. {seen}"
        brief = f"Dormant since {last}" if last else "Dormant: no payment at all"
        yield Hit(brief, sentence, {"last_payment": last, "days": days})

    def _unregistered(self, party: Counterparty) -> Verdicts:
        if not self._network.accounts:
            yield Gap("Unregistered counterparties", "no account register was given")
        elif not self._payments:
            yield Gap("Unregistered counterparties", "no payments were read")
        elif party.closed and any(first <= last for first, last in self._tracks[party.bank].account_days):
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
        else:
            yield from self._outside_its_accounts(party)
            if party.accounts == ("nostro",) and party.incoming.payments and party.bank in self._former_respondents:
                yield Gap("Payments over a closed vostro", "a nostro at the same bank may explain them", whole=False)

    @cached_property
    def _former_respondents(self) -> set[str]:
        accounts = self._network.accounts_on(date.min, until=self._network.as_of)
        return {holder for holder, keeper in accounts if keeper in self._network.own}

    def _outside_its_accounts(self, party: Counterparty) -> Verdicts:
        """Finds the payments from before an account was opened, or from between two."""
        assert self._payments
        spans = self._tracks[party.bank].account_days
        if not (party.first and party.last) or any(
            first <= party.first and party.last <= last for first, last in spans
        ):
            return
        _, outside = self._payments.direct(party.bank).split(spans)
        if outside.totals.count:
            opened = max(first for first, _ in spans)
            sentence = f"dealt with you directly while it had no account, before {opened}: {in_words(outside.totals)}."
            yield Hit("Paid before its account was opened", sentence, {"opened": opened}, payments=outside)

    def _after_exit(self, party: Counterparty) -> Verdicts:
        spans = self._network.bank(party.bank).after_exit
        if not (spans and self._payments):
            return
        paid, _ = self._payments.direct(party.bank).split(spans)
        if paid.totals.count:
            last_day = spans[0][0] - timedelta(1)
            sentence = f"dealt with you after {last_day}, the day of its exit: {in_words(paid.totals)}."
            yield Hit("Paid after its exit", sentence, {"exit_on": last_day}, payments=paid, severity=self._gravely)

    def _undeclared_currency(self, party: Counterparty) -> Verdicts:
        """Yields a hit for payments in a currency that it did not declare.

        A bank that has declared no currencies has promised nothing, so that is no gap.
        """
        network = self._network
        first, last = party.first or network.as_of, party.last or network.as_of
        lists = [one.currencies for one in declared_during(network, party.bank, first, last) if one.currencies]
        if not (self._payments and lists):
            return
        used = {*party.incoming.amounts, *party.outgoing.amounts}
        if "unstated" in used or party.incoming.unvalued or party.outgoing.unvalued:
            used.add("unstated")  # One with no amount may still have a currency.
        is_converted = party.bank in self._with_conversions
        if all(used <= set(some) for some in lists) and not is_converted:
            return
        offices = self._offices_of(party.bank)
        rows = network.query(_IN_CURRENCIES, {"offices": offices, "own": network.own, "is_converted": is_converted})
        allowed = {row.date: network.declaration(party.bank, row.date).currencies for row in rows}
        judged = [row for row in rows if allowed[row.date]]
        if any(row.currency is None for row in judged):
            yield Gap("Declared currencies", "some payments have no currency", whole=False)
        if other := [row for row in judged if row.currency and row.currency not in (allowed[row.date] or ())]:
            paid = self._payments.select(rows=[key for row in other for key in row.keys])
            currencies = sorted({row.currency for row in other})
            declared = sorted(allowed[other[-1].date] or ())
            sentence = f"declared only {listed(declared)}, and used {listed(currencies)} too: {in_words(paid.totals)}."
            evidence = {"currencies": currencies, "declared": declared}
            yield Hit(f"Used {listed(currencies)}, which it did not declare", sentence, evidence, payments=paid)

    @cached_property
    def _with_conversions(self) -> set[str]:
        """Gives the banks on the payments whose legs are in several currencies, each as the counterparty it is."""
        network = self._network
        return {network.counterparty_of(row.bank) for row in network.query(_WITH_CONVERSIONS) if row.bank in network}

    def _offices_of(self, counterparty: str) -> list[str]:
        alike = self._network.institutions[self._network.institution_of(counterparty)]
        return [bank for bank in alike if self._network.counterparty_of(bank) == counterparty]

    def _review_overdue(self, party: Counterparty) -> Verdicts:
        bank = self._network.bank(party.bank)
        if bank.review_due is None and not bank.after_exit:
            yield Gap("Overdue reviews", "no entities file gives a usable review_due")
        elif hit := self._overdue(bank.review_due):
            yield hit

    def _overdue(self, due: date | None) -> Hit | None:
        if due is None or due >= self._network.today:
            return None
        late = counted((self._network.today - due).days, "day")
        return Hit(f"Review overdue since {due}", f"was due for review on {due}, {late} ago.", {"review_due": due})

    @cached_property
    def due_though_quiet(self) -> dict[str, date]:
        """Gives the next review of each bank that has no account, and payments only in the look-back."""
        network = self._network
        quiet = [track.bank for track in self._tracks if not (track.bank in network.counterparties or track.closed)]
        return {bank: due for bank in quiet if (due := network.history.bank(bank).review_due)}

    def overdue_though_quiet(self) -> Iterator[Finding]:
        for bank, due in self.due_though_quiet.items():
            if hit := self._overdue(due):
                yield self._worded(bank, self._tracks[bank].label, "review_overdue", hit, None)


@dataclass(frozen=True)
class _Excess:
    month: str
    measure: _Measure
    actual: float
    limit: float
    chance: float | None = None

    @property
    def times(self) -> float:
        return self.actual / self.limit if self.limit else float("inf")


def _size(month: Month, measure: _Measure) -> float:
    return month.payments if measure == "count" else month.value


def _in_words(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"


def _chart(track: Track, month: str, measure: _Measure) -> BarChart:
    sizes = {name: _size(figures, measure) for name, figures in track.months.items()}
    return track.chart("Payments by month" if measure == "count" else "Value by month", month, sizes)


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


def _excess_hit(party: Counterparty, track: Track, over: Sequence[_Excess], key: str, yardstick: str) -> Hit:
    """Returns the hit for the months that are over a limit. The sentence tells of the worst month."""
    worst = max(over, key=lambda excess: (excess.times, excess.actual))
    months = sorted({excess.month for excess in over})
    month = _in_words(worst.month)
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
    if worst.chance is not None:
        sentence += f" Chance alone would give that in {one_in(worst.chance)}."
    if len(months) > 1:
        sentence += f" It was also over its limit in {counted(len(months) - 1, 'other month')}."
    evidence = {
        "month": worst.month,
        "measure": worst.measure,
        "actual": worst.actual,
        key: round(worst.limit, 3),
        "months": months,
    }
    if worst.chance is not None:
        evidence["chance"] = worst.chance
    chart = _chart(track, worst.month, worst.measure)
    chart = chart.model_copy(update={"title": f"{chart.title}, against {yardstick} {limit}"})
    return Hit(brief, sentence, evidence, months, chart)
