"""The jurisdiction-separation rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field

from cbaudit.engine import Finding, Network, Outcome, Rule, Severity, counted, country_code

from ._earlier import Reason, earlier_findings
from ._embargo import embargo_on
from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions
from ._exposure_words import banks_table, caveats_of, cut_tables, finding_of, verdict
from ._headlines import with_headlines
from ._indirect import attempt_findings, later_leg_findings, stray_findings
from ._mentions import mention_findings


def _known_country(text: str) -> str:
    code = country_code(text)
    if code is None:
        raise ValueError("it is not a country; write its ISO code")
    return code


class JurisdictionSeparation(Rule):
    """Tests how near your own banks are to banks in embargoed countries, whether or not any list names them.

    A bank is in a country if the entities file or its BIC says so. One whose parent is there counts too. Each one
    that shared a payment with you is a finding, however far away. So is each one nearer than the minimum, with a
    shortest route.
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
        unknown = sum(not network.bank(bank).countries for bank in network.banks)
        if unknown == len(network.banks):
            return Outcome.not_applicable(
                "Countries were not assessed: no bank has a BIC, or a country in an entities file."
            )
        embargoed = _embargoed(network, options.countries)
        exposure = Exposure(network, embargoed, options)

        findings = [finding_of(exposure, exposure.link(bank), embargoed[bank]) for bank in exposure.flagged]
        summary = verdict(exposure, "bank in an embargoed country", "banks in embargoed countries")
        why = _embargoed(network.attempts, options.countries) | _embargoed(network.begun_earlier, options.countries)
        why |= embargoed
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
            # An embargo does not wait for a listing.
            if mentioned := mention_findings(there, date.max, date.max, self.severity):
                findings += mentioned
                summary += f" In the payment files, but on no route: {counted(len(mentioned), 'BIC')} from there."
        findings = [replace(finding, listings=finding.listings or ()) for finding in findings]
        caveats = caveats_of(exposure)
        if unknown:
            caveats.append(f"Not assessed: {counted(unknown, 'bank')} of unknown country.")
        tables = cut_tables(exposure)
        if embargoed:
            countries = {bank: words.removeprefix("in ") for bank, words in embargoed.items()}
            tables.append(banks_table(exposure, "Banks in these countries", "Country", countries))
        return Outcome(
            summary,
            metrics={**exposure.metrics, "unknown_country": unknown},
            findings=with_headlines(findings, "bank in an embargoed country", "banks in embargoed countries"),
            caveats=caveats,
            tables=tables,
        )

    def _earlier(self, network: Network, options: Options) -> list[Finding]:
        earlier = network.earlier(lambda bank: not bank.own and bool(embargo_on(bank, options.countries)))
        reasons = {bank: Reason(words) for bank, words in _embargoed(earlier, options.countries).items()}
        severity = self.configured_severity or self.severity
        return list(earlier_findings(earlier, reasons, options, severity, self.reported))


def _embargoed(network: Network | None, countries: Sequence[str]) -> dict[str, str]:
    """Returns each bank that falls under the embargo, with the reason."""
    if network is None:
        return {}
    return {bank: words for bank in network.banks if (words := embargo_on(network.bank(bank), countries))}
