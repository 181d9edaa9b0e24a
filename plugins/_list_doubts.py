"""What limits a screening: lists that are missing or old, banks with no name, and leads that nothing confirms."""

from collections.abc import Sequence

from cbaudit.engine import Finding, ListSummary, Match, Network, Screening, counted, listed

_YOUR_OWN = ("watchlist", "flags")
"""The lists that the user keeps. They are optional, and their age is not checked."""


def doubts_of(
    network: Network, screening: Screening, used: Sequence[ListSummary], matches: Sequence[Match], wanted: Sequence[str]
) -> list[str]:
    """`wanted` has the programmes and measures that the rule selects."""
    return [
        *_dismissed_identifiers(matches),
        *_leads(screening, used, matches),
        *_screened_by_bic_alone(network, used),
        *_matches_on_unused_lists(screening, used),
        *([] if matches else _nothing_matched(used, wanted)),
    ]


def _leads(screening: Screening, used: Sequence[ListSummary], matches: Sequence[Match]) -> list[str]:
    keys = {source.key for source in used}
    matched = {match.bank for match in matches}
    leads = [
        f"{one.bank} (like {one.bic}, {one.entry})"
        for one in screening.leads
        if one.list_key in keys and one.bank not in matched
    ]
    if not leads:
        return []
    banks = listed(leads, most=20)
    return [f"Check whether these are branches of a listed bank, whose BIC they have but for the country: {banks}."]


def lists_not_given(used: Sequence[ListSummary], wanted: Sequence[str]) -> list[str]:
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
    nameless = sum(bank.id.upper() == bank.bic and not (bank.name or bank.lei) for bank in banks)
    if not nameless:
        return []
    return [
        f"Screened by BIC alone: {counted(nameless, 'bank')}. "
        "Many listed banks have no BIC on their list, so give names in an entities file, or GLEIF's files."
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


def list_ages(network: Network, lists: Sequence[ListSummary], most: int | None) -> tuple[list[Finding], list[str]]:
    """Returns a finding for each list that is too old, and a caveat for each that has no date."""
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
