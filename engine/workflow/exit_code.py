"""Exit codes, and which one an audit earns."""

from collections.abc import Collection
from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cbaudit.engine.results.audit import Audit


class Exit(IntEnum):
    PASSED = 0
    FINDINGS = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


def exit_code(audits: Collection["Audit"], only_new: bool) -> Exit:
    """Of one run, or of several periods' together."""
    if any(audit.crashed for audit in audits):
        return Exit.INCOMPLETE
    if any(_failing(audit, only_new) for audit in audits):
        return Exit.FINDINGS
    if any(audit.unmet for audit in audits):
        return Exit.INCOMPLETE
    return Exit.PASSED


def _failing(audit: "Audit", only_new: bool) -> int:
    if only_new and audit.changes:
        return audit.changes.new_failing
    return audit.failing_count
