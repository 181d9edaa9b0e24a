"""Exit codes, and which one an audit earns."""

from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cbaudit.engine.results.audit import Audit


class Exit(IntEnum):
    PASSED = 0
    FINDINGS = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


def exit_code(audit: "Audit", only_new: bool) -> Exit:
    if audit.verdict == "incomplete":
        return Exit.INCOMPLETE
    failing = audit.failing_count
    if only_new and audit.changes:
        failing = audit.changes.new_failing
    return Exit.FINDINGS if failing else Exit.PASSED
