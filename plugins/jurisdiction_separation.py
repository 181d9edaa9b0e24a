"""The jurisdiction-separation rule."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field

from cbaudit.engine import Finding, Network, Outcome, Rule, Severity, Table, counted, country_code

from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions, magnitude


def _known_country(text: str) -> str:
    code = country_code(text)
    if code is None:
        raise ValueError("it is not a country; write its ISO code")
    return code


class JurisdictionSeparation(Rule):
    """Tests how near your own banks are to banks in embargoed countries, whether or not any list names them.

    A bank is in a country if the entities file or its BIC says so. Each one nearer than the minimum is a finding,
    with a shortest route, and says whether one payment really had both banks on it.
    """

    name = "jurisdiction-separation"
    title = "Separation from embargoed countries"
    severity = Severity.HIGH
    remedy = (
        "Check whether a licence or exemption covers each observed payment. The table of exposure gives the fewest "
        "relationships to end."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "violations": "Such banks too near",
        "separation": "Such banks in the network",
        "unknown_country": "Banks of unknown country",
        **EXPOSURE_METRICS,
    }

    class Options(SeparationOptions):
        countries: tuple[Annotated[str, AfterValidator(_known_country)], ...] = Field(
            min_length=1, description="The embargoed countries, as ISO codes or names."
        )

    def check(self, network: Network, options: Options) -> Outcome:
        if not network.own:
            return Outcome.not_applicable("Countries were not assessed: no own bank was given with --own.")
        places = {
            bank.id: {bank.country, bank.bic and bank.bic[4:6]} - {None} for bank in map(network.bank, network.banks)
        }
        unknown = sum(not countries for countries in places.values())
        if unknown == len(places):
            return Outcome.not_applicable(
                "Countries were not assessed: no bank has a BIC, or a country in an entities file."
            )
        inside = {bank: country for bank, found in places.items() for country in options.countries if country in found}
        exposure = Exposure(network, inside, options)
        described = {bank: exposure.describe(bank, f"in {inside[bank]}") for bank in exposure.near}
        rows = [(network.label(bank), inside[bank], *exposure.row(bank)) for bank in exposure.ranked]
        table = Table("Banks in these countries", ["Bank", "Country", "Hops", "Payments shared with you"], rows)
        return Outcome(
            exposure.verdict("bank in an embargoed country", "banks in embargoed countries"),
            metrics={**exposure.metrics, "unknown_country": unknown},
            findings=[
                Finding(message, [bank], evidence, magnitude=magnitude(evidence))
                for bank, (message, evidence) in described.items()
            ],
            caveats=[
                *exposure.caveats,
                *([f"Not assessed: {counted(unknown, 'bank')} of unknown country."] if unknown else []),
            ],
            tables=[*exposure.tables(), *([table] if rows else [])],
        )
