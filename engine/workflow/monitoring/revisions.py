"""Whether a second audit of a period shows enough to be kept as a run of its own."""

from collections.abc import Sequence

from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.results.audit import Audit


def changes_what_is_open(again: Audit, head: PreviousRun) -> bool:
    """Compares the last period's new audit with its stored run, which has today's reviews and waivers."""
    stored = [finding for findings in head.open_findings.values() for finding in findings]
    stored += [finding for rule in head.audit.rules for finding in rule.unreviewed]
    known = {occurrence.id for finding in stored for occurrence in finding.occurrences}
    was_open = {finding.id for finding in stored if finding.is_open and finding.occurrences}
    now = [finding for _, finding in findings_in(again) if finding.occurrences]
    has_more = any(occurrence.id not in known for finding in now for occurrence in finding.occurrences)
    has_opened = any(finding.is_open and finding.id not in was_open for finding in now)
    has_ended = any(one.id in was_open and not one.quiet for rule in again.rules for one in rule.resolved)
    return has_more or has_opened or has_ended or _standing(again) != _standing(head.audit)


def _standing(audit: Audit) -> object:
    rules = [
        (rule.id, rule.severity, rule.assessed, rule.required, rule.status == "error", rule.findings_omitted)
        for rule in audit.rules
    ]
    unconfirmed = [len(rule.unconfirmed) for rule in audit.rules]
    lists = sorted(found.key for found in audit.screening.lists)
    return audit.fail_on, rules, unconfirmed, lists, sum(file.rejected for file in audit.scope.inputs)


def changes_its_period(again: Audit, stored: Sequence[Audit]) -> bool:
    """Compares a new audit of an earlier period with its runs. Payments with a listed bank are left to the last run."""
    now = _events(again)
    known = {occurrence for audit in stored for _, occurrence in _events(audit)}
    has_more = any(occurrence not in known for _, occurrence in now)
    has_ended = {finding for finding, _ in _events(stored[-1])} - {finding for finding, _ in now}
    assesses_more = len(again.crashed) < len(stored[-1].crashed) or len(again.unmet) < len(stored[-1].unmet)
    return has_more or bool(has_ended) or assesses_more


def has_lost_reconciled_records(again: Audit, stored: Audit) -> bool:
    """Says whether a period that reconciled now has fewer records, and no control totals to judge them by."""
    return bool(stored.scope.reconciles) and again.scope.reconciles is None and _records(again) < _records(stored)


def _records(audit: Audit) -> int:
    return sum(file.used for file in audit.scope.inputs if file.kind == "payments")


def _events(audit: Audit) -> set[tuple[str, str]]:
    """Returns the ids of the findings that rest on the audit's own period, each with that of an occurrence."""
    return {
        (finding.id, occurrence.id)
        for rule in audit.rules
        if rule.section != "sanctions"
        for finding in rule.findings
        for occurrence in finding.occurrences
        if occurrence.lasts and not finding.carried and occurrence.period_to == audit.scope.period_to
    }
