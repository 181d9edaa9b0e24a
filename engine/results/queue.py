"""What is open in a monitored folder, case by case."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from cbaudit.engine.values.severity import Severity

from .network import Value


@dataclass(frozen=True)
class QueuedFinding:
    """A finding, as much of it as a line of the queue shows."""

    id: str
    title: str
    rule: str
    rule_title: str
    severity: Severity
    state: str
    raised: date
    due: date | None
    """The last day on which it is not overdue."""
    payments: int
    are_stopped: bool
    """Its payments moved no money."""
    value: Value | None
    is_found: bool
    is_newly_listed: bool
    line: int
    """The journal's last line that raised something of it."""
    awaits_approval: bool
    returned_by: str
    """The approver who has sent its last proposal back."""
    remark: str
    """What it waits for, where its state does not say."""
    message: str


@dataclass(frozen=True)
class QueuedCase:
    """All that is open on one institution, on the data, or on the network's shape."""

    key: str
    label: str
    bank: str
    """The institution's id. It is empty for the other two cases."""
    findings: Sequence[QueuedFinding]
    """The gravest comes first."""
    assignee: str
    assignee_key: str

    @property
    def severity(self) -> Severity:
        return self.findings[0].severity

    @cached_property
    def due(self) -> date | None:
        return min((one.due for one in self.findings if one.due), default=None)

    @cached_property
    def line(self) -> int:
        return max((one.line for one in self.findings), default=0)

    @cached_property
    def open_count(self) -> int:
        return sum(one.state not in ("closed", "waived") for one in self.findings)

    @cached_property
    def awaits_approval(self) -> bool:
        return any(one.awaits_approval for one in self.findings)

    @cached_property
    def is_returned(self) -> bool:
        return any(one.returned_by for one in self.findings)

    @cached_property
    def is_escalated(self) -> bool:
        return any(one.state == "escalated" for one in self.findings)

    @cached_property
    def is_newly_listed(self) -> bool:
        return any(one.is_newly_listed for one in self.findings)
