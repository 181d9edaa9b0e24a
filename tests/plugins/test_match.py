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
        ({"where": {"role": "sendr"}}, "Did you mean 'sender'"),
        ({"where": {"risk": "__import__('os')"}}, "needs a number"),
        ({"where": {"own": "yes"}, "message": "{id.__class__}"}, "no value 'id.__class__'"),
    ],
)
def test_a_condition_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Match.Options(**options)
