"""Declared against seen: a counterparty's declaration beside its payments."""

from collections.abc import Callable, Sequence
from datetime import date
from statistics import fmean

from cbaudit.engine.network.analysis.conduct import Conduct, Sighting
from cbaudit.engine.results.counterparty import Month
from cbaudit.engine.results.respondent import NOTHING, Agreement, Comparison
from cbaudit.engine.values.declaration import ANYONE, Declaration, in_force, judging
from cbaudit.engine.values.wording import counted, listed, round_money


def comparisons_of(conduct: Conduct) -> list[Comparison]:
    """Returns a row each for its downstream banks, its countries, its currencies and its activity."""
    now = in_force(conduct.declarations, date.max)
    return [
        _downstream(conduct, now),
        _of_codes(conduct, "Countries", conduct.countries, lambda one: one.countries, "None but its own and ours"),
        _of_codes(conduct, "Currencies", conduct.currencies, lambda one: one.currencies, "None"),
        _activity(conduct, now),
    ]


def _judging(conduct: Conduct, month: str) -> Declaration:
    return judging(conduct.declarations, date.fromisoformat(f"{month}-01"))


def _downstream(conduct: Conduct, now: Declaration) -> Comparison:
    topic = "Downstream banks"
    named = [*(now.nested or ()), *now.also_nested]
    declared = {None: NOTHING, False: "None", True: "Some, which it did not name"}[now.downstream_banks]
    if ANYONE in named:
        declared = "Any"
    elif named:
        declared = f"{'None. We have since accepted ' if now.downstream_banks is False else ''}{listed(named)}"
    if conduct.is_correspondent:
        seen = "It is our correspondent, so to bring other banks' payments is its job"
        return Comparison(topic=topic, declared=declared, seen=seen, verdict="agrees")
    if conduct.nested is None:
        seen = "No route names a bank behind any counterparty"
        return Comparison(topic=topic, declared=declared, seen=seen, verdict="not assessed")
    beyond = [one for one in conduct.nested if not now.serves(one.id)]
    verdict = _verdict(conduct, conduct.nested, beyond, lambda declared, one: declared.serves(one) is False)
    if now.nested is None and (beyond or now.downstream_banks is None):
        verdict = "differed earlier" if verdict == "differs" else "not declared"
    seen = _in_words(conduct.nested, beyond, "None")
    if conduct.is_reciprocal and now.downstream_banks is False:
        seen += ". Its payments out were not assessed, since it is our correspondent too"
        verdict = "not assessed" if verdict == "agrees" else verdict
    return Comparison(topic=topic, declared=declared, seen=seen, verdict=verdict)


def _of_codes(
    conduct: Conduct,
    topic: str,
    seen: Sequence[Sighting] | None,
    answer: Callable[[Declaration], Sequence[str] | None],
    none: str,
) -> Comparison:
    allowed = answer(in_force(conduct.declarations, date.max))
    declared = listed(allowed, most=12) if allowed else NOTHING
    if seen is None:
        return Comparison(topic=topic, declared=declared, seen="The payments do not say", verdict="not assessed")
    if not allowed:
        return Comparison(topic=topic, declared=declared, seen=_in_words(seen, (), none), verdict="not declared")
    beyond = [one for one in seen if one.id not in allowed]
    verdict = _verdict(conduct, seen, beyond, lambda declared, one: one not in (answer(declared) or [one]))
    return Comparison(topic=topic, declared=declared, seen=_in_words(seen, beyond, none), verdict=verdict)


def _verdict(
    conduct: Conduct, seen: Sequence[Sighting], beyond: Sequence[Sighting], forbids: Callable[[Declaration, str], bool]
) -> Agreement:
    """`beyond` has those of `seen` that today's declaration lacks."""

    def broke_its_word(one: Sighting) -> bool:
        return any(forbids(judging(conduct.declarations, day), one.id) for day in {one.first or one.last, one.last})

    if any(map(broke_its_word, beyond)):
        return "differs"
    return "differed earlier" if beyond or any(map(broke_its_word, seen)) else "agrees"


def _in_words(seen: Sequence[Sighting], beyond: Sequence[Sighting], none: str) -> str:
    """Names what is beyond the declaration with its figures, and the rest briefly."""
    within = listed([one.name for one in seen if one not in beyond], most=8)
    if not beyond:
        return within or none
    others = [f"{one.name} ({counted(one.payments, 'payment')}, up to {one.last:%B %Y})" for one in beyond]
    return f"{within}{within and '. '}Not declared: {listed(others, most=4)}"


def _activity(conduct: Conduct, now: Declaration) -> Comparison:
    def figures(count: float | None, value: float | None, currency: str | None) -> str:
        parts = [] if count is None else [counted(round(count), "payment")]
        return listed(parts + ([] if value is None else [round_money(value, currency or "unstated")]))

    def value_limit(declared: Declaration) -> float | None:
        return declared.expected_amount if conduct.base and declared.expected_currency in (None, conduct.base) else None

    def is_above(month: Month, declared: Declaration) -> bool:
        limits = ((month.payments, declared.expected_payments), (month.value, value_limit(declared)))
        return any(limit is not None and size > round(conduct.tolerance * limit, 6) for size, limit in limits)

    topic = "Activity in a month"
    declared = figures(now.expected_payments, now.expected_amount, now.expected_currency or conduct.base) or NOTHING
    months = conduct.months
    if not (months and conduct.first):
        return Comparison(topic=topic, declared=declared, seen="No month of it was read", verdict="not assessed")
    value = fmean(month.value for month in months) if conduct.base else None
    seen = f"{figures(fmean(month.payments for month in months), value, conduct.base)} on average"
    above = [month for month in months if is_above(month, now)]
    verdict: Agreement = "agrees"
    if above:
        seen += f". Over {conduct.tolerance:g} times the declared in {len(above)} of {counted(len(months), 'month')}"
        has_broken = any(is_above(month, _judging(conduct, month.month)) for month in above)
        verdict = "differs" if has_broken else "differed earlier"
    elif any(is_above(month, _judging(conduct, month.month)) for month in months):
        verdict = "differed earlier"
    elif declared == NOTHING:
        verdict = "not declared"
    elif now.expected_amount is not None and value_limit(now) is None:
        verdict = "not assessed"
    return Comparison(topic=topic, declared=declared, seen=seen, verdict=verdict)
