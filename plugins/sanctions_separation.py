"""The sanctions-separation rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import ClassVar, Literal

from pydantic import Field

from cbaudit.engine import (
    Facts,
    Finding,
    ListSummary,
    Match,
    Network,
    Outcome,
    PaymentSet,
    Rule,
    Screening,
    Severity,
    Table,
    counted,
    listed,
)

from ._earlier import Reason, earlier_findings
from ._exposure import EXPOSURE_METRICS, Exposure, SeparationOptions
from ._indirect import attempt_findings, stray_findings
from ._mentions import mention_findings

ListKey = Literal["ofac-sdn", "ofac-consolidated", "us-trade", "eu", "uk", "un", "opensanctions", "watchlist", "flags"]

_YOUR_OWN = ("watchlist", "flags")
"""The lists that the user keeps. They are optional, and their age is not checked."""
_TIMING = {
    "after_listing": ", and money moved on or after that day",
    "before_listing": ", and no money moved on or after that day",
    "unknown": "",
}
_LINKS = {"ownership": "owned by", "head office": "a branch of"}


class SanctionsSeparation(Rule):
    """Tests how near your own banks are to sanctioned banks, counting the relationships between them.

    Screening shows whether a counterparty is listed. This rule also sees the listed banks behind a counterparty, and
    those that listed owners hold. Each one that shared a payment with you is a finding, however far away. So is each
    one nearer than the minimum, with a shortest route. A match by name alone is only possible, and is one severity
    lower. No regulation sets the number of hops: that is your policy.
    """

    name = "sanctions-separation"
    title = "Separation from sanctioned banks"
    severity = Severity.CRITICAL
    section = "sanctions"
    remedy = (
        "Confirm or dismiss each possible match in a decisions file. Escalate the rest to your sanctions officer, "
        "observed payments first. The table of exposure gives the fewest relationships to end."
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
        ownership: Literal["half_or_more", "more_than_half"] = Field(
            "half_or_more", description="What listed owners must hold between them for a bank to count as listed."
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
        more_than_half = options.ownership == "more_than_half"
        matches = screening.matches(options.lists, options.programmes, more_than_half, options.measures)
        by_bank = _standing_by_bank(matches)
        severity = self.configured_severity or self.severity
        exposure = Exposure(network, by_bank, options)
        exposed = [_exposed(exposure, bank, by_bank[bank], network, severity) for bank in exposure.flagged]
        possible = sum(finding.tentative for finding in exposed)
        why = {bank: _why(_speaking(of_bank, network.known_on)) for bank, of_bank in by_bank.items()}
        attempted = list(attempt_findings(network.attempts, why, options, severity))
        strays = list(stray_findings(network, why, exposure))
        indirect = [_judged(finding, by_bank[finding.banks[0]], network) for finding in (*attempted, *strays)]
        earlier = self._earlier(network, options)
        mentioned = []
        if options.mentions:
            mentions = screening.mentions(options.lists, options.programmes, options.measures)
            mentioned = mention_findings(
                mentions, _known_until(network, network.payments.select() if mentions and network.payments else None)
            )
        stale, undated = _ages(network, lists, options.max_list_age_days)
        missing = _lists_not_given(lists, options.lists)

        summary = f"{_verdict(exposure, possible)} {_match_counts(matches, lists)}"
        if missing:
            used = listed([source.name for source in lists])
            summary = f"Not assessed against {listed(missing)}, which was not given. Against {used}: {summary}"
        if attempted:
            summary += f" On payments that were stopped: {counted(len(attempted), 'such bank')}."
        if earlier:
            summary += f" On earlier payments that no run had reported: {counted(len(earlier), 'finding')}."
        if strays:
            summary += f" On rows that name no bank of yours: {counted(len(strays), 'such bank')}."
        if mentioned:
            noun = "listed BIC" if all(match.by != "name" for match in mentions) else "listed bank"
            summary += f" In the payment files, but on no route: {counted(len(mentioned), noun)}."
        if stale:
            summary += f" Out of date: {counted(len(stale), 'list')}."
        caveats = [
            *exposure.caveats,
            *undated,
            *_dismissed_identifiers(matches),
            *_screened_by_bic_alone(network, lists),
            *_matches_on_unused_lists(screening, lists),
        ]
        if not matches:
            caveats += _nothing_matched(lists, [*options.programmes, *options.measures])
        tables = exposure.tables()
        if by_bank:
            tables.append(_sanctioned_banks(network, exposure, by_bank))
        return Outcome(
            summary,
            metrics={**exposure.metrics, "possible": possible},
            findings=[*exposed, *earlier, *indirect, *mentioned, *stale],
            caveats=caveats,
            tables=tables,
            applicable=not missing,
        )

    def _earlier(self, network: Network, options: Options) -> list[Finding]:
        earlier = network.earlier()
        if earlier is None or earlier.screening is None:
            return []
        more_than_half = options.ownership == "more_than_half"
        matches = earlier.screening.matches(options.lists, options.programmes, more_than_half, options.measures)
        in_force = _standing_by_bank([match for match in matches if _is_in_force(match, network.known_on)])
        reasons = {
            bank: Reason(_why(of_bank), _listed_since(of_bank), of_bank[0].status == "possible")
            for bank, of_bank in in_force.items()
        }
        findings = earlier_findings(earlier, reasons, options, self.configured_severity or self.severity, self.reported)
        return [_with_entries(finding, in_force[finding.banks[0]]) for finding in findings]


def _standing_by_bank(matches: Sequence[Match]) -> dict[str, list[Match]]:
    """The matches that no decision has dismissed."""
    by_bank: dict[str, list[Match]] = {}
    for match in matches:
        if match.status != "dismissed":
            by_bank.setdefault(match.bank, []).append(match)
    return by_bank


def _verdict(exposure: Exposure, possible: int) -> str:
    if not possible:
        return exposure.verdict("sanctioned bank", "sanctioned banks")
    confirmed = len(exposure.flagged) - possible
    verdict = exposure.verdict("sanctioned or possibly sanctioned bank", "sanctioned or possibly sanctioned banks")
    return f"Confirmed: {confirmed:,}. Possible matches to review: {possible:,}. {verdict}"


def _match_counts(matches: Sequence[Match], lists: Sequence[ListSummary]) -> str:
    entries = {(match.list, match.entry_id) for match in matches if match.status != "dismissed"}
    on_lists = counted(sum(source.listed for source in lists), "list entry", "list entries")
    counts = f"{len(entries):,} of {on_lists} matched a bank."
    dismissed = sum(match.status == "dismissed" for match in matches)
    if dismissed:
        counts += f" Dismissed by a decision: {counted(dismissed, 'match', 'matches')}."
    return counts


def _lists_not_given(used: Sequence[ListSummary], wanted: Sequence[str]) -> list[str]:
    given = {source.key for source in used}
    return [f"the {key} list" for key in wanted if key not in given and key not in _YOUR_OWN]


def _dismissed_identifiers(matches: Sequence[Match]) -> list[str]:
    """The decision may be older than the identifier, and have been about a name alone."""
    banks = sorted({match.bank for match in matches if match.status == "dismissed" and match.by != "name"})
    if not banks:
        return []
    return [f"Dismissed, though an identifier matches and not just a name: {listed(banks)}. Check those decisions."]


def _screened_by_bic_alone(network: Network, used: Sequence[ListSummary]) -> list[str]:
    if all(source.key in _YOUR_OWN for source in used):
        return []
    banks = (network.bank(bank) for bank in network.banks if bank not in network.own)
    nameless = sum(bank.id.upper() == bank.bic and not bank.name for bank in banks)
    if not nameless:
        return []
    return [
        f"Screened by BIC alone: {counted(nameless, 'bank')}. "
        "Many listed banks have no BIC on their list, so give names in an entities file."
    ]


def _matches_on_unused_lists(screening: Screening, used: Sequence[ListSummary]) -> list[str]:
    """A pass on the chosen lists must not hide a match on another that was given."""
    used_keys = {source.key for source in used}
    unused = {source.name for source in screening.lists if source.key not in used_keys}
    if not unused:
        return []
    matched = {match.list for match in screening.matches() if match.status != "dismissed"}
    overlooked = sorted(matched & unused)
    if not overlooked:
        return []
    return [f"Banks also match {listed(overlooked)}, which this rule does not use."]


def _nothing_matched(used: Sequence[ListSummary], programmes: Sequence[str]) -> list[str]:
    """Where the user typed the names, a slip in spelling looks just like a clean result."""
    if programmes:
        return ["No entry of these programmes or measures matched. Check that the list spells them this way."]
    if any(source.key in _YOUR_OWN for source in used):
        return ["No entry matched. Check that the list names banks the way that your payments do."]
    return []


def _sanctioned_banks(network: Network, exposure: Exposure, by_bank: Mapping[str, Sequence[Match]]) -> Table:
    rows = [(network.label(bank), _why(by_bank[bank]), *exposure.row(bank)) for bank in exposure.ranked]
    return Table("Sanctioned banks in the network", ["Bank", "Listed", "Hops", "Payments shared with you"], rows)


def _why(matches: Sequence[Match]) -> str:
    """Confirmed matches come first, and speak for the bank."""
    best = matches[0]
    link = _LINKS.get(best.by)
    if best.status == "possible":
        who = best.entry
        if link:
            who = f"{link} {best.entry}"
        elif best.detail != best.entry:
            who = f'{best.entry} under the name "{best.detail}"'
        return f"possibly {who}, {best.list}; not confirmed"
    if link:
        return f"{link} {best.entry}, {best.list}"
    return listed(sorted({match.list for match in matches if match.status == best.status}))


def _entry(match: Match) -> str:
    how: str = match.by
    if match.by == "name":
        how += f", score {match.score:g}"
    reference = match.list
    if match.entry_id != match.entry:
        reference += f" {match.entry_id}"
    details = ", ".join([reference, *match.programmes[:3], *match.measures[:2]])
    return f"{match.entry} ({details}), by {how}"


def _is_in_force(match: Match, as_of: date) -> bool:
    return not match.listed_on or match.listed_on <= as_of


def _speaking(matches: Sequence[Match], as_of: date) -> Sequence[Match]:
    """Only where no entry is in force yet do later ones speak for the bank."""
    return [match for match in matches if _is_in_force(match, as_of)] or matches


def _known_until(network: Network, payments: PaymentSet | None) -> date:
    """A listing counts for a payment that follows it, though both come after --as-of."""
    return max(network.known_on, (payments.totals.last if payments else None) or date.min)


def _listed_since(matches: Sequence[Match]) -> date | None:
    """Returns None where an entry has no date, since that one may be the oldest."""
    days = [match.listed_on for match in matches if match.status == matches[0].status]
    return min(filter(None, days)) if all(days) else None


def _with_entries(finding: Finding, matches: Sequence[Match]) -> Finding:
    """Adds the entries that a finding rests on, and lowers it where they are only possible."""
    status = matches[0].status
    evidence = {**finding.evidence, "match": status, "listed_as": [_entry(match) for match in matches[:3]]}
    if status != "possible":
        return replace(finding, evidence=evidence)
    facts = (finding.facts or Facts()).model_copy(update={"rests_on": ["possible_match"]})
    return replace(finding, evidence=evidence, tentative=True, facts=facts)


def _judged(finding: Finding, matches: Sequence[Match], network: Network) -> Finding:
    day = _known_until(network, finding.payments)
    matches = _speaking(matches, day)
    finding = _with_entries(finding, matches)
    return finding if _is_in_force(matches[0], day) else replace(finding, severity=Severity.INFO)


def _exposed(exposure: Exposure, bank: str, matches: Sequence[Match], network: Network, severity: Severity) -> Finding:
    shared = exposure.payments(bank)
    day = _known_until(network, shared)
    matches = _speaking(matches, day)
    best = matches[0]
    in_force = _is_in_force(best, day)
    finding = _judged(exposure.finding(bank, _why(matches)), matches, network)
    since = _listed_since(matches)
    if in_force and since and since > max(network.as_of, (shared and shared.totals.last) or date.min):
        # It was listed after the period, whose payments broke no ban.
        milder = min(finding.severity or severity, Severity.MEDIUM, key=lambda level: level.rank)
        finding = replace(finding, severity=milder)
    evidence = dict(finding.evidence)
    if best.chain:
        evidence["chain"] = best.chain
    elif best.why:
        evidence["matched_because"] = best.why
    message = finding.message
    days = [match.listed_on for match in matches if match.status == best.status]
    if listed_on := min(filter(None, days), default=None):
        timing = _timing(finding.payments, listed_on, all_dated=all(days))
        evidence |= {"listed_on": listed_on, "timing": timing}
        if timing == "after_listing" and finding.facts:
            graver = finding.facts.model_copy(update={"aggravations": ["money moved after the listing"]})
            finding = replace(finding, facts=graver)
        message += f" It was listed on {listed_on}{_TIMING[timing] if in_force else ', after the date of this audit'}."
    if not in_force:
        finding = replace(finding, kind="Listed after the audit's date", action=f"Note the later listing of {bank}")
    elif best.status == "possible":
        action = f"Confirm or dismiss: {bank} may be {_LINKS.get(best.by, 'the listed')} {best.entry}"
        finding = replace(finding, kind="Possible matches", action=action)
    return replace(finding, message=message, evidence=evidence)


def _timing(payments: PaymentSet | None, listed_on: date, all_dated: bool) -> str:
    """An undated entry may be older than the dated ones, and an undated payment later than the others."""
    if payments is None or payments.totals.last is None:
        return "unknown"
    if payments.totals.last >= listed_on:
        return "after_listing"
    return "before_listing" if all_dated and not payments.totals.undated else "unknown"


def _ages(network: Network, lists: Sequence[ListSummary], most: int | None) -> tuple[list[Finding], list[str]]:
    """A finding for each list that is too old, and a caveat for each that has no date."""
    if most is None:
        return [], []
    stale = {}  # By key: two files of one list must not give two findings with one id.
    undated = []
    for source in lists:
        if source.key in _YOUR_OWN:
            continue
        if not source.date:
            undated.append(f"{source.name} states no date in this format, so its age was not checked.")
            continue
        age = (network.known_on - source.date).days
        if age > most:
            days = counted(age, "day")
            message = f"{source.name} is dated {source.date}, {days} before this audit; the limit is {most}."
            evidence = {"list_date": source.date, "age_days": age}
            action = f"Get the current {source.name}: yours is {days} old"
            stale[source.key] = Finding(
                message, evidence=evidence, subject=["list", source.key], action=action, kind="Old lists"
            )
    return list(stale.values()), undated
