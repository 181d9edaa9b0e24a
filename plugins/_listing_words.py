"""A listing in a finding's sentence and evidence."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from cbaudit.engine import Facts, Finding, ListSummary, Match, counted, listed

from ._exposure_words import as_evidence
from ._listing import Listing
from ._phrases import in_words

_LINKS = {"ownership": "owned by", "head office": "a branch of"}


def why_listed(matches: Sequence[Match]) -> str:
    """Returns why a bank counts as listed, in words. Confirmed matches come first, and speak for the bank."""
    best = matches[0]
    link = _LINKS.get(best.by)
    if best.status == "possible":
        who = best.entry
        if link:
            who = f"{link} {best.entry}"
        elif best.by == "lei":
            who = f"{best.entry}, whose LEI it shares"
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


def match_counts(matches: Sequence[Match], lists: Sequence[ListSummary]) -> str:
    entries = {(match.list, match.entry_id) for match in matches if match.status != "dismissed"}
    on_lists = counted(sum(source.listed for source in lists), "list entry", "list entries")
    counts = f"{len(entries):,} of {on_lists} matched a bank."
    dismissed = sum(match.status == "dismissed" for match in matches)
    if dismissed:
        counts += f" Dismissed by a decision: {counted(dismissed, 'match', 'matches')}."
    return counts


def with_entries(finding: Finding, listing: Listing) -> Finding:
    """Adds the entries that a finding rests on, and makes it tentative where they are only possible."""
    entries = [_entry(match) for match in listing.matches[:3]]
    evidence = {**finding.evidence, "match": listing.matches[0].status, "listed_as": entries}
    finding = replace(finding, listings=listing.matches)
    if not listing.is_possible:
        return replace(finding, evidence=evidence)
    facts = (finding.facts or Facts()).model_copy(update={"rests_on": ["possible_match"]})
    return replace(finding, evidence=evidence, tentative=True, facts=facts)


def with_listing(finding: Finding, listing: Listing, read_until: date | None) -> Finding:
    """Adds how the bank was matched, since when it has been listed, and what moved before and after that."""
    finding = with_timing(with_entries(finding, listing), listing, read_until)
    best, bank = listing.matches[0], finding.banks[0]
    if best.chain or best.why:
        grounds = {"chain": best.chain} if best.chain else {"matched_because": best.why}
        finding = replace(finding, evidence={**finding.evidence, **grounds})
    if not listing.is_in_force:
        return replace(finding, kind="Listed after the audit's date", action=f"Note the later listing of {bank}")
    if listing.is_possible:
        action = f"Confirm or dismiss: {bank} may be {_LINKS.get(best.by, 'the listed')} {best.entry}"
        return replace(finding, kind="Possible matches", action=action)
    return finding


def with_timing(finding: Finding, listing: Listing, read_until: date | None = None) -> Finding:
    """Adds when the bank was listed. `read_until` is the last day whose payments the finding speaks for."""
    evidence = dict(finding.evidence)
    message, facts, after = finding.message, finding.facts, None
    if listing.listed_on:
        evidence |= {"listed_on": listing.listed_on, "timing": listing.timing}
        verb = "came under the listing" if listing.matches[0].by == "ownership" else "was listed"
        message += f" It {verb} on {listing.listed_on}{_what_moved(listing, read_until)}."
    if parts := listing.split():
        before, after = parts
        evidence |= {"before_listing": as_evidence(before.totals), "after_listing": as_evidence(after.totals)}
    if listing.timing == "after_listing":
        facts = (facts or Facts()).model_copy(update={"aggravations": ["money moved after the listing"]})
    if listing.earlier_doubt:
        message += f" Before that, it was {why_listed([listing.earlier_doubt])}."
    if listing.until and all(match.delisted for match in listing.matches):
        evidence["listed_until"] = listing.until
        message += f" The entry was on the list until {listing.until}, so later payments do not count."
    elif listing.until:
        evidence["stake_ended"] = listing.until
        message += f" The stake ended on {listing.until}, so later payments do not count."
    return replace(finding, message=message, evidence=evidence, facts=facts, after_listing=after)


def _what_moved(listing: Listing, read_until: date | None) -> str:
    if not listing.is_in_force:
        return ", after the date of this audit"
    parts = listing.split()
    if parts is None:
        return ", when a payment may still have been on hold" if listing.was_held else ""
    before, after = (part.totals for part in parts)
    if not after.count:
        return _nothing_since(listing, read_until)
    if not before.count:
        return ", and money moved on or after that day"
    if before.last and listing.listed_on and before.last >= listing.listed_on:
        parts_in_words = f"{in_words(after)} moved while it was under it, and {in_words(before)} at other times"
        return f", though not for all the time since. Of this, {parts_in_words}"
    return f". Of this, {in_words(after)} moved on or after that day, and {in_words(before)} before it"


def _nothing_since(listing: Listing, read_until: date | None) -> str:
    """Says that every payment precedes the listing, and nothing of the days that were not read."""
    if not (read_until and listing.listed_on):
        return ", after all of these"
    if read_until < listing.listed_on:
        return f", and the payments of this audit end before that, on {read_until}"
    return f", and no money moved from that day to {read_until}, when the payments of this audit end"
