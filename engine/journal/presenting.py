"""A tracked finding as the results and the pages have it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from cbaudit.engine.acceptance.waiver_limits import waiver_result
from cbaudit.engine.results.facts import Acceptance, Facts
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult, WaiverResult
from cbaudit.engine.results.standing import FindingState
from cbaudit.engine.values.wording import counted, listed

from .found import Details
from .history import History
from .lots import Lot
from .rows import total_of
from .tracking import Tracked


def details_of(finding: Tracked) -> Details:
    """Returns the details of the audit that last had the finding's leading part."""
    history = finding.history
    lead = finding.lead
    period = next((period for period, part in history.parts(finding.id).items() if part is lead.part), None)
    name = history.found(history.audits[period][-1]).details if period else lead.raised.details
    return history.store.read(name, Details)


def as_result(finding: Tracked, latest: FindingResult | None = None) -> FindingResult:
    """Returns the finding with its one total, its one age and its decisions. `latest` gives its words and proof."""
    latest = latest or details_of(finding).findings[finding.id]
    update: dict[str, object] = {
        **decisions_on(finding),
        "severity": finding.severity,
        "first_seen": finding.raised,
        "occurrences": list(_occurrences(finding)),
        "note": " ".join(_notes(finding)),
        "evidence": {key: value for key, value in latest.evidence.items() if key != "payments_file"},
    }
    if latest.action and latest.action == finding.part.action:
        update["action"] = finding.title
    facts, value = finding.total
    if value:
        sums = facts.model_dump(exclude={"banks", "aggravations", "rests_on", "when_greater"})
        update |= {"facts": (latest.facts or Facts()).model_copy(update=sums), "value": value}
        if value != latest.value:
            # Those figures are of one period, and its sentence has them.
            update |= {"after_listing": None, "payments_after_listing": None}
    return latest.model_copy(update=update)


def decisions_on(finding: Tracked) -> dict[str, object]:
    """Returns the fields of a result that say what people decided."""
    waivers = [lot.waiver for lot in finding.open_lots or finding.lots if lot.waiver]
    return {
        "reviewed": finding.state == "closed",
        "waived": finding.state == "waived",
        "review": finding.reviews[-1] if finding.reviews else None,
        "waiver": waivers[-1] if waivers else None,
    }


def as_summary(finding: Tracked) -> FindingState:
    facts, value = finding.total
    return FindingState(
        id=finding.id,
        rule=finding.part.rule,
        severity=finding.severity,
        banks=finding.part.banks,
        state=finding.state,
        raised=finding.raised,
        payments=facts.payments or 0,
        open_payments=finding.open_total[0].payments or 0,
        value=value,
        found=finding.is_found,
        action=finding.part.action and finding.title,
        message=finding.part.message,
    )


def _occurrences(finding: Tracked) -> Iterator[Occurrence]:
    """Yields one for what is open in each period, and one for what is closed there."""
    groups: dict[tuple[date, bool, bool], list[Lot]] = defaultdict(list)
    for lot in finding.lots:
        groups[lot.raised.part.last, lot.rows is None, lot.is_open].append(lot)
    for (last, _, is_open), lots in sorted(groups.items()):
        lead = max(lots, key=lambda lot: (lot.is_found, lot.raised.number))
        facts, value = total_of(lot.rows for lot in lots if lot.rows and not lot.is_replaced)
        yield Occurrence(
            id=lead.raised.id,
            as_of=min(finding.history.seen_on(lot.raised) for lot in lots),
            run=lead.period,
            period_to=last,
            severity=max((lot.severity for lot in lots), key=lambda severity: severity.rank),
            message=lead.part.message,
            lasts=lead.part.life != "standing",
            facts=facts if lead.rows else lead.part.facts,
            value=value,
            closed=not is_open,
        )


def _notes(finding: Tracked) -> Iterator[str]:
    if not finding.lots:
        yield "It has lapsed, since its rule has run again and not found it."
    if dismissal := next((lot.dismissal for lot in finding.lots if lot.dismissal), ""):
        yield f"The match was dismissed by {dismissal.rstrip('.')}."
    gone = [lot for lot in finding.open_lots if not lot.is_found]
    if gone and not finding.is_found:
        yield "It is no longer found, and stays open until two people close it."
    elif count := total_of(lot.rows for lot in gone if lot.rows)[0].payments:
        yield f"No longer found, and still open: {counted(count, 'payment')}."
    elif gone:
        yield f"What was raised for {listed(sorted({lot.period for lot in gone}))} is no longer found, and still open."
    total = finding.total[0].payments or 0
    waiting = finding.open_total[0].payments or 0
    if finding.is_open and waiting < total:
        yield f"Of its {counted(total, 'payment')}, {waiting or 'none'} {'are' if waiting > 1 else 'is'} open."


def waiver_results(history: History, findings: Mapping[str, Tracked], today: date) -> list[WaiverResult]:
    """Returns each waiver in force, as it fared with the finding that it covers least."""
    results = []
    for line in history.waivers:
        waiver = line.waiver
        assert waiver
        lots = [
            lot for name in history.accepted.get(waiver.identity, {}) if name in findings for lot in findings[name].lots
        ]
        uses = [
            (not lot.is_open, lot.waiver)
            for lot in lots
            if lot.waiver and (lot.waiver.approver, lot.waiver.expires) == (waiver.approver, waiver.expires)
        ]
        idle = waiver_result(waiver, "expired" if waiver.expires < today else "unused")
        results.append(min(uses, key=lambda use: use[0], default=(True, idle))[1])
    return results


def acceptances(history: History) -> Iterator[Acceptance]:
    """Yields what each waiver in force has accepted, in the form that `run --previous` reads."""
    for waiver in filter(None, (line.waiver for line in history.waivers)):
        for line in history.accepted.get(waiver.identity, {}).values():
            yield Acceptance(
                finding=line.finding,
                approver=waiver.approver,
                expires=waiver.expires,
                severity=line.severity,
                magnitude=line.magnitude,
                facts=line.facts,
                rule=waiver.rule,
                banks=line.banks,
                kind=line.finding_kind,
            )
