"""The sanctions-separation rule."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from cbaudit.engine import Finding, ListSummary, Match, Network, Outcome, Rule, Severity, Table, counted, listed

from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions, magnitude

ListKey = Literal["ofac-sdn", "ofac-consolidated", "eu", "uk", "un", "opensanctions", "watchlist", "flags"]

_YOUR_OWN = ("watchlist", "flags")


class SanctionsSeparation(Rule):
    """Tests how near your own banks are to sanctioned banks, counting the relationships between them.

    Screening shows whether a counterparty is listed. This rule also sees the listed banks behind a counterparty, and
    those that listed owners hold. Each one nearer than the minimum is a finding, with a shortest route, and says
    whether one payment really had both banks on it. A match by name alone is only possible, and is one severity lower.
    No regulation sets the number of hops: that is your policy.
    """

    name = "sanctions-separation"
    title = "Separation from sanctioned banks"
    severity = Severity.CRITICAL
    remedy = (
        "Confirm or dismiss each possible match in a decisions file. Escalate the rest to your sanctions officer, "
        "observed payments first. The table of exposure gives the fewest relationships to end."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "violations": "Sanctioned banks too near",
        "possible": "Of those, only possible matches",
        "separation": "Sanctioned banks in the network",
        **EXPOSURE_METRICS,
    }

    class Options(SeparationOptions):
        lists: tuple[ListKey, ...] = Field((), description="The lists that count. By default, all that were given.")
        programmes: tuple[str, ...] = Field(
            (), description="Only entries whose programme has one of these in its name."
        )
        ownership: Literal["half_or_more", "more_than_half"] = Field(
            "half_or_more", description="What listed owners must hold between them for a bank to count as listed."
        )
        max_list_age_days: int | None = Field(None, ge=0, description="An older list is a finding.")

    def check(self, network: Network, options: Options) -> Outcome:
        screening = network.screening
        if screening is None:
            return Outcome.not_applicable("Sanctions were not assessed: no list was given, and no bank is flagged.")
        lists = [source for source in screening.lists if not options.lists or source.key in options.lists]
        missing = [key for key in options.lists if key not in {source.key for source in lists} and key not in _YOUR_OWN]
        if not lists:
            return Outcome.not_applicable(
                f"Sanctions were not assessed: no list of these was given: {', '.join(options.lists)}."
            )
        by_bank: dict[str, list[Match]] = {}
        matches = screening.matches(options.lists, options.programmes, options.ownership == "more_than_half")
        for match in matches:
            if match.status != "dismissed":
                by_bank.setdefault(match.bank, []).append(match)

        exposure = Exposure(network, by_bank, options)
        findings = [_too_near(exposure, bank, by_bank[bank]) for bank in exposure.near]
        entries = len({(match.list, match.entry_id) for found in by_bank.values() for match in found})
        on_lists = counted(sum(source.listed for source in lists), "list entry", "list entries")
        matched = f"{entries:,} of {on_lists} matched a bank."
        possible = sum(finding.tentative for finding in findings)
        dismissed = sum(match.status == "dismissed" for match in matches)
        matched += f" Dismissed by a decision: {counted(dismissed, 'match', 'matches')}." if dismissed else ""
        noun = "sanctioned or possibly sanctioned bank" if possible else "sanctioned bank"
        doubt = (
            f"Confirmed: {len(findings) - possible:,}. Possible matches to review: {possible:,}. " if possible else ""
        )
        stale, undated = _ages(network, lists, options.max_list_age_days)
        rows = [(network.label(bank), _why(by_bank[bank]), *exposure.row(bank)) for bank in exposure.ranked]
        table = Table("Sanctioned banks in the network", ["Bank", "Listed", "Hops", "Payments shared with you"], rows)
        caveats = [
            *exposure.caveats,
            *undated,
            *(f"The {key} list was not given, so it was not assessed." for key in missing),
        ]
        caveats += _unscreened(network, lists, screening.lists if options.lists else ())
        if not by_bank and options.programmes:
            caveats.append("No entry of these programmes matched. Check that the list spells them this way.")
        elif not by_bank and any(source.key in _YOUR_OWN for source in lists):
            caveats.append("No entry matched. Check that the list names banks the way that your payments do.")
        return Outcome(
            f"{doubt}{exposure.verdict(noun, noun + 's')} {matched}" + (" A list is out of date." if stale else ""),
            metrics={**exposure.metrics, "possible": possible},
            findings=[*findings, *stale],
            caveats=caveats,
            tables=[*exposure.tables(), *([table] if rows else [])],
        )


def _unscreened(network: Network, used: Sequence[ListSummary], given: Sequence[ListSummary]) -> list[str]:
    caveats = []
    if any(source.key not in _YOUR_OWN for source in used):
        banks = (network.bank(bank) for bank in network.banks if bank not in network.own)
        if nameless := sum(bank.id.upper() == bank.bic and not bank.name for bank in banks):
            alone = f"Screened by BIC alone: {counted(nameless, 'bank')}."
            caveats.append(f"{alone} Many listed banks have no BIC on their list, so give names in an entities file.")
    unused = {source.name for source in given if source.key not in {source.key for source in used}}
    matched = (
        sorted({match.list for match in network.screening.matches() if match.status != "dismissed"} & unused)
        if unused and network.screening
        else []
    )
    return caveats + ([f"Banks also match {listed(matched)}, which this rule does not use."] if matched else [])


def _why(matches: Sequence[Match]) -> str:
    """Confirmed matches come first, and speak for the bank."""
    best = matches[0]
    lists = listed(sorted({match.list for match in matches if match.status == best.status}))
    link = {"ownership": "owned by", "head office": "a branch of"}.get(best.by)
    if best.status == "possible":
        alias = f' under the name "{best.detail}"' if not link and best.detail != best.entry else ""
        return f"possibly {link + ' ' if link else ''}{best.entry}{alias}, {best.list}; not confirmed"
    return f"{link} {best.entry}, {best.list}" if link else lists


def _entry(match: Match) -> str:
    how = f"name, score {match.score:g}" if match.by == "name" else match.by
    reference = match.list if match.entry_id == match.entry else f"{match.list} {match.entry_id}"
    return f"{match.entry} ({', '.join([reference, *match.programmes[:3], *match.measures[:2]])}), by {how}"


def _too_near(exposure: Exposure, bank: str, matches: Sequence[Match]) -> Finding:
    message, evidence = exposure.describe(bank, _why(matches))
    evidence["match"] = matches[0].status
    evidence["listed_as"] = [_entry(match) for match in matches[:3]]
    if matches[0].chain:
        evidence["chain"] = matches[0].chain
    return Finding(message, [bank], evidence, magnitude=magnitude(evidence), tentative=matches[0].status == "possible")


def _ages(network: Network, lists: Sequence[ListSummary], most: int | None) -> tuple[list[Finding], list[str]]:
    stale, undated = {}, []
    for source in (source for source in lists if most is not None and source.key not in _YOUR_OWN):
        age = (network.as_of - source.date).days if source.date else None
        if age is None:
            undated.append(f"{source.name} states no date in this format, so its age was not checked.")
        elif age > (most or 0):
            message = (
                f"{source.name} is dated {source.date}, {counted(age, 'day')} before this audit; the limit is {most}."
            )
            stale[source.key] = Finding(
                message, evidence={"list_date": source.date, "age_days": age}, subject=["list", source.key]
            )
    return list(stale.values()), undated
