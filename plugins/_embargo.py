"""Which banks are in an embargoed country, or belong to a parent that is."""

from collections.abc import Collection

from cbaudit.engine import Bank, Network, Rule


def countries_of(bank: Bank) -> set[str]:
    """The entities file and the BIC can disagree, and then both count."""
    # ISO 9362 puts the country after the four characters of the party.
    return set(filter(None, (bank.country, bank.bic and bank.bic[4:6], *bank.other_countries)))


def embargo_on(bank: Bank, countries: Collection[str]) -> str:
    """Says why the bank falls under an embargo, as in "in IR". It is empty if it does not."""
    if own := countries_of(bank).intersection(countries):
        return f"in {min(own)}"
    if above := set(bank.parent_countries).intersection(countries):
        return f"with a parent in {min(above)}"
    return ""


def embargoed_countries(rule: Rule) -> set[str]:
    """Returns those of every jurisdiction-separation rule that runs with this one."""
    return {code for name, options in rule.ruleset if name == "jurisdiction-separation" for code in options.countries}


def avoiding_embargoes(rule: Rule, network: Network) -> Network:
    countries = embargoed_countries(rule)
    return network.avoiding(bank for bank in network.banks if countries and embargo_on(network.bank(bank), countries))
