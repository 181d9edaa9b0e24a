"""How a monitored folder stands today: what its home page shows, and what `monitor` exits with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from .audit import Audit
from .exit_code import Exit, worst_exit
from .review import ReviewResult
from .rule import FindingResult


@dataclass(frozen=True)
class Case:
    """A finding, with its rule and the run that has it."""

    finding: FindingResult
    rule: str
    """The rule's title."""
    owner: str
    run: str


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
    """In words, what went unassessed: a rule that crashed in some period, or screening that was lost."""

    @property
    def exit_code(self) -> int:
        """Gives what `cbaudit monitor` exits with."""
        if self.latest is None:
            return Exit.INCOMPLETE
        waiting = Exit.INCOMPLETE if self.awaited or self.unassessed else Exit.PASSED
        return worst_exit([self.latest.exit_code, waiting], bool(self.latest.crashed))

    @property
    def what_happened(self) -> str:
        """Gives the gravest thing that is open, in plain words, or else `headline`."""
        return self.latest.what_happened if self.latest and self.exit_code == Exit.FINDINGS else self.headline

    @property
    def headline(self) -> str:
        """Gives the verdict in a few words."""
        if self.awaited and self.exit_code == Exit.INCOMPLETE:
            return f"Monitoring is behind: {self.awaited[0]} has no payments yet"
        if self.unassessed and self.exit_code == Exit.INCOMPLETE:
            return f"Monitoring is incomplete: {self.unassessed[0]}"
        if self.latest is None:
            return "Nothing was assessed: no period with payments has ended"
        return self.latest.headline
