"""The sanctions-separation rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import ClassVar, Literal

from pydantic import Field

from cbaudit.engine import Finding, Match, Network, Outcome, Rule, Screening, Severity, counted, listed

from ._earlier import Reason, earlier_findings
from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions
from ._exposure_words import banks_table, caveats_of, cut_tables, finding_of, institutions_among, verdict
from ._headlines import with_headlines
from ._indirect import attempt_findings, return_finding, returned_to, stray_findings
from ._list_doubts import doubts_of, list_ages, lists_not_given
from ._listing import Listing, known_until, listing_of, standing_by_bank
from ._listing_words import match_counts, why_listed, with_entries, with_listing, with_timing
from ._mentions import mention_findings

ListKey = Literal["ofac-sdn", "ofac-consolidated", "us-trade", "eu", "uk", "un", "opensanctions", "watchlist", "flags"]


class SanctionsSeparation(Rule):
    """Tests how near your own banks are to sanctioned banks, counting the relationships between them.

    Screening shows whether a counterparty is listed. This rule also sees the listed banks behind a counterparty, and
    those that listed owners hold. Each one that shared a payment with you is a finding, however far away. So is each
    one nearer than the minimum, with a shortest route. A match by name alone is only possible, and is one severity
    lower. An open account with a listed bank has the full severity, whenever the bank was listed. No regulation sets
    the number of hops: that is your policy.
    """

    name = "sanctions-separation"
    title = "Separation from sanctioned banks"
    severity = Severity.CRITICAL
    section = "sanctions"
    remedy = (
        "Confirm or dismiss each possible match in a decisions file. Escalate the rest to your sanctions officer, "
        "observed payments first. Where this period has a link, the table of exposure says what to end."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "violations": "Sanctioned banks too near",
        "possible": "Findings that are only possible matches",
        "separation": "Sanctioned banks in the network",
        **EXPOSURE_METRICS,
    }

    class Options(SeparationOptions):
        lists: tuple[ListKey, ...] = Field((), description="The lists that count. By default, all that were given.")
        programmes: tuple[str, ...] = Field(
            (), description="Only entries whose programme has one of these in its name."
        )
        measures: tuple[str, ...] = Field(
            (), description="Only entries with a measure that has one of these in it, beside those of `programmes`."
        )
        except_measures: tuple[str, ...] = Field((), description="Leave out an entry whose only measures are these.")
        ownership: Literal["half_or_more", "more_than_half"] = Field(
            "half_or_more",
            description="What listed owners must hold of a bank, where their measure does not ask for more.",
        )
        max_list_age_days: int | None = Field(None, ge=0, description="An older list is a finding.")

    def check(self, network: Network, options: Options) -> Outcome:
        screening = network.screening
        if screening is None:
            return Outcome.not_applicable("Sanctions were not assessed: no list was given, and no bank is flagged.")
        lists = [source for source in screening.lists if not options.lists or source.key in options.lists]
        if not lists:
            return Outcome.not_applicable(
                f"Sanctions were not assessed: no list of these was given: {', '.join(options.lists)}."
            )
        matches = _matches(screening, options)
        by_bank = standing_by_bank(matches)
        listings = {bank: listing_of(of_bank, network) for bank, of_bank in by_bank.items()}
        why = {bank: why_listed(listing.matches) for bank, listing in listings.items()}
        exposure = Exposure(network, by_bank, options, {bank: one.until for bank, one in listings.items() if one.until})
        exposed = [self._exposed(exposure, bank, by_bank[bank]) for bank in exposure.flagged]
        stale, undated = list_ages(network, lists, options.max_list_age_days)
        others = {
            "On open accounts": [
                self._on_account(network, bank, listings[bank])
                for bank in sorted(_with_open_account(network) & by_bank.keys() - set(exposure.flagged))
                if listings[bank].is_current
            ],
            "On earlier payments that no run had reported": self._earlier(network, options),
            "On returns of their payments": self._returned(network, options),
            "On payments that were stopped": self._attempted(network, options),
            "On rows that name no bank of yours": [
                self._judged(one, by_bank[one.banks[0]], network) for one in stray_findings(network, why, exposure)
            ],
            "In the payment files, but on no route": _mentioned(network, screening, options, self._severity),
            "Lists that are out of date": stale,
        }

        summary = f"{_verdict(exposure, exposed)} {match_counts(matches, lists)}"
        if missing := lists_not_given(lists, options.lists):
            used = listed([source.name for source in lists])
            summary = f"Not assessed against {listed(missing)}, which was not given. Against {used}: {summary}"
        summary += "".join(f" {where}: {counted(len(some), 'finding')}." for where, some in others.items() if some)
        doubts = doubts_of(network, screening, lists, matches, [*options.programmes, *options.measures])
        tables = cut_tables(exposure)
        if by_bank:
            tables.append(banks_table(exposure, "Sanctioned banks in the network", "Listed", why))
        findings = [*exposed, *(finding for some in others.values() for finding in some)]
        return Outcome(
            summary,
            metrics={**exposure.metrics, "possible": sum(finding.tentative for finding in exposed)},
            findings=with_headlines(findings, "sanctioned bank", "sanctioned banks"),
            caveats=[*caveats_of(exposure), *undated, *doubts],
            tables=tables,
            applicable=not missing,
        )

    @property
    def _severity(self) -> Severity:
        return self.configured_severity or self.severity

    def _exposed(self, exposure: Exposure, bank: str, matches: Sequence[Match]) -> Finding:
        network = exposure.network
        link = exposure.link(bank)
        listing = listing_of(matches, network, link.payments)
        finding = with_listing(finding_of(exposure, link, why_listed(listing.matches)), listing, _last_day(network))
        if listing.is_current and bank in _with_open_account(network):
            message = f"{finding.message} You hold an open account with it."
            evidence = {**finding.evidence, "open_account": True}
            return replace(finding, message=message, evidence=evidence, severity=None, stands=True)
        observed = None if bank in network.own else link.observed
        severity = listing.severity(finding.severity or self._severity, network, observed)
        return finding if severity == (finding.severity or self._severity) else replace(finding, severity=severity)

    def _on_account(self, network: Network, bank: str, listing: Listing) -> Finding:
        """Makes the finding for an open account that is no relationship of the period, as one opened since."""
        finding = Finding(
            f"You hold an open account with {network.label(bank)} ({why_listed(listing.matches)}).",
            [bank],
            {"open_account": True},
            magnitude=-1.0,
            action=f"Escalate the account with {network.label(bank)}",
            kind="Too near, with no shared payment",
        )
        return with_listing(finding, listing, None)

    def _judged(self, finding: Finding, matches: Sequence[Match], network: Network) -> Finding:
        listing = listing_of(matches, network, finding.payments)
        severity = listing.severity(finding.severity or self._severity, network)
        return replace(with_entries(finding, listing), severity=severity)

    def _attempted(self, network: Network, options: Options) -> list[Finding]:
        attempts = network.attempts
        by_bank = standing_by_bank(_matches(attempts.screening, options)) if attempts and attempts.screening else {}
        listings = {bank: listing_of(matches, network) for bank, matches in by_bank.items()}
        why = {bank: why_listed(listing.matches) for bank, listing in listings.items()}
        until = {bank: listing.until for bank, listing in listings.items() if listing.until}
        findings = attempt_findings(attempts, why, options, self._severity, until)
        # A possible match is lowered for that, and not twice: whether a payment was stopped is sometimes a guess.
        raised = (replace(one, severity=None) if listings[one.banks[0]].is_possible else one for one in findings)
        return [self._judged(finding, by_bank[finding.banks[0]], network) for finding in raised]

    def _returned(self, network: Network, options: Options) -> list[Finding]:
        """Makes the findings for money that was sent back under a listing, by a return that names only its last hop."""
        returns = returned_to(network)
        screening = network.history.screening if returns else None
        by_bank = standing_by_bank(_matches(screening, options)) if screening else {}
        findings = []
        for bank in sorted(returns.keys() & by_bank.keys()):
            listing = listing_of(by_bank[bank], network)
            under, _ = returns[bank].split([(listing.since, listing.until)])
            if under.totals.count:
                finding = return_finding(network, bank, why_listed(listing.matches), under)
                findings.append(self._judged(finding, by_bank[bank], network))
        return findings

    def _earlier(self, network: Network, options: Options) -> list[Finding]:
        earlier = network.earlier()
        if earlier is None:
            return []
        screenings = [one.screening for one in (earlier.attempts, earlier) if one and one.screening]
        by_bank = {bank: some for one in screenings for bank, some in standing_by_bank(_matches(one, options)).items()}
        listings = {bank: one for bank, some in by_bank.items() if (one := listing_of(some, network)).is_in_force}
        reasons = {
            bank: Reason(why_listed(one.matches), one.since, one.is_possible, one.until, one.doubted_since)
            for bank, one in listings.items()
        }
        findings = []
        for finding in earlier_findings(earlier, reasons, options, self._severity, self.reported):
            listing = replace(
                listings[finding.banks[0]], payments=None if "attempts" in finding.evidence else finding.payments
            )
            findings.append(with_timing(with_entries(finding, listing), listing))
        return findings


def _matches(screening: Screening, options: SanctionsSeparation.Options) -> Sequence[Match]:
    more_than_half = options.ownership == "more_than_half"
    return screening.matches(
        options.lists, options.programmes, more_than_half, options.measures, options.except_measures
    )


def _with_open_account(network: Network) -> set[str]:
    """Returns the banks that have an account with an own bank today, or that keep one for it."""
    own = set(network.own)
    accounts = network.accounts_on(network.known_on)
    return {bank for account in accounts if not own.isdisjoint(account) for bank in account} - own


def _last_day(network: Network) -> date | None:
    """Returns the day of the last payment that the audit read."""
    dates = network.payments and network.payments.dates
    return dates[1] if dates else None


def _mentioned(
    network: Network, screening: Screening, options: SanctionsSeparation.Options, severity: Severity
) -> list[Finding]:
    mentions = screening.mentions(options.lists, options.programmes, options.measures, options.except_measures)
    if not (options.mentions and mentions):
        return []
    known_on = known_until(network, network.payments.select() if network.payments else None)
    return mention_findings(mentions, known_on, max(network.as_of, _last_day(network) or date.min), severity)


def _verdict(exposure: Exposure, exposed: Sequence[Finding]) -> str:
    possible = [finding.banks[0] for finding in exposed if finding.tentative]
    if not possible:
        return verdict(exposure, "sanctioned bank", "sanctioned banks")
    confirmed = [finding.banks[0] for finding in exposed if not finding.tentative]
    counts = [institutions_among(exposure.network, banks) for banks in (confirmed, possible)]
    words = verdict(exposure, "sanctioned or possibly sanctioned bank", "sanctioned or possibly sanctioned banks")
    return f"Confirmed: {counts[0]:,}. Possible matches to review: {counts[1]:,}. {words}"
