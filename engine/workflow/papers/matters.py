"""The grave findings of a window, as a director is told of them."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import reduce
from itertools import pairwise

from cbaudit.engine.journal.cases import DATA, queued, subject_of
from cbaudit.engine.journal.lines import Decided
from cbaudit.engine.journal.lots import Lot
from cbaudit.engine.journal.payments_file import counted_lots
from cbaudit.engine.journal.presenting import details_of
from cbaudit.engine.journal.rows import Rows, total_of
from cbaudit.engine.journal.telling import day_of
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.results.paper import Matter, Sum
from cbaudit.engine.values.severity import Severity

from .window import Window, first_raise_of


def matters_of(window: Window) -> list[Matter]:
    """Returns each finding that is high or critical, or has payments with a listed bank. Sanctions come first."""
    touched = {finding.id for finding in window.touched}
    matters = []
    for finding in window.end.findings.values():
        is_listed = _is_of_sanctions(finding) and any(lot.part.life == "listed" for lot in finding.lots)
        if is_listed or finding.severity.rank >= Severity.HIGH.rank:
            matter = _matter(window, finding)
            if finding.id in touched or (is_listed and matter.in_period.payments):
                matters.append(matter)
    return sorted(
        matters, key=lambda one: (not one.is_of_sanctions, -one.finding.severity.rank, -_size(one.in_all), one.bank)
    )


def breaching_payments(window: Window, matters: Iterable[Matter], counts: Callable[[Lot], bool]) -> Sum:
    """Sums the period's payments that moved money with a confirmed listed bank. One with two such banks counts once."""
    distinct: list[Rows] = []
    for matter in (one for one in matters if one.is_breach):
        for lot in filter(counts, counted_lots(window.end.findings[matter.finding.id])):
            distinct.append(reduce(Rows.without, distinct, _within(window, lot)))
    return sum_of(distinct)


def is_reported(lot: Lot) -> bool:
    return lot.cover is not None and outcome_of(lot.cover) == "reported"


def owner_of(window: Window, finding: Tracked) -> str:
    """Returns who has its case, or else who answers for its rule, or else the team."""
    history = window.history
    assert history.policy
    holder = history.casework.holder_of(subject_of(finding).key)
    return holder.name if holder else history.policy.owner_of(finding.part.rule) or team_of(window)


def team_of(window: Window) -> str:
    return next((audit.branding.team for audit in reversed(window.runs.values())), "") or "Compliance"


def outcome_of(decided: Decided) -> str:
    if decided.review:
        return decided.review.outcome
    return "waived" if decided.waiver else "dismissed"


def sum_of(sets: Iterable[Rows | None]) -> Sum:
    facts, value = total_of(rows for rows in sets if rows)
    return Sum(facts.payments or 0, value)


def _matter(window: Window, finding: Tracked) -> Matter:
    subject = subject_of(finding)
    lots = counted_lots(finding)
    closed_by = finding.closed_by
    known_since = window.history.seen_on(first_raise_of(finding))
    in_period = [_within(window, lot) for lot in lots]
    reported = list(filter(is_reported, lots))
    return Matter(
        finding=queued(finding),
        bank="Our payment data" if subject == DATA else subject.label.removesuffix(f" ({subject.bank})"),
        what=_headline(window, finding),
        in_period=sum_of(in_period),
        in_all=sum_of(lot.rows for lot in lots),
        owner=owner_of(window, finding),
        is_of_sanctions=_is_of_sanctions(finding),
        is_only_possible=finding.part.is_possible,
        has_account=_has_account(finding),
        through=_carrier(finding) if subject.bank else "",
        outcome=_ending(finding),
        known_since=known_since,
        has_gone_on=any(rows.tally.last > known_since for rows in in_period if rows),
        closed_on=day_of(closed_by) if closed_by else None,
        waived_until=closed_by.waiver.expires if closed_by and closed_by.waiver else None,
        reported=sum_of(lot.rows for lot in reported) if reported else None,
        reported_on=max((day_of(lot.cover) for lot in reported if lot.cover), default=None),
        undecided=sum_of(lot.rows for lot in lots if lot.is_open),
    )


def _headline(window: Window, finding: Tracked) -> str:
    """Returns what happened, in the finding's own words or else in its rule's."""
    rules = (rule for audit in window.runs.values() for rule in audit.rules if rule.id == finding.part.rule)
    headline = details_of(finding).findings[finding.id].headline or next((rule.headline for rule in rules), None)
    return headline[0] if headline else finding.part.title


def _has_account(finding: Tracked) -> bool:
    stands = any(lot.is_found and lot.part.life == "standing" for lot in finding.open_lots)
    return stands and "open_account" in details_of(finding).findings[finding.id].evidence


def _carrier(finding: Tracked) -> str:
    """Returns the name of the counterparty between the finding's bank and us, or nothing if there is none."""
    details = details_of(finding)
    own = {bank for bank, known in details.banks.items() if known.own}
    route = list(details.findings[finding.id].payments_route)
    bank = finding.part.banks[0]
    if bank not in route or own.isdisjoint(route):
        return ""
    if own.intersection(route[: route.index(bank)]):
        route.reverse()
    for carrier, following in pairwise(route[route.index(bank) + 1 :]):
        if following in own and carrier not in (*own, *finding.part.banks):
            return (carrier in details.banks and details.banks[carrier].name) or carrier
    return ""


def _ending(finding: Tracked) -> str:
    if finding.is_open:
        return ""
    return outcome_of(finding.closed_by) if finding.closed_by else "lapsed"


def _is_of_sanctions(finding: Tracked) -> bool:
    return bool(finding.verdict and finding.verdict.section == "sanctions")


def _within(window: Window, lot: Lot) -> Rows:
    assert lot.rows
    days = lot.rows.columns.day
    return lot.rows.only((days > (window.first - timedelta(1)).toordinal()) & (days <= window.last.toordinal()))


def _size(paid: Sum) -> float:
    return paid.value.total[1] if paid.value and paid.value.total else 0
