"""Dealings with a bank to keep away from that make no relationship of yours: attempts, and rows that leave you out."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict

from cbaudit.engine import Facts, Finding, Network, Severity, counted, listed

from ._exposure import SeparationOptions
from ._phrases import in_words


def attempt_findings(
    attempts: Network | None, why: Mapping[str, str], options: SeparationOptions, severity: Severity
) -> Iterator[Finding]:
    """`why` says what is wrong with each bank. `severity` is the rule's, and an attempt is one lower."""
    if attempts is None or attempts.payments is None:
        return
    way = "either" if options.direction == "undirected" else options.direction
    for bank in sorted(why.keys() & set(attempts.banks) - set(attempts.own)):
        payments = attempts.payments.shared(attempts.own, bank, way)
        totals = payments.totals
        if totals.count:
            label = attempts.label(bank)
            yield Finding(
                f"{in_words(totals, 'attempt')} had both {label} ({why[bank]}) and a bank of yours on the route, "
                f"most often {' → '.join(totals.route)}. Each was rejected or cancelled.",
                [bank],
                {"attempts": {name: value for name, value in asdict(totals).items() if value}},
                subject=["attempts", bank],
                severity=list(Severity)[max(severity.rank - 1, 0)],
                payments=payments,
                facts=Facts(banks=sorted(set(totals.route) & set(attempts.own))),
                action=f"Review the {counted(totals.count, 'stopped payment')} with {label}",
                kind="Attempts",
            )


def stray_findings(network: Network, why: Mapping[str, str], observed: Collection[str]) -> Iterator[Finding]:
    """The `observed` banks already have a finding for the payments that they shared with you."""
    banks = why.keys() - {*observed, *network.own}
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
            payments=payments if payments and payments.totals.count else None,
            action=f"Check whether you handled the payments with {label}",
            kind="On a row with no own bank",
        )
