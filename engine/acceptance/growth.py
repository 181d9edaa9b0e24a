"""How a finding grew: since the previous run, or beyond what a waiver accepted."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value
from cbaudit.engine.results.rule import FindingResult, Peak
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import listed

_ROUNDING = 0.0005
"""Amounts have three decimals, and are summed as floats."""
GROWTH = 2
"""A steady bank's value varies from month to month, so less than this is no change."""


class Sized(Protocol):
    """A finding, or one period's part of one."""

    @property
    def severity(self) -> Severity: ...

    @property
    def magnitude(self) -> float | None: ...

    @property
    def facts(self) -> Facts | None: ...


def beyond(
    finding: Sized, severity: Severity, magnitude: float | None, limits: Facts, over: str = "above"
) -> Iterator[str]:
    """Yields each way in which the finding exceeds these, in words. What is None sets no limit."""
    facts = finding.facts or Facts()
    if finding.severity.rank > severity.rank:
        yield f"its severity is {finding.severity}, {over} {severity}"
    if magnitude is not None and finding.magnitude is not None and finding.magnitude > magnitude:
        yield facts.when_greater or f"its magnitude is {finding.magnitude:,.10g}, {over} {magnitude:,.10g}"
    if limits.banks is not None:
        known = set(map(id_key, limits.banks))
        if new := [bank for bank in facts.banks or () if id_key(bank) not in known]:
            yield f"it now involves {listed(new, most=3)}"
    if limits.aggravations is not None:
        yield from (words for words in facts.aggravations or () if words not in limits.aggravations)
    yield from size_beyond(facts, limits)


def size_beyond(facts: Facts, limits: Facts, scope: str = "") -> Iterator[str]:
    """Yields each way in which the count or the value of some payments exceeds the limits."""
    if limits.payments is not None and (facts.payments or 0) > limits.payments:
        yield f"its payments{scope} number {facts.payments:,}, above {limits.payments:,}"
    if limits.base and limits.base == facts.base:
        yield from _amounts_beyond({limits.base: facts.base_amount or 0}, {limits.base: limits.base_amount or 0}, scope)
    elif limits.amounts is not None:
        yield from _amounts_beyond(facts.amounts or {}, limits.amounts, scope)
    if limits.without_amount is not None and (facts.without_amount or 0) > limits.without_amount:
        yield f"its value cannot be told, for want of an amount on {facts.without_amount:,} of its payments"


def _amounts_beyond(amounts: Mapping[str, float], limits: Mapping[str, float], scope: str) -> Iterator[str]:
    for currency, amount in amounts.items():
        limit = limits.get(currency, 0)
        if amount > limit + _ROUNDING:
            unit = "" if currency == "unstated" else f"{currency} "
            yield f"its value{scope} is {unit}{amount:,.2f}, above {limit:,.2f}"


def worsening(finding: FindingResult, before: FindingResult) -> list[str]:
    """Payments come and go by chance, so a finding on them is compared with the most that it has been."""
    peak = before.peak or Peak(magnitude=before.magnitude, facts=before.facts or Facts())
    limits = Facts(banks=peak.facts.banks, aggravations=peak.facts.aggravations)
    ways = list(beyond(finding, before.severity, peak.magnitude, limits, over="up from"))
    what, now, then = _sizes(finding.facts or Facts(), peak.facts)
    if then and now >= GROWTH * then - _ROUNDING:
        ways.append(f"{what} {now / then:,.1f} times the most in any earlier run")
    return ways


def peak_of(finding: FindingResult, before: FindingResult | None) -> Peak | None:
    """Returns what the next run compares the finding with, or None where that is the finding itself."""
    facts = finding.facts or Facts()
    if before is None or not (facts.payments or before.peak):
        return None
    earlier = before.peak or Peak(magnitude=before.magnitude, facts=before.facts or Facts())
    _, now, then = _sizes(facts, earlier.facts)
    both = summed([facts, earlier.facts])
    larger = facts if now >= then else earlier.facts
    return Peak(
        magnitude=max((one for one in (finding.magnitude, earlier.magnitude) if one is not None), default=None),
        facts=larger.model_copy(update={"banks": both.banks, "aggravations": both.aggravations}),
    )


def _sizes(now: Facts, then: Facts) -> tuple[str, float, float]:
    """Returns the best measure that both have, in words, and each one's size by it."""
    if now.base and now.base == then.base:
        return "its value is", now.base_amount or 0, then.base_amount or 0
    if now.amounts and then.amounts and any(then.amounts.values()):
        # With no rates, this is the nearest thing to a whole value.
        return "its amounts add up to", sum(now.amounts.values()), sum(then.amounts.values())
    return "its payments number", now.payments or 0, then.payments or 0


def summed(parts: Sequence[Facts]) -> Facts:
    """Adds up the facts of different payments."""
    amounts: dict[str, float] = {}
    for part in parts:
        for currency, amount in (part.amounts or {}).items():
            amounts[currency] = round(amounts.get(currency, 0) + amount, 3)
    bases = {part.base for part in parts if part.amounts}
    base = bases.pop() if len(bases) == 1 else None
    return Facts(
        banks=sorted({bank for part in parts for bank in part.banks or ()}),
        payments=sum(part.payments or 0 for part in parts),
        amounts=dict(sorted(amounts.items())),
        without_amount=sum(part.without_amount or 0 for part in parts),
        aggravations=sorted({words for part in parts for words in part.aggravations or ()}),
        base=base,
        base_amount=round(sum(part.base_amount or 0 for part in parts), 3) if base else None,
        last_payment=max((part.last_payment for part in parts if part.last_payment), default=None),
    )


def values_summed(values: Sequence[Value]) -> Value | None:
    """Adds up the values of different payments."""
    if not values:
        return None
    base = values[0].base if len({value.base for value in values}) == 1 else None
    converted = [value.base_amount for value in values if base and value.base_amount is not None]
    return Value(
        amounts=summed([Facts(amounts=value.amounts) for value in values]).amounts or {},
        without_amount=sum(value.without_amount for value in values),
        base=base,
        base_amount=round(sum(converted), 3) if converted else None,
        unconverted=sum(value.unconverted for value in values) if base else 0,
    )


def completed(earlier: Facts, now: Facts | None) -> Facts:
    """Returns the earlier facts, with their gaps filled.

    Where the earlier facts are not known, today's stand in. A whole value belongs with its own amounts.
    """
    known: dict[str, Any] = earlier.model_dump(exclude_none=True)
    if earlier.amounts is not None:
        known |= {"base": earlier.base, "base_amount": earlier.base_amount}
    return (now or Facts()).model_copy(update=known)
