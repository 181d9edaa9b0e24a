from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.jurisdiction_separation import JurisdictionSeparation


def test_a_bank_is_in_a_country_by_its_bic_or_the_entities_file():
    countries = {"B": {"country": "KP"}, "FICTIR22": {"country": "DE"}, "D": {"country": "IR"}}
    network = make_network("US>FICTIR22, US>A>B>D", own="US", banks=countries)
    outcome = run_rule(JurisdictionSeparation, network, countries=["Iran", "PRK"])
    assert outcome.metrics["separation"] == {"B": 2, "D": 3, "FICTIR22": 1}
    assert outcome.metrics["cut"] == [("US", "A"), ("US", "FICTIR22")]
    assert outcome.caveats == ["Not assessed: 2 banks of unknown country."]


def test_with_no_country_known_nothing_is_assessed():
    assert not run_rule(JurisdictionSeparation, make_network("US>A", own="US"), countries=["IR"]).applicable
