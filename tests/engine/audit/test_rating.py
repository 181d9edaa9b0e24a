"""No worse fact, and no missing one, lowers a score."""

from dataclasses import replace
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine import Declaration, Month, Severity
from cbaudit.engine.audit.rating import TrackRecord, diligence_of
from cbaudit.engine.network.analysis.conduct import Conduct, Owners, Sighting
from cbaudit.engine.rulesets.file_format import RatingPolicy, Weights

DAY = date(2025, 6, 30)


def seen(*ids):
    return [Sighting(id=one, name=one, payments=1, last=DAY) for one in ids]


def months(payments):
    return [Month(month="2025-06", payments_in=payments, payments_out=0, value_in=0, value_out=0, unvalued=0)]


LADDERS = {
    "country_lists": [[], ["grey"], None],
    "owners": [Owners(), Owners(risky_countries=["XW"]), Owners(listed=["Grim"]), None],
    "nested": [[], seen("NAMED"), seen("NAMED", "OTHER"), None],
    "countries": [[], seen("XB"), seen("XB", "XW"), None],
    "currencies": [seen("EUR"), seen("EUR", "USD"), None],
    "months": [months(5), months(50), []],
    "listed_banks": [[], seen("GRIM"), None],
    "risky_share": [0, 0.05, 0.5, None],
    "risk": [0, 3, 10, 99, None],
    "open_findings": [[], [Severity.LOW], [Severity.MEDIUM] * 2, [Severity.MEDIUM, Severity.CRITICAL]],
    "reported": [0, 1],
    "overdue_requests": [0, 2],
    "poor_answers": [0, 1],
    "said downstream": [{"downstream_banks": False, "nested": ()}, {}],
    "said nested": [{"downstream_banks": True, "nested": ("NAMED",)}, {}],
    "said countries": [{"countries": ("XB",)}, {}],
    "said currencies": [{"currencies": ("EUR",)}, {}],
    "said activity": [{"expected_payments": 10}, {}],
}
"""Each fact from the best to the worst, and then missing."""


def rating_of(steps, policy, nesting):
    facts = {name: LADDERS[name][step] for name, step in steps.items()}
    facts.pop(nesting)
    answers = {key: value for name in list(facts) if name.startswith("said") for key, value in facts.pop(name).items()}
    record = TrackRecord(**{name: facts.pop(name) for name in vars(TrackRecord()) if name in facts})
    declared = [Declaration(bank="A"), Declaration(bank="A", declared_on=date(2025, 1, 1), **answers)]
    conduct = Conduct(bank="A", label="A", institution="A", country="XC", first=DAY, declarations=declared, **facts)
    return diligence_of(conduct, record, policy).rating


@given(
    st.fixed_dictionaries({name: st.integers(0, len(ladder) - 1) for name, ladder in LADDERS.items()}),
    st.fixed_dictionaries({name: st.integers(name == "country", 30) for name in Weights.model_fields}),
    st.sampled_from(["said downstream", "said nested"]),
)
def test_no_worse_fact_and_no_missing_one_lowers_a_score(steps, weights, unused):
    policy = RatingPolicy(weights=weights)
    rating = rating_of(steps, policy, unused)
    assert 0 <= rating.score == sum(factor.points for factor in rating.factors) <= 100
    assert sum(factor.most for factor in rating.factors) == 100
    assert all(factor.points == factor.most for factor in rating.factors if not factor.is_known)
    for name, ladder in LADDERS.items():
        for worse in range(steps[name] + 1, len(ladder)):
            assert rating_of({**steps, name: worse}, policy, unused).score >= rating.score, (name, worse)


def test_the_best_facts_score_nothing_and_no_facts_score_all_that_is_unknown():
    assert rating_of(dict.fromkeys(LADDERS, 0), RatingPolicy(), "said nested").score == 0
    conduct = Conduct(bank="A", label="A", institution="A", declarations=[Declaration(bank="A")])
    unknown = diligence_of(conduct, TrackRecord(), RatingPolicy()).rating
    assert (unknown.score, unknown.rating) == (80, "high")
    assert diligence_of(conduct, replace(TrackRecord(), overdue_requests=1), RatingPolicy()).rating.score == 85
