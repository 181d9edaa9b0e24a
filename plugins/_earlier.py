"""Payments before the period with a bank to keep away from, which no earlier run has reported."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from cbaudit.engine import Finding, Network, Reported, Severity

from ._exposure import SeparationOptions
from ._exposure_words import as_evidence
from ._indirect import one_lower, shared_with
from ._phrases import in_words, usual_route


@dataclass(frozen=True)
class Reason:
    """Why to keep away from a bank."""

    words: str
    since: date | None = None
    """Where it is known, the first day on which it held."""
    is_tentative: bool = False
    until: date | None = None
    doubted_since: date | None = None
    """The first day of a possible match that is older than the confirmed one."""


def earlier_findings(
    earlier: Network | None,
    reasons: Mapping[str, Reason],
    options: SeparationOptions,
    severity: Severity,
    reported: Reported,
) -> Iterator[Finding]:
    """`severity` is the rule's. Payments that all precede the listing broke no ban, and are at most medium."""
    for network, noun in ((earlier, "payment"), (earlier and earlier.attempts, "attempt")):
        levels = [severity, min(severity, Severity.MEDIUM, key=lambda level: level.rank)]
        after, lawful = levels if noun == "payment" else map(one_lower, levels)
        for bank, label, shared in shared_with(network, reasons, options):
            reason = reasons[bank]
            held = shared.between(None, reason.until) if reason.until else shared
            is_doubted = reason.doubted_since and held.between(reason.doubted_since, reason.since).totals.count
            before = max(lawful, one_lower(after), key=lambda level: level.rank) if is_doubted else lawful
            shown = [one_lower(level) if reason.is_tentative else level for level in (after, before)]
            payments = reported.others_among(held, bank, shown[0], (reason.since, shown[1]) if reason.since else None)
            totals = payments.totals
            if not totals.count:
                continue
            is_before = bool(reason.since and totals.last and totals.last < reason.since)
            message = (
                f"{in_words(totals, noun)}, before this period, had both {label} ({reason.words}) and a bank of "
                f"yours on the route, {usual_route(totals)}. No earlier run reported this."
            )
            evidence: dict[str, object] = {
                "route": totals.route,
                "earlier": True,
                f"{noun}s": as_evidence(totals),
            }
            if noun == "payment":
                evidence["observed"] = True
            yield Finding(
                message,
                [bank],
                evidence,
                subject=["earlier", bank] if noun == "payment" else ["earlier attempts", bank],
                severity=before if is_before else after,
                tentative=reason.is_tentative,
                payments=payments,
                action=f"{'Review' if is_before else 'Escalate'} the earlier {noun}s with {label}",
                kind="Payments were shared" if noun == "payment" else "Attempts",
            )
