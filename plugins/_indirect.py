"""Dealings with a bank to keep away from that make no relationship of yours in the period: attempts, and the like."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from types import MappingProxyType

from cbaudit.engine import Finding, Network, PaymentSet, Severity, listed

from ._exposure import Exposure, SeparationOptions
from ._exposure_words import as_evidence
from ._phrases import in_words, usual_route


def one_lower(severity: Severity) -> Severity:
    return list(Severity)[max(severity.rank - 1, 0)]


_RETURNED = """
    SELECT bank, list(DISTINCT {'file': file, 'line': line, 'payment_id': payment_id}) FROM (
        SELECT unnest(list_intersect(sent.route, $listed)) AS bank, back.*
        FROM payments AS back JOIN history AS sent USING (payment_id, currency)
        WHERE back.is_return AND NOT sent.is_return AND sent.date <= back.date AND back.amount <= sent.amount
          AND list_has_any(back.route, $own) AND list_has_all(sent.route, back.route))
    WHERE NOT list_contains(route, bank) GROUP BY bank ORDER BY bank"""


def attempt_findings(
    attempts: Network | None,
    why: Mapping[str, str],
    options: SeparationOptions,
    severity: Severity,
    until: Mapping[str, date] = MappingProxyType({}),
) -> Iterator[Finding]:
    """Yields a finding on each bank's stopped payments, one lower than the rule's `severity`.

    `why` says what is wrong with each bank, and `until` up to which day, where that has ended.
    """
    for bank, label, shared in shared_with(attempts, why, options):
        payments = shared.between(None, until[bank]) if bank in until else shared
        totals = payments.totals
        if not totals.count:
            continue
        yield Finding(
            f"{in_words(totals, 'attempt')} had both {label} ({why[bank]}) and a bank of yours on the route, "
            f"{usual_route(totals)}. {'Each' if totals.count > 1 else 'It'} was rejected or cancelled.",
            [bank],
            {"attempts": as_evidence(totals)},
            subject=["attempts", bank],
            severity=one_lower(severity),
            payments=payments,
            action=f"Review the stopped payments with {label}",
            kind="Attempts",
        )


def later_leg_findings(
    earlier: Network | None, why: Mapping[str, str], options: SeparationOptions
) -> Iterator[Finding]:
    """Yields findings for listed banks on payments that began before the period.

    The last period's audit may not have had the leg that names such a bank.
    """
    for bank, label, payments in shared_with(earlier, why, options):
        totals = payments.totals
        yield Finding(
            f"{in_words(totals)} began before the period and went on in it, with both {label} ({why[bank]}) and a "
            f"bank of yours on the route, {usual_route(totals)}.",
            [bank],
            {"observed": True, "payments": as_evidence(totals)},
            subject=["begun earlier", bank],
            payments=payments,
            action=f"Escalate the payments with {label}",
            kind="Payments that began before the period",
        )


def returned_to(network: Network) -> dict[str, PaymentSet]:
    """Returns, by listed bank, the returns of its earlier payments that do not name it themselves."""
    if not (network.payments and network.payments.has_returns and network.has_history and network.history.screening):
        return {}
    listed_banks = sorted({match.bank for match in network.history.screening.matches()} - set(network.own))
    found = network.query(_RETURNED, {"listed": listed_banks, "own": network.own}) if listed_banks else ()
    return {bank: network.payments.select(rows=rows) for bank, rows in found}


def return_finding(network: Network, bank: str, why: str, payments: PaymentSet) -> Finding:
    label = network.history.label(bank)
    return Finding(
        f"{in_words(payments.totals, 'return')} sent back money that had come or gone by {label} ({why}).",
        [bank],
        {"observed": True, "payments": as_evidence(payments.totals)},
        subject=["returned", bank],
        payments=payments,
        action=f"Escalate the return of payments with {label}",
        kind="Returns",
    )


def shared_with(
    network: Network | None, banks: Collection[str], options: SeparationOptions
) -> Iterator[tuple[str, str, PaymentSet]]:
    """Yields each of these banks that shared payments with an own bank, with its label and those payments."""
    if network is None or network.payments is None:
        return
    way = "either" if options.direction == "undirected" else options.direction
    for bank in sorted(set(network.banks).intersection(banks) - set(network.own)):
        payments = network.payments.shared(network.own, bank, way)
        if payments.totals.count:
            yield bank, network.label(bank), payments


def stray_findings(network: Network, why: Mapping[str, str], exposure: Exposure) -> Iterator[Finding]:
    """Yields findings for listed banks on the rows that name no own bank, unless their nearness is a finding."""
    banks = why.keys() - {*exposure.only_near, *network.own}
    files: dict[str, list[str]] = {}
    routes: dict[str, set[tuple[str, ...]]] = {}
    for strays in network.completeness.without_own_bank if network.completeness and banks else ():
        for route in strays.routes:
            for bank in banks.intersection(route):
                files.setdefault(bank, []).append(strays.file)
                routes.setdefault(bank, set()).add(route)
    for bank in sorted(files):
        named = sorted(set(files[bank]))
        holder = network if bank in network.banks else network.attempts or network
        label = holder.label(bank)
        route = min(routes[bank])
        payments = network.payments.select(routes=routes[bank]) if network.payments else None
        yield Finding(
            f"{label} ({why[bank]}) is on a route that names no bank of yours, {' → '.join(route)}, in "
            f"{listed(named, most=3)}, where most routes do. The export may have left your bank unsaid.",
            [bank],
            {"reason": "no_own_bank", "files": named},
            subject=["no own bank", bank],
            tentative=True,
            files=named,
            payments=payments if payments and payments.totals.count else None,
            action=f"Check whether you handled the payments with {label}",
            kind="On a row with no own bank",
        )
