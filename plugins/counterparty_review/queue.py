"""The order in which to review counterparties, and why."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from cbaudit.engine import Counterparty, Network, Profile, Severity, counted


@dataclass(frozen=True)
class Concern:
    """Another rule's finding that bears on a counterparty."""

    finding: str
    severity: Severity | None
    """None for advice."""
    reason: str


def concerns_of(network: Network, rules: Sequence[Any]) -> dict[str, list[Concern]]:
    """A finding bears on the banks that it names. One of sanctions also bears on those that carry the exposure."""
    parties = network.counterparties
    carriers: dict[str, set[str]] = defaultdict(set)
    for party in parties.values():
        for share in party.listed:
            if share.payments:
                carriers[share.id].add(party.bank)

    concerns: dict[str, list[Concern]] = defaultdict(list)
    for rule in rules:
        for finding in rule.findings:
            severity = finding.severity if rule.status == "fail" else None
            named = parties.keys() & finding.banks
            for bank in named:
                if rule.section == "sanctions":
                    concerns[bank].append(Concern(finding.id, severity, f"It is itself a finding of “{rule.title}”"))
                # A finding about the network as a whole may have banks only as examples, which its sentence lacks.
                elif rule.section != "structure" or bank in finding.message or severity is None:
                    reason = finding.action.replace(network.label(bank), "it") if finding.banks == [bank] else ""
                    concerns[bank].append(Concern(finding.id, severity, reason or rule.title))
            if rule.section == "sanctions" and finding.banks:
                exposed = set(_next_to_own(network, finding.evidence))
                if finding.evidence.get("observed"):
                    exposed |= carriers[finding.banks[0]]
                for bank in (parties.keys() & exposed) - named:
                    concerns[bank].append(Concern(finding.id, severity, _exposure(network, parties[bank], finding)))
    return concerns


def _next_to_own(network: Network, evidence: Mapping[str, Any]) -> Iterator[str]:
    paid = evidence.get("payments")
    for route in (evidence.get("route"), paid.get("route") if isinstance(paid, dict) else None):
        for pair in pairwise(route if isinstance(route, list) else ()):
            if any(bank in network.own for bank in pair):
                yield from map(str, pair)


def _exposure(network: Network, party: Counterparty, finding: Any) -> str:
    bank = finding.banks[0]
    label = network.label(bank) if bank in network else bank
    if shared := sum(share.payments for share in party.listed if share.id == bank):
        return f"{counted(shared, 'payment')} with {label}"
    return f"Leads to {label}"


def profile_of(
    network: Network,
    party: Counterparty,
    own_reasons: Sequence[str],
    own_severity: Severity,
    concerns: Sequence[Concern],
    gaps: Sequence[str],
) -> Profile:
    ranked = [(own_severity, reason) for reason in own_reasons]
    ranked += [(concern.severity, concern.reason) for concern in concerns if concern.severity]
    ranked.sort(key=lambda pair: -pair[0].rank)
    bank = network.bank(party.bank)
    base = network.payments and network.payments.base_currency
    return Profile(
        activity=party,
        severity=ranked[0][0] if ranked else None,
        reasons=list(dict.fromkeys(reason for _, reason in ranked)),
        findings=[concern.finding for concern in concerns],
        not_assessed=gaps,
        expected_payments=bank.expected_payments,
        expected_amount=bank.expected_amount if base and bank.expected_currency in (None, base) else None,
        review_due=bank.review_due,
    )


def in_review_order(profiles: Sequence[Profile]) -> list[Profile]:
    """By worst finding, then by value; where values cannot be added, by count. An unknown value may be any."""

    def place(profile: Profile) -> tuple[int, float, int, str]:
        turnover = profile.activity.turnover
        rank = profile.severity.rank if profile.severity else -1
        value = math.inf if turnover.value is None else turnover.value
        return -rank, -value, -turnover.payments, profile.activity.bank

    return sorted(profiles, key=place)
