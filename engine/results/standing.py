"""How a monitored folder stands today: what its home page shows, and what `monitor` exits with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted

from .audit import Audit
from .exit_code import Exit
from .headline import at_or_above, what_happened
from .network import Value
from .queue import QueuedCase
from .record import Record
from .review import ReviewResult
from .rule import FindingResult

State: TypeAlias = Literal["open", "escalated", "proposed", "closed", "waived"]


class FindingState(Record):
    """A finding of a monitored folder, over all its periods."""

    id: str
    rule: str
    severity: Severity
    banks: Sequence[str]
    state: State
    raised: date = Field(description="The day on which the oldest of what is open was raised.")
    payments: int = Field(description="All of them, open or closed.")
    open_payments: int
    value: Value | None = Field(description="Of all its payments.")
    found: bool = Field(description="False where the last audits no longer find it.")
    action: str
    message: str = Field(description="Its sentence, which speaks of one period.")


@dataclass(frozen=True)
class Case:
    """A finding, with its rule and the run that has it."""

    finding: FindingResult
    rule: str
    """The rule's title."""
    owner: str
    run: str
    """The last run that shows it. It is empty where none does."""
    payments_file: str = ""
    """The file of all its payments, relative to the home page."""
    is_found: bool = True
    """False where the last audits no longer find it."""
    is_newly_listed: bool = False
    """Its bank has come onto a list in the last month."""


@dataclass(frozen=True)
class Standing:
    """A monitored folder's findings, under today's reviews and waivers."""

    folder: str
    """The folder, as a command can name it."""
    as_of: date
    latest: Audit | None
    """The last run, with the reviews and waivers that have come since. None until a period has been audited."""
    runs: Mapping[str, Audit]
    """Oldest first. Each key is the run's folder, relative to the home page."""
    open: Sequence[Case]
    """The most severe come first, and then the oldest."""
    waived: Sequence[Case]
    reviews: Sequence[ReviewResult]
    """The latest comes first."""
    awaited: Sequence[str] = ()
    """The periods that have ended, and have no payments yet."""
    notes: Sequence[str] = ()
    unassessed: Sequence[str] = ()
    """In words, what went unassessed: a rule that crashed in some period, or an input that was lost."""
    closed: Sequence[Case] = ()
    """Those that a review or a dismissal has closed, the latest first."""
    failing: Sequence[Case] = ()
    """The open findings that make `monitor` exit 1."""
    fail_on: Severity = Severity.HIGH
    has_crashed: bool = False
    """Whether a rule crashed in the last period."""
    line: int = 0
    """The last line of the journal that bears on what is open. A review that names it covers nothing later."""
    queue: Sequence[QueuedCase] = ()
    """What is open, case by case, as the desk shows it."""

    @property
    def exit_code(self) -> int:
        """Gives what `cbaudit monitor` exits with."""
        if self.failing and not self.has_crashed:
            return Exit.FINDINGS
        return Exit.INCOMPLETE if self.latest is None or self.awaited or self.unassessed else Exit.PASSED

    @property
    def what_happened(self) -> str:
        """Gives the gravest thing that is open, in plain words, or else `headline`."""
        if self.exit_code == Exit.FINDINGS and self.latest:
            return what_happened(self.latest.rules, self.fail_on, self.latest.banks) or self.headline
        return self.headline

    @property
    def headline(self) -> str:
        """Gives the verdict in a few words."""
        if self.exit_code == Exit.FINDINGS:
            return f"Action needed: {counted(len(self.failing), 'open finding')} {at_or_above(self.fail_on)}"
        if self.awaited:
            return f"Monitoring is behind: {self.awaited[0]} has no payments yet"
        if self.unassessed:
            return f"Monitoring is incomplete: {self.unassessed[0].partition('. ')[0]}"
        if self.latest is None:
            return "Nothing was assessed in full: no period with payments has ended"
        nothing = f"No open finding {at_or_above(self.fail_on)}"
        unassessed = len(self.latest.unassessed)
        if unassessed == len(self.latest.rules):
            return "Nothing was assessed: no rule applies to these inputs"
        return f"{nothing}, but {counted(unassessed, 'rule')} not assessed" if unassessed else nothing
