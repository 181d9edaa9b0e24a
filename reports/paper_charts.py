"""The bars of the board paper's charts."""

from typing import Any, NamedTuple

from .formatting import money_of, shown

_MOST_PERIODS = 12


class Bar(NamedTuple):
    label: str
    size: float
    words: str
    kind: str = ""
    """Its class in the style sheet."""


class Charts(NamedTuple):
    findings: list[Bar]
    payments: list[Bar]
    ratings: list[Bar]


def charts_of(paper: Any) -> Charts:
    findings = []
    for name in ("raised", "closed", "overdue"):
        count = getattr(paper.total, name)
        findings.append(Bar(name.capitalize(), count, shown(count)))
        if paper.before:
            earlier = getattr(paper.before, name)
            findings.append(Bar("period before", earlier, shown(earlier), "then"))
    ratings = [one.diligence.rating.rating for one in paper.respondents]
    return Charts(
        findings=findings,
        payments=_payments(paper.periods[-_MOST_PERIODS:]) if len(paper.periods) > 1 else [],
        ratings=[
            Bar(one.capitalize(), ratings.count(one), shown(ratings.count(one)), one)
            for one in ("high", "medium", "low")
        ],
    )


def _payments(periods: Any) -> list[Bar]:
    """Returns bars of value where all periods have one in the same currency, and else of count."""
    totals = [one.paid.value and one.paid.value.total for one in periods if one.is_audited]
    by_value = all(totals) and len({total[0] for total in totals}) == 1
    bars = []
    for one in periods:
        if not one.is_audited:
            bars.append(Bar(one.label, 0, "not checked"))
        elif by_value:
            bars.append(Bar(one.label, one.paid.value.total[1], money_of(one.paid.value)))
        else:
            bars.append(Bar(one.label, one.paid.payments, shown(one.paid.payments)))
    return bars
