"""The jurisdiction-separation rule."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field

from cbaudit.engine import Bank, Finding, Network, Outcome, Rule, Severity, Table, counted, country_code

from ._earlier import Reason, earlier_findings
from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions
from ._indirect import attempt_findings, later_leg_findings, stray_findings
from ._mentions import mention_findings


def _known_country(text: str) -> str:
    code = country_code(text)
    if code is None:
        raise ValueError("it is not a country; write its ISO code")
    return code


class JurisdictionSeparation(Rule):
    """Tests how near your own banks are to banks in embargoed countries, whether or not any list names them.

    A bank is in a country if the entities file or its BIC says so. Each one that shared a payment with you is a
    finding, however far away. So is each one nearer than the minimum, with a shortest route.
    """

    name = "jurisdiction-separation"
    title = "Separation from embargoed countries"
    severity = Severity.HIGH
    section = "sanctions"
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
        places = {bank: _countries_of(network.bank(bank)) for bank in network.banks}
        unknown = sum(not countries for countries in places.values())
        if unknown == len(places):
            return Outcome.not_applicable(
                "Countries were not assessed: no bank has a BIC, or a country in an entities file."
            )
        embargoed = _embargoed(places, options.countries)
        exposure = Exposure(network, embargoed, options)

        findings = [exposure.finding(bank, f"in {embargoed[bank]}") for bank in exposure.flagged]
        summary = exposure.verdict("bank in an embargoed country", "banks in embargoed countries")
        others = filter(None, (network.attempts, network.begun_earlier))
        everywhere = {bank: places.get(bank) or _countries_of(one.bank(bank)) for one in others for bank in one.banks}
        everywhere |= places
        why = {bank: f"in {country}" for bank, country in _embargoed(everywhere, options.countries).items()}
        indirect = [
            *attempt_findings(network.attempts, why, options, self.configured_severity or self.severity),
            *later_leg_findings(network.begun_earlier, why, options),
            *stray_findings(network, why, exposure),
        ]
        if indirect:
            findings += indirect
            banks = counted(len({finding.banks[0] for finding in indirect}), "such bank")
            summary += f" On stopped payments, payments begun earlier, or rows with no bank of yours: {banks}."
        if late := self._earlier(network, options):
            findings += late
            summary += f" On earlier payments that no run had reported: {counted(len(late), 'finding')}."
        if options.mentions and network.screening:
            bics = [match for match in network.screening.mentions() if match.by != "name"]
            there = [match for match in bics if match.bank[4:6] in options.countries]
            if mentioned := mention_findings(there, date.max):  # An embargo does not wait for a listing.
                findings += mentioned
                summary += f" In the payment files, but on no route: {counted(len(mentioned), 'BIC')} from there."
        caveats = exposure.caveats
        if unknown:
            caveats.append(f"Not assessed: {counted(unknown, 'bank')} of unknown country.")
        tables = exposure.tables()
        if embargoed:
            tables.append(_embargoed_banks(network, exposure, embargoed))
        return Outcome(
            summary,
            metrics={**exposure.metrics, "unknown_country": unknown},
            findings=findings,
            caveats=caveats,
            tables=tables,
        )

    def _earlier(self, network: Network, options: Options) -> list[Finding]:
        earlier = network.earlier(lambda bank: not (bank.own or _countries_of(bank).isdisjoint(options.countries)))
        if earlier is None:
            return []
        embargoed = _embargoed({bank: _countries_of(earlier.bank(bank)) for bank in earlier.banks}, options.countries)
        reasons = {bank: Reason(f"in {country}") for bank, country in embargoed.items()}
        severity = self.configured_severity or self.severity
        return list(earlier_findings(earlier, reasons, options, severity, self.reported))


def _countries_of(bank: Bank) -> set[str]:
    """The entities file and the BIC can disagree, and then both count."""
    countries = set(bank.other_countries)
    if bank.country is not None:
        countries.add(bank.country)
    if bank.bic is not None:
        countries.add(bank.bic[4:6])  # ISO 9362 puts the country after the four characters of the party.
    return countries


def _embargoed(places: Mapping[str, set[str]], countries: Sequence[str]) -> dict[str, str]:
    """Each bank in one of the countries, with that country."""
    embargoed = {}
    for bank, found in places.items():
        for country in countries:
            if country in found:
                embargoed[bank] = country
    return embargoed


def _embargoed_banks(network: Network, exposure: Exposure, embargoed: Mapping[str, str]) -> Table:
    rows = [(network.label(bank), embargoed[bank], *exposure.row(bank)) for bank in exposure.ranked]
    return Table("Banks in these countries", ["Bank", "Country", "Hops", "Payments shared with you"], rows)
