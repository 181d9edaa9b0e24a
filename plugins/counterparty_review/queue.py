"""The order in which to review counterparties, and why."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from cbaudit.engine import Counterparty, FindingResult, Network, Profile, RuleResult, Severity, counted


class Part(IntEnum):
    """A counterparty's part in a finding."""

    BROUGHT = 0
    ITS_OWN = 1
    CARRIED = 2
    LISTED = 3


_PLACES = {
    Part.LISTED: "You deal directly with a bank that you must keep away from.",
    Part.BROUGHT: "It brought the risk to you.",
    Part.ITS_OWN: "The finding is about this bank itself.",
    Part.CARRIED: "It only carried payments on, or lies on the way, so it comes after the banks that brought them.",
}


@dataclass(frozen=True)
class Concern:
    """A finding that bears on a counterparty."""

    finding: str
    severity: Severity | None
    """None for advice."""
    reason: str
    part: Part = Part.ITS_OWN
    share: float = 1
    """The share of the counterparty's payments that it involves."""

    @property
    def weight(self) -> tuple[int, bool, bool, float]:
        """Gives its key in the queue's order. The lowest comes first."""
        return (
            -(self.severity or Severity.INFO).rank,
            self.part is not Part.LISTED,
            self.part is Part.CARRIED,
            -self.share,
        )


def concerns_of(network: Network, rules: Sequence[RuleResult]) -> dict[str, list[Concern]]:
    """Returns the findings that bear on each counterparty.

    A finding bears on the banks that it names. One of sanctions also bears on those that carry the exposure.
    """
    parties = network.counterparties
    concerns: dict[str, list[Concern]] = defaultdict(list)
    for rule in rules:
        for finding in rule.findings:
            severity = finding.severity if rule.status == "fail" else None
            named = parties.keys() & finding.banks
            for bank in named:
                if rule.section == "sanctions":
                    reason = f"It is itself a finding of “{rule.title}”"
                    concerns[bank].append(Concern(finding.id, severity, reason, Part.LISTED))
                # A finding about the network as a whole may have banks only as examples, which its sentence lacks.
                elif rule.section != "structure" or bank in finding.message or severity is None:
                    reason = finding.action.replace(network.label(bank), "it") if finding.banks == [bank] else ""
                    concerns[bank].append(Concern(finding.id, severity, reason or rule.title))
            if rule.section == "sanctions" and finding.banks:
                for bank, concern in _exposures(network, finding, severity):
                    if bank not in named:
                        concerns[bank].append(concern)
    return concerns


def _exposures(network: Network, finding: FindingResult, severity: Severity | None) -> Iterator[tuple[str, Concern]]:
    target = finding.banks[0]
    label = network.label(target) if target in network else target
    handed_in: set[str] = set()
    payments: Counter[str] = Counter()
    if finding.evidence.get("observed") and network.payments and target in network:
        for route, count in network.payments.routes([target]):
            sides = dict(_next_to_own(network, route))
            payments.update(dict.fromkeys(sides, count))
            handed_in.update(bank for bank, is_inward in sides.items() if is_inward)
    routes = (finding.evidence.get("route"), finding.payments_route)
    on_the_way = {
        bank for route in routes if isinstance(route, list | tuple) for bank, _ in _next_to_own(network, route)
    }
    for bank in sorted(network.counterparties.keys() & {*payments, *on_the_way}):
        party = network.counterparties[bank]
        if not payments[bank]:
            yield bank, Concern(finding.id, severity, f"Leads to {label}", Part.CARRIED, 0)
            continue
        # The register tells a respondent from a correspondent. Without it, who handed the payment in brought it.
        has_brought = "vostro" in party.accounts if party.accounts else bank in handed_in
        share = min(payments[bank] / party.turnover.payments, 1)
        of_its = "under 1%" if share < 0.01 else f"{share:.0%}"
        reason = f"{counted(payments[bank], 'payment')} with {label}, {of_its} of its own"
        yield bank, Concern(finding.id, severity, reason, Part.BROUGHT if has_brought else Part.CARRIED, share)


def _next_to_own(network: Network, route: Sequence[object]) -> Iterator[tuple[str, bool]]:
    """Yields each bank that is next to an own one, and whether it comes before it."""
    for one, other in pairwise(map(str, route)):
        if (one in network.own) != (other in network.own):
            yield (other, False) if one in network.own else (one, True)


def placed(
    network: Network,
    party: Counterparty,
    own_reasons: Sequence[tuple[Severity, str]],
    concerns: Sequence[Concern],
    gaps: Sequence[str],
) -> tuple[Profile, Concern | None]:
    """Returns the counterparty's profile, and the concern that decides its place."""
    ranked = [Concern("", severity, reason) for severity, reason in own_reasons]
    ranked = sorted([*ranked, *(concern for concern in concerns if concern.severity)], key=lambda one: one.weight)
    bank = network.bank(party.bank)
    base = network.payments and network.payments.base_currency
    profile = Profile(
        activity=party,
        severity=ranked[0].severity if ranked else None,
        reasons=list(dict.fromkeys(concern.reason for concern in ranked)),
        place=_PLACES[ranked[0].part] if ranked else "With no finding, it goes by its value.",
        findings=[concern.finding for concern in concerns],
        not_assessed=gaps,
        expected_payments=bank.expected_payments,
        expected_amount=bank.expected_amount if base and bank.expected_currency in (None, base) else None,
        review_due=bank.review_due,
    )
    return profile, next(iter(ranked), None)


def in_review_order(profiles: Sequence[tuple[Profile, Concern | None]]) -> list[Profile]:
    """Orders them by their weightiest concern, then by value or else by count. An unknown value may be any."""

    def place(pair: tuple[Profile, Concern | None]) -> tuple[object, ...]:
        profile, concern = pair
        turnover = profile.activity.turnover
        value = math.inf if turnover.value is None else turnover.value
        return *(concern.weight if concern else (1,)), -value, -turnover.payments, profile.activity.bank

    return [profile for profile, _ in sorted(profiles, key=place)]
