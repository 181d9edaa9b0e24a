"""Which banks are in an embargoed country, or belong to a parent that is."""

from collections.abc import Collection

from cbaudit.engine import Bank, Network, Rule


def embargo_on(bank: Bank, countries: Collection[str]) -> str:
    """Says why the bank falls under an embargo, as in "in IR". It is empty if it does not."""
    if own := bank.countries.intersection(countries):
        return f"in {min(own)}"
    if above := set(bank.parent_countries).intersection(countries):
        return f"with a parent in {min(above)}"
    return ""


def _embargoed_countries(rule: Rule) -> set[str]:
    """Returns those of every jurisdiction-separation rule that runs with this one."""
    return {code for name, options in rule.ruleset if name == "jurisdiction-separation" for code in options.countries}


def avoiding_embargoes(rule: Rule, network: Network) -> Network:
    countries = _embargoed_countries(rule)
    return network.avoiding(bank for bank in network.banks if countries and embargo_on(network.bank(bank), countries))
