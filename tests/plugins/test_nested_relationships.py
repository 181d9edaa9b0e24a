from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.nested_relationships import NestedRelationships

NETWORK = make_network(
    payments="X>C>US>R, Y>X>C>US>R, C1>C>US>R, D>US>R>Z, Q>E>F", own="US", banks={"C1": {"parent": "C"}}
)


def test_other_institutions_nest_and_own_branches_do_not():
    [finding] = run_rule(NestedRelationships, NETWORK).findings
    assert (finding.banks, finding.evidence["payments_for"]) == (["C"], {"X": 2, "Y": 1})


def test_declared_institutions_are_no_finding():
    assert run_rule(NestedRelationships, NETWORK, declared={"c": ["x"]}).findings[0].evidence["payments_for"] == {
        "Y": 1
    }
    assert not run_rule(NestedRelationships, NETWORK, declared=["C"]).findings


def test_outbound_nesting_on_request():
    assert run_rule(NestedRelationships, NETWORK, direction="either").metrics["nested"] == {"C": ["X", "Y"], "R": ["Z"]}


def test_relationships_alone_cannot_show_nesting():
    assert not run_rule(NestedRelationships, make_network("X>C>US", own="US")).applicable


def test_our_own_correspondent_does_not_nest_unless_it_is_a_respondent_too():
    def nesting(accounts):
        outcome = run_rule(NestedRelationships, make_network(payments="X>C>US", own="US", accounts=accounts))
        return len(outcome.findings), len(outcome.caveats)

    assert [nesting(accounts) for accounts in ("US>C", "US>C, C>US", "C>US", "")] == [(0, 0), (1, 0), (1, 0), (1, 1)]


def test_a_nostro_of_one_own_bank_excuses_nothing_at_another():
    assert run_rule(NestedRelationships, make_network(payments="X>C>UK", own="US UK", accounts="US>C")).findings


def test_routes_too_short_to_show_nesting_are_no_pass():
    assert not run_rule(NestedRelationships, make_network(payments="A>US>B, C>D>E", own="US")).applicable
    assert run_rule(NestedRelationships, make_network(payments="A>US>B>C", own="US")).applicable
