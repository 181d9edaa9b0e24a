"""What the lists' entries mean for one bank and its payments: which speak for it, since when, and how gravely."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from cbaudit.engine import Match, Network, PaymentSet, Severity

Timing = Literal["after_listing", "before_listing", "unknown"]


@dataclass(frozen=True)
class Listing:
    matches: Sequence[Match]
    """Those that speak for the bank. Confirmed ones come first."""
    is_in_force: bool
    payments: PaymentSet | None

    @property
    def is_possible(self) -> bool:
        return self.matches[0].status == "possible"

    @property
    def is_current(self) -> bool:
        """Says whether the bank is under the listing today."""
        return self.is_in_force and not self.until

    @property
    def listed_on(self) -> date | None:
        """Gives the earliest day that its entries give."""
        return min(filter(None, self._days), default=None)

    @property
    def since(self) -> date | None:
        """Gives the same day, unless an entry has no date, since that one may be the oldest."""
        return self.listed_on if all(self._days) else None

    @property
    def until(self) -> date | None:
        """Gives, where it rests only on stakes or listings that have ended, their last day."""
        ends = [match.until for match in self.matches]
        return max(filter(None, ends)) if all(ends) else None

    @property
    def doubted_since(self) -> date | None:
        """Gives, where the bank is confirmed, the first day of any possible match that is older."""
        days = [match.listed_on or date.min for match in self.matches if match.status != self.matches[0].status]
        return min(days) if days and self.since and min(days) < self.since else None

    @property
    def _days(self) -> list[date | None]:
        return [match.listed_on for match in self.matches if match.status == self.matches[0].status]

    @cached_property
    def _parts(self) -> tuple[PaymentSet, PaymentSet] | None:
        if not (self.payments and self.listed_on):
            return None
        best = [match for match in self.matches if match.status == self.matches[0].status and match.listed_on]
        return self.payments.split((match.listed_on, match.until) for match in best)

    @cached_property
    def was_held(self) -> bool:
        """Says whether a payment with an earlier date may still have been on hold when the bank was listed."""
        return bool(self.payments and self.since and self.payments.may_have_waited_for(self.since))

    @property
    def timing(self) -> Timing:
        """Gives when the payments were made, beside the listing. An undated payment may be later than the others."""
        if not (self.payments and self.payments.totals.last and self._parts):
            return "unknown"
        if self._parts[0].totals.count:
            return "after_listing"
        if self.was_held:
            return "unknown"
        return "before_listing" if self.since and not self.payments.totals.undated else "unknown"

    def split(self) -> tuple[PaymentSet, PaymentSet] | None:
        """Returns the payments from when the bank was not under the listing, and those from when it was."""
        return self._parts[::-1] if self._parts and self.timing != "unknown" else None

    @cached_property
    def earlier_doubt(self) -> Match | None:
        """Gives, where every payment precedes a confirmed listing, a possible match that already held for one
        of them.
        """
        if self.is_possible or not self.payments or self.timing != "before_listing":
            return None
        possible = (match for match in self.matches if match.status == "possible")
        return next((one for one in possible if self.payments.between(one.listed_on, one.until).totals.count), None)

    def severity(self, stated: Severity, network: Network, observed: bool | None = None) -> Severity:
        """Returns the finding's severity, before a possible match lowers it by one."""
        ceiling = stated
        if not self.is_in_force:
            ceiling = Severity.INFO
        elif self.since and self.since > network.as_of and self.timing != "after_listing" and not self.was_held:
            # It was listed after the period, whose payments broke no ban unless a possible match proves true.
            ceiling = Severity.HIGH if self.earlier_doubt else Severity.MEDIUM
        elif self.is_possible and observed is False:
            ceiling = Severity.HIGH
        return min(stated, ceiling, key=lambda level: level.rank)


def known_until(network: Network, payments: PaymentSet | None) -> date:
    """Returns the last day whose listings count.

    A listing counts for a payment that follows it, though both come after --as-of.
    """
    return max(network.known_on, (payments.totals.last if payments else None) or date.min)


def listing_of(matches: Sequence[Match], network: Network, payments: PaymentSet | None = None) -> Listing:
    """Returns the entries that speak for a bank.

    Only where no entry is in force yet do later ones speak for the bank.
    """
    day = known_until(network, payments)
    in_force = [match for match in matches if not match.listed_on or match.listed_on <= day]
    # The earliest confirmed ground speaks first.
    in_force.sort(key=lambda match: (match.listed_on or date.min) if match.status == "confirmed" else date.max)
    return Listing(in_force or matches, bool(in_force), payments)


def standing_by_bank(matches: Sequence[Match]) -> dict[str, list[Match]]:
    """Returns the matches that no decision has dismissed."""
    by_bank: dict[str, list[Match]] = {}
    for match in matches:
        if match.status != "dismissed":
            by_bank.setdefault(match.bank, []).append(match)
    return by_bank
