from datetime import date

import pytest

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.match.rule import Match

BANKS = {"A": {"country": "NO", "risk": 7.0, "Desk": "Oslo"}, "B": {"country": "IR", "risk": 2.0}}
NETWORK = make_network(payments="S>US>A>B>X, S>US>A>US>R", own="US", sanctioned="X", banks=BANKS)


@pytest.mark.parametrize(
    ("where", "banks"),
    [
        ({"country": "Norway"}, "A"),
        ({"country": ["IR", "KP"]}, "B"),
        ({"not": {"country": "NO"}}, "B"),
        ({"country": {"known": "false"}, "role": "receiver"}, "R X"),
        ({"any": [{"risk": {"above": 5}}, {"hops_from_sanctioned": {"at_most": 1}}]}, "A B X"),
        ({"all": [{"in_scc": "true"}, {"not": {"role": "own"}}]}, "A"),
        ({"volume": 2, "degree": {"at_least": 3, "below": 4}, "hops_from_own": 1}, "A"),
        ({"attributes.desk": {"contains": "osl"}}, "A"),
    ],
)
def test_banks_are_selected(where, banks):
    assert [finding.banks[0] for finding in run_rule(Match, NETWORK, where=where).findings] == banks.split()


def test_a_head_offices_bic_matches_with_its_xxx():
    assert run_rule(Match, make_network("FICTXA22XXX>B"), where={"id": "FICTXA22XXX"}).metrics["matched"] == 1


def test_an_attribute_keeps_its_xxx():
    network = make_network("A>B", banks={"A": {"agent": "FICTXA22XXX"}})
    assert run_rule(Match, network, where={"attributes.agent": "FICTXA22XXX"}).metrics["matched"] == 1


def test_a_suggestion_ends_on_its_question_mark(cli, write):
    done = cli("validate", write("r.yaml", "rules: [{use: match, with: {where: {contry: NO}}}]"))
    assert done.err.rstrip().endswith("Did you mean 'country'?")


def test_relationships_are_selected_and_described():
    where, message = {"source.own": "yes", "payments": {"at_least": 2}}, "{source} pays {target} in {target.country}."
    [finding] = run_rule(Match, NETWORK, select="relationships", where=where, message=message).findings
    assert finding.message == "US pays A in NO."


def test_missing_data_is_never_a_plain_pass():
    assert run_rule(Match, NETWORK, where={"country": "KP"}).caveats == ["Not assessed, for want of data: 4 banks."]
    assert not run_rule(Match, NETWORK, where={"attributes.nothing": "x"}).applicable


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"contry": "NO"}}, "Did you mean 'country'"),
        ({"where": {"risk": {"over": 1}}}, "no test 'over'"),
        ({"where": {"country": {"above": 3}}}, "is no number"),
        ({"where": {"risk": {"before": "2025-01-01"}}}, "is no date"),
        ({"where": {"last": {"before": "1/2/2025"}}}, "YYYY-MM-DD"),
        ({"where": {"risk": {"above": {"value": "last"}}}}, "last is no number"),
        ({"where": {"risk": {"above": {"valu": "risk"}}}}, "to compare with another value"),
        ({"where": {"own": "yes"}, "select": "payments"}, "use the rule `query`"),
        ({"where": {"role": "sendr"}}, "Did you mean 'sender'"),
        ({"where": {"risk": "__import__('os')"}}, "needs a number"),
        ({"where": {"own": "yes"}, "message": "{id.__class__}"}, "no value 'id.__class__'"),
    ],
)
def test_a_condition_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Match.Options(**options)


PROFILED = make_network(
    payments=[
        {"route": "X>A>US", "date": "2025-01-10", "amount": 110, "currency": "USD", "count": 3},
        {"route": "US>B", "date": "2025-03-10", "amount": 50, "currency": "USD"},
        {"route": "US>B", "date": "2025-04-10", "amount": 70, "currency": "EUR"},
    ],
    own="US",
    base="USD",
    accounts="A>US",
    as_of=date(2025, 6, 30),
    banks={"A": {"expected_amount": 100, "review_due": "2025-06-29", "opened": "2025-02-01"}},
)


@pytest.mark.parametrize(
    ("where", "banks", "undecided"),
    [
        ({"nested": {"at_least": 3}, "account": "vostro"}, "A", 0),
        ({"last": {"before": "2025-04-10"}}, "A", 0),
        ({"first": {"after": "2025-01-10"}}, "B", 0),
        ({"payments_in": {"above": {"value": "payments_out"}}}, "A", 0),
        ({"base_in": {"above": {"value": "expected_amount", "times": 1.05}}}, "A", 1),
        ({"base_in": {"above": {"value": "expected_amount", "times": 1.1}}}, "", 1),
        ({"review_due": {"before": {"value": "as_of"}}}, "A", 1),
        ({"attributes.opened": {"after": {"value": "first"}}}, "A", 1),
        # B's value leaves out a payment with no rate.
        ({"base_out": {"above": 40}}, "B", 0),
        ({"base_out": {"above": 60}}, "", 1),
        ({"base_out": {"below": 60}}, "A", 1),
    ],
)
def test_profile_figures_dates_and_two_values_are_compared(where, banks, undecided):
    outcome = run_rule(Match, PROFILED, select="counterparties", where=where)
    assert [finding.banks[0] for finding in outcome.findings] == banks.split()
    assert outcome.metrics["undecided"] == undecided
