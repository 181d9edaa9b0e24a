"""Whether an audit passes."""

from cbaudit.engine.results.audit import Audit, Verdict


def with_verdict(audit: Audit) -> Audit:
    return audit.model_copy(update={"verdict": _verdict(audit)})


def _verdict(audit: Audit) -> Verdict:
    if audit.crashed:
        return "incomplete"
    if audit.failing_count:
        return "fail"
    return "incomplete" if audit.unmet else "pass"
