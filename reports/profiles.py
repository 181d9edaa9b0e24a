"""What the report says of a counterparty, beyond the figures that the result holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from cbaudit.engine import Audit, Counterparty, Profile, counted, listed, round_money

from .formatting import change_in, shown

_MOST_MONTHS = 24
_ROLES = {
    (): "Not in the register",
    ("vostro",): "Respondent (vostro)",
    ("nostro",): "Our correspondent (nostro)",
    ("nostro", "vostro"): "Respondent and correspondent",
}


@dataclass(frozen=True)
class MonthRow:
    label: str
    month: Any
    """None where it had no payment."""
    share: float
    """Of the longest bar, in percent."""


class Profiles:
    """The sentences of one report's profiles."""

    def __init__(self, audit: Audit) -> None:
        self._has_register = any(profile.activity.accounts for profile in audit.profiles)
        self._names = dict(zip(audit.atlas.ids, audit.atlas.names, strict=False)) if audit.atlas else {}
        self._months = _months(audit.scope.first_payment, audit.scope.last_payment)
        self._findings = {finding.id: finding for rule in audit.rules for finding in rule.findings}
        self.quarter = ""
        """The months that were read of the last calendar quarter, in words."""
        self._recent: list[date] = []
        if last := audit.scope.last_payment:
            self._recent = self._months[-((last.month - 1) % 3 + 1) :]
            self.quarter = listed([*(f"{month:%B}" for month in self._recent[:-1]), f"{last:%B %Y}"])

    def findings_of(self, profile: Profile) -> list[Any]:
        return [self._findings[reference] for reference in profile.findings if reference in self._findings]

    def expected(self, profile: Profile) -> str:
        parts = []
        if profile.expected_payments is not None:
            parts.append(f"{shown(profile.expected_payments)} payment{'' if profile.expected_payments == 1 else 's'}")
        if profile.expected_amount is not None:
            parts.append(self.money(profile.activity, profile.expected_amount))
        return listed(parts)

    def number(self, party: Counterparty, value: float, payments: int) -> str:
        """Words a value for a table whose heading has the currency."""
        return round_money(value, "unstated") if party.currency and (value or not payments) else "–"

    def role(self, party: Counterparty) -> str:
        if party.closed:
            return "Account closed"
        return _ROLES[tuple(party.accounts)] if self._has_register else "No register was given"

    def money(self, party: Counterparty, value: float | None) -> str:
        return round_money(value, party.currency) if party.currency and value is not None else "–"

    def flow(self, party: Counterparty, flow: Any) -> str:
        if not flow.payments:
            return "None"
        if party.currency and flow.unvalued < flow.payments:
            return f"{'over ' if flow.unvalued else ''}{self.money(party, flow.value)}"
        return listed([round_money(amount, currency) for currency, amount in flow.amounts.items()], most=2) or "–"

    def last_quarter(self, party: Counterparty) -> str:
        keys = {f"{month:%Y-%m}" for month in self._recent}
        months = [month for month in party.months if month.month in keys]
        if not months:
            return "It had no payment."
        inward = sum(month.payments_in for month in months)
        sent = self._paid(party, inward, sum(month.value_in for month in months))
        got = self._paid(party, sum(month.payments_out for month in months), sum(month.value_out for month in months))
        sentences = [f"It sent us {sent}, and we sent it {got}."]
        if unvalued := sum(month.unvalued for month in months) if party.currency else 0:
            sentences.append(f"The values leave out {counted(unvalued, 'payment')} with no amount or rate.")
        behind = sorted((share for share in party.nested_for if share.recent), key=lambda share: -share.recent)
        if behind:
            parts = [f"{share.recent:,} for {share.name}" for share in behind[:3]]
            if rest := behind[3:]:
                parts.append(f"{sum(share.recent for share in rest):,} for {counted(len(rest), 'other institution')}")
            names = listed(parts)
            own = inward - sum(share.recent for share in behind)
            sentences.append(f"It sent {names}; and {f'{own:,}' if own else 'none'} for its own institution.")
        elif inward:
            sentences.append("Each that it sent began at its own institution.")
        return " ".join(sentences)

    def _paid(self, party: Counterparty, count: int, value: float) -> str:
        if not count:
            return "nothing"
        payments = counted(count, "payment")
        return f"{self.money(party, value)} in {payments}" if party.currency and value else payments

    def against_previous(self, profile: Profile) -> str:
        now = profile.activity.turnover
        then = profile.previous
        if then is None:
            return ""
        words = f"{counted(then.payments, 'payment')} (now {change_in(now.payments, then.payments)})"
        if then.currency and then.value is not None:
            words += f" and {round_money(then.value, then.currency)}"
            if then.currency == now.currency:
                words += f" (now {change_in(now.value, then.value)})"
        return words

    def months(self, profile: Profile) -> list[MonthRow]:
        """Bars are of value where there is one, and else of count."""
        party = profile.activity
        known = {month.month: month for month in party.months}
        months = [known.get(f"{start:%Y-%m}") for start in self._months]
        by_value = any(month.value for month in party.months)
        sizes = [(month.value if by_value else month.payments) if month else 0 for month in months]
        longest = max(sizes, default=0) or 1
        return [
            MonthRow(f"{start:%b %Y}", month, round(100 * size / longest))
            for start, month, size in zip(self._months, months, sizes, strict=True)
        ]

    def exit(self, party: Counterparty, loses_a_currency: bool = False) -> list[str]:
        """Returns the sentences on an exit, the verdict first."""
        effect = party.exit
        cannot_pay = [bank for bank in effect.cannot_pay if bank != party.bank]
        cannot_hear = [bank for bank in effect.cannot_hear_from if bank != party.bank]
        if cannot_pay:
            sentences = [f"No. We could no longer pay {self._banks(cannot_pay)}."]
            if party.bank in effect.cannot_pay:
                sentences.append("Nor could we pay this bank itself.")
        elif loses_a_currency:
            sentences = ["Not in every currency."]
        elif effect.cannot_pay:
            sentences = ["Yes, but for this bank itself: we could still pay every other that we reach today."]
        else:
            sentences = ["Yes. We could still pay every bank that we reach today."]
        if cannot_hear:
            sentences.append(f"We could no longer be paid by {self._banks(cannot_hear)}.")
        if party.bank in effect.cannot_hear_from:
            sentences.append("It would have no route left to pay us.")
        if effect.only_via_listed:
            sentences.append(
                f"Only routes through a listed bank would be left to or from {self._banks(effect.only_via_listed)}."
            )
        return sentences

    def exit_by_currency(self, profile: Profile) -> list[str]:
        """Returns a sentence for each currency in which an exit would cut off a bank that others could still reach."""
        whole = profile.activity.exit
        sentences = []
        for currency, effect in profile.exit_by_currency.items():
            pay = sorted(set(effect.cannot_pay) - {*whole.cannot_pay, profile.activity.bank})
            hear = sorted(set(effect.cannot_hear_from) - {*whole.cannot_hear_from, profile.activity.bank})
            losses = [f"{verb} {self._banks(banks)}" for verb, banks in (("pay", pay), ("be paid by", hear)) if banks]
            if losses:
                sentences.append(f"In {currency} alone, we could no longer {'; nor '.join(losses)}.")
        return sentences

    def _banks(self, ids: Sequence[str]) -> str:
        names = listed([self._names.get(bank) or bank for bank in ids], most=8)
        return f"{len(ids):,} banks: {names}" if len(ids) > 1 else names


def _months(first: date | None, last: date | None) -> list[date]:
    if not (first and last):
        return []
    numbers = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    return [date(number // 12, number % 12 + 1, 1) for number in numbers[-_MOST_MONTHS:]]
