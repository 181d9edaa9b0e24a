"""Whether an audit passes."""

from collections.abc import Sequence

from cbaudit.engine.results.audit import Verdict
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.values.severity import Severity


def verdict_of(rules: Sequence[RuleResult], fail_on: Severity) -> Verdict:
    if any(rule.status == "error" for rule in rules):
        return "incomplete"
    if any(rule.failing_count(fail_on) for rule in rules):
        return "fail"
    return "pass"
