"""Going over all the findings that an audit answers for."""

from collections.abc import Callable, Iterator, Sequence

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import FindingResult


def findings_in(audit: Audit) -> Iterator[tuple[str, FindingResult]]:
    """Yields each one that is not resolved, with its rule's id."""
    for rule in audit.rules:
        for finding in (*rule.findings, *rule.unconfirmed, *rule.unreviewed):
            yield rule.id, finding
    for rule_id, findings in audit.changes.dropped.items() if audit.changes else ():
        for finding in findings:
            yield rule_id, finding


def with_each_finding(audit: Audit, change: Callable[[str, FindingResult], FindingResult]) -> Audit:
    """Returns the audit with each of those findings changed."""

    def changed(rule_id: str, findings: Sequence[FindingResult]) -> list[FindingResult]:
        return [change(rule_id, finding) for finding in findings]

    parts = ("findings", "unconfirmed", "unreviewed")
    rules = [
        rule.model_copy(update={part: changed(rule.id, getattr(rule, part)) for part in parts}) for rule in audit.rules
    ]
    changes = audit.changes
    if changes:
        dropped = {rule_id: changed(rule_id, findings) for rule_id, findings in changes.dropped.items()}
        changes = changes.model_copy(update={"dropped": dropped})
    return audit.model_copy(update={"rules": rules, "changes": changes})
