"""A counterparty's score and rating. No worse fact lowers the score, and an unknown one counts as the worst."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.results.respondent import Comparison, Diligence, Factor, Level, Override, Rating
from cbaudit.engine.rulesets.file_format import RatingPolicy
from cbaudit.engine.values.declaration import in_force
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted, listed, long_day

from .comparing import comparisons_of

_SHARE_BY_SEVERITY = {Severity.CRITICAL: 1, Severity.HIGH: 0.75, Severity.MEDIUM: 0.5, Severity.LOW: 0.25}
_SHARE_BY_VERDICT = {"agrees": 0, "differed earlier": 0.5}
_MUCH_WITH_RISKY_COUNTRIES = 0.2


@dataclass(frozen=True)
class TrackRecord:
    """What has passed between the team and a counterparty."""

    open_findings: Sequence[Severity] = ()
    reported: int = 0
    """The findings on it that were reported in the last year."""
    overdue_requests: int = 0
    poor_answers: int = 0
    """The requests of the last year whose last answer did not suffice."""
    override: Override | None = None


class _Part(NamedTuple):
    share: float | None
    """Of the factor's points, or None where it is not known."""
    facts: str


def diligence_of(conduct: Conduct, record: TrackRecord, policy: RatingPolicy) -> Diligence:
    comparisons = comparisons_of(conduct)
    parts = {
        "country": _country(conduct),
        "owners": _owners(conduct),
        "downstream": _downstream(conduct),
        "exposure": _exposure(conduct),
        "contradictions": _contradictions(comparisons),
        "findings": _findings(record),
        "requests": _requests(record),
        "risk": _own_view(conduct, policy.highest_risk),
    }
    factors = [
        Factor(
            name=name,
            points=most if parts[name].share is None else round(most * (parts[name].share or 0)),
            most=most,
            is_known=parts[name].share is not None,
            facts=parts[name].facts,
        )
        for name, most in policy.points.items()
        if most
    ]
    return Diligence(
        rating=_rated(factors, conduct, record.override, policy),
        comparisons=comparisons,
        declared_on=in_force(conduct.declarations, date.max).declared_on,
        first=conduct.first,
        last=conduct.last,
    )


def _rated(factors: Sequence[Factor], conduct: Conduct, override: Override | None, policy: RatingPolicy) -> Rating:
    score = sum(factor.points for factor in factors)
    level: Level = "low"
    if score >= policy.bands.medium:
        level = "high" if score >= policy.bands.high else "medium"
    if conduct.is_listed:
        remark = "It matches a sanctions list, so it is high whatever its score."
        return Rating(score=score, rating="high", factors=factors, remark=remark)
    if override:
        remark = (
            f"Its score makes it {level}. Two people have set it to {override.rating} until {long_day(override.until)}."
        )
        return Rating(score=score, rating=override.rating, factors=factors, remark=remark, override=override)
    return Rating(score=score, rating=level, factors=factors)


def _country(conduct: Conduct) -> _Part:
    if conduct.country is None:
        return _Part(None, "No input gives its country.")
    if conduct.country_lists is None:
        return _Part(None, f"It is in {conduct.country}, and no list of risky countries was given.")
    if conduct.country_lists:
        return _Part(1, f"It is in {conduct.country}, which is on: {listed(conduct.country_lists)}.")
    return _Part(0, f"It is in {conduct.country}, which is on none of your lists.")


def _owners(conduct: Conduct) -> _Part:
    owners = conduct.owners
    if owners is None:
        return _Part(None, "No input names its owners, or the lists to check them against are lacking.")
    if owners.listed:
        return _Part(1, f"Its owners include {listed(owners.listed)}, on a sanctions list.")
    if owners.risky_countries:
        return _Part(0.5, f"It is controlled from {listed(owners.risky_countries)}, on your lists of countries.")
    return _Part(0, "None of its known owners is listed, or controls it from a listed country.")


def _downstream(conduct: Conduct) -> _Part:
    if conduct.is_correspondent:
        return _Part(0, "It is our correspondent, and holds no account with us.")
    declared = in_force(conduct.declarations, date.max)
    if undeclared := [one.name for one in conduct.nested or () if not declared.serves(one.id)]:
        return _Part(1, f"It passes on payments of {listed(undeclared, most=3)}, which it has not declared.")
    if declared.downstream_banks is None:
        return _Part(None, "It has not said whether it serves other banks.")
    if conduct.nested is None:
        return _Part(None, "The payments cannot show whether it serves other banks.")
    if declared.downstream_banks or conduct.nested:
        return _Part(0.5, "It serves other banks, and all that we have seen are declared.")
    return _Part(0, "It declared no downstream banks, and we have seen none.")


def _exposure(conduct: Conduct) -> _Part:
    if conduct.listed_banks:
        banks = [f"{one.name} ({counted(one.payments, 'payment')})" for one in conduct.listed_banks]
        return _Part(1, f"Its payments have had a listed bank: {listed(banks, most=3)}.")
    if conduct.listed_banks is None or conduct.risky_share is None:
        return _Part(None, "This needs payments, a sanctions list and a list of risky countries.")
    percent = "Under 1%" if 0 < conduct.risky_share < 0.01 else f"{conduct.risky_share:.0%}"
    facts = f"No payment had a listed bank. {percent} had a bank in a listed country other than its own."
    return _Part(min(conduct.risky_share / _MUCH_WITH_RISKY_COUNTRIES, 1), facts)


def _contradictions(comparisons: Sequence[Comparison]) -> _Part:
    """Scores what it did against what it declared.

    Each topic counts alike. One that it has not declared may hide a contradiction, and so counts as one.
    """
    topics: dict[str, list[str]] = {}
    for row in comparisons:
        topics.setdefault(row.verdict, []).append(row.topic.lower())
    facts = " ".join(f"{verdict.capitalize()}: {listed(some)}." for verdict, some in sorted(topics.items()))
    if topics.keys() <= {"not declared", "not assessed"}:
        return _Part(None, facts)
    return _Part(sum(_SHARE_BY_VERDICT.get(row.verdict, 1) for row in comparisons) / len(comparisons), facts)


def _findings(record: TrackRecord) -> _Part:
    facts = "No finding on it is open."
    share: float = 0
    if record.open_findings:
        gravest = max(record.open_findings, key=lambda severity: severity.rank)
        facts = f"It has {counted(len(record.open_findings), 'open finding')}, and the gravest is {gravest.value}."
        share = _SHARE_BY_SEVERITY.get(gravest, 0)
    if record.reported:
        return _Part(1, f"{facts} In the last year, {counted(record.reported, 'finding')} closed as reported.")
    return _Part(share, facts)


def _requests(record: TrackRecord) -> _Part:
    if record.overdue_requests:
        return _Part(1, f"It is late with its answer to {counted(record.overdue_requests, 'request')}.")
    if record.poor_answers:
        return _Part(0.5, f"Its answer to {counted(record.poor_answers, 'request')} did not suffice.")
    return _Part(0, "No request on record is overdue or poorly answered.")


def _own_view(conduct: Conduct, highest: float) -> _Part:
    if conduct.risk is None:
        return _Part(None, "The entities file gives it no risk.")
    return _Part(
        min(max(conduct.risk / highest, 0), 1), f"You have given it a risk of {conduct.risk:g} out of {highest:g}."
    )
