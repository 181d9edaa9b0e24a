"""How a finding grew: since the previous run, or beyond what a waiver accepted."""

from collections.abc import Iterator, Mapping
from typing import Any

from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import listed

_ROUNDING = 0.0005
"""Amounts have three decimals, and are summed as floats."""


def beyond(
    finding: FindingResult, severity: Severity, magnitude: float | None, limits: Facts, over: str = "above"
) -> Iterator[str]:
    """Each way in which the finding exceeds these, in words. What is None sets no limit."""
    if finding.severity.rank > severity.rank:
        yield f"its severity is {finding.severity}, {over} {severity}"
    if magnitude is not None and finding.magnitude is not None and finding.magnitude > magnitude:
        yield _magnitude_in_words(finding, magnitude, over)
    facts = finding.facts or Facts()
    if limits.banks is not None:
        known = set(map(id_key, limits.banks))
        if new := [bank for bank in facts.banks or () if id_key(bank) not in known]:
            yield f"it now involves {listed(new, most=3)}"
    if limits.aggravations is not None:
        yield from (words for words in facts.aggravations or () if words not in limits.aggravations)
    if limits.payments is not None and (facts.payments or 0) > limits.payments:
        yield f"its payments number {facts.payments:,}, {over} {limits.payments:,}"
    if limits.amounts is not None:
        yield from _amounts_beyond(facts.amounts or {}, limits.amounts, over)
    if limits.without_amount is not None and (facts.without_amount or 0) > limits.without_amount:
        yield f"its value cannot be told, for want of an amount on {facts.without_amount:,} of its payments"


def _magnitude_in_words(finding: FindingResult, limit: float, over: str) -> str:
    if "observed" in finding.evidence:
        return "it is nearer, or now has a payment"
    return f"its magnitude is {finding.magnitude:,.10g}, {over} {limit:,.10g}"


def _amounts_beyond(amounts: Mapping[str, float], limits: Mapping[str, float], over: str) -> Iterator[str]:
    for currency, amount in amounts.items():
        limit = limits.get(currency, 0)
        if amount > limit + _ROUNDING:
            unit = "" if currency == "unstated" else f"{currency} "
            yield f"its value is {unit}{amount:,.2f}, {over} {limit:,.2f}"


def worsening(finding: FindingResult, before: FindingResult) -> list[str]:
    # A missing amount makes the value unknown, not greater.
    limits = (before.facts or Facts()).model_copy(update={"without_amount": None})
    return list(beyond(finding, before.severity, before.magnitude, limits, over="up from"))


def completed(earlier: Facts, now: Facts | None) -> Facts:
    """Where the earlier facts are not known, today's stand in."""
    known: dict[str, Any] = earlier.model_dump(exclude_none=True)
    return (now or Facts()).model_copy(update=known)
