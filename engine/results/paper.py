"""What the board paper and the examiner's pack of a monitored folder say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from cbaudit.engine.values.severity import Severity

from .audit import Branding
from .network import Value
from .queue import QueuedFinding
from .respondent import Respondent
from .rule import FindingResult


@dataclass(frozen=True)
class AttachedFile:
    name: str
    size: int
    stored: str
    """Its name among the journal's files, which begins with its SHA-256."""


@dataclass(frozen=True)
class Entry:
    """One line of the journal, in words."""

    number: int
    day: date
    words: str
    note: str = ""
    file: AttachedFile | None = None
    is_withheld: bool = False
    """It has a note or a file that this person may not see."""
    is_by_people: bool = True
    link: tuple[str, str] | None = None
    """At the desk, the address and the words of a page with more."""


@dataclass(frozen=True)
class Cover:
    """What both papers say of themselves."""

    tool: str
    bank: str
    branding: Branding
    first: date
    last: date
    day: date
    """The day on which things stood as it says."""
    since: date | None
    """The day on which they stood as its opening figures say. None where monitoring began later."""
    line: int
    line_hash: str
    has_links: bool
    """Some who decided had signed in by the operator's links."""
    has_typed_names: bool


@dataclass(frozen=True)
class Sum:
    payments: int = 0
    value: Value | None = None


@dataclass(frozen=True)
class Matter:
    """A grave finding, for a director."""

    finding: QueuedFinding
    bank: str
    what: str
    in_period: Sum
    """Its payments that are dated in the paper's period."""
    in_all: Sum
    owner: str
    is_of_sanctions: bool
    known_since: date
    has_gone_on: bool
    """Some of the period's payments are dated after it was first raised."""
    is_only_possible: bool = False
    has_account: bool = False
    through: str = ""
    outcome: str = ""
    """How it was closed: explained, reported, error, waived, dismissed or lapsed."""
    closed_on: date | None = None
    waived_until: date | None = None
    reported: Sum | None = None
    """Its payments that were reported, with the day of the last report."""
    reported_on: date | None = None
    undecided: Sum | None = None

    @property
    def is_breach(self) -> bool:
        """Says whether money moved with a bank that is confirmed to be listed."""
        has_moved = self.in_all.payments > 0 and not self.finding.are_stopped
        is_confirmed = not self.is_only_possible and self.outcome not in ("dismissed", "error")
        return self.is_of_sanctions and has_moved and is_confirmed


@dataclass(frozen=True)
class Action:
    what: str
    owner: str
    by: date
    was_due: date | None = None
    """Where it is overdue, its first deadline. `by` is then the new one that the paper asks for."""


@dataclass
class Movement:
    """Counts of findings. Those at the start and those raised, less those that ended, are those at the end."""

    at_start: int = 0
    raised: int = 0
    closed: int = 0
    lapsed: int = 0
    at_end: int = 0
    overdue: int = 0


@dataclass(frozen=True)
class AuditedPeriod:
    label: str
    is_audited: bool
    paid: Sum = field(default_factory=Sum)
    reconciles: bool | None = None
    data_findings: int = 0


@dataclass(frozen=True)
class Unassessed:
    """A check that lacked its data in some periods."""

    title: str
    purpose: str
    periods: list[str]


@dataclass(frozen=True)
class NetworkVerdict:
    question: str
    is_met: bool | None
    """None where it was not assessed."""
    answer: str


@dataclass(frozen=True)
class DiligenceCounts:
    """What was done with the counterparties in the period, and the names of those with something amiss."""

    reviews_done: int
    reviews_overdue: Sequence[str]
    without_review: int
    requests_sent: int
    requests_overdue: Sequence[str]
    differing: Sequence[str]
    differed_earlier: Sequence[str]
    not_compared: Sequence[str]
    """The banks with an answer that their payments could not be held to."""
    undeclared: int


@dataclass(frozen=True)
class BoardPaper:
    cover: Cover
    is_screened: bool
    """A sanctions rule was assessed in each of its periods."""
    with_sanctioned: Sum
    """The period's payments with confirmed listed banks, each counted once."""
    reported: Sum
    undecided: Sum
    """Those of them that were reported, and those that are open."""
    diligence: DiligenceCounts
    paid: Sum
    paid_before: Sum | None
    matters: Sequence[Matter]
    actions: Sequence[Action]
    movements: Mapping[Severity, Movement]
    total: Movement
    reopened: int
    """The open findings of which people closed a part in the period."""
    before: Movement | None
    days_to_close: Mapping[Severity, int]
    respondents: Sequence[Respondent]
    periods: Sequence[AuditedPeriod]
    unassessed: Sequence[Unassessed]
    shortfalls: Sequence[str]
    verdicts: Sequence[NetworkVerdict]
    unaudited_decisions: int
    """The declarations and exits that were approved after the last audit."""
    policy_changes: int
    unsigned_changes: int


@dataclass(frozen=True)
class Sampled:
    finding: FindingResult
    summary: QueuedFinding
    case: str
    closings: Sequence["Closing"]
    trail: Sequence[Entry]
    has_payments: bool
    first_raised: date
    related: Sequence[QueuedFinding]
    """The other findings of its case, and those that share a payment with it."""


@dataclass(frozen=True)
class Closing:
    """One decision that covers a finding, or some of its payments."""

    entry: Entry
    outcome: str
    who: Sequence[str]
    """The proposer, and then the approver."""
    how: str
    reason: str
    covered: Sum
    written_on: date
    """By the machine's clock."""


@dataclass(frozen=True)
class PolicyStep:
    day: date
    line: int
    sentences: Sequence[str]
    signed: Entry | None


@dataclass(frozen=True)
class ExaminersPack:
    cover: Cover
    seed: int
    population: Sequence[QueuedFinding]
    """All that people closed in the period, in the order of the draw."""
    sample: Sequence[Sampled]
    lapsed: Sequence[QueuedFinding]
    still_open: Sequence[QueuedFinding]
    other_decisions: Sequence[tuple[QueuedFinding, Sequence[Closing]]]
    """The period's decisions on findings that have since opened again, or are no longer found."""
    total: Movement
    changes: Sequence[PolicyStep]
    rules: Sequence[Mapping[str, Any]]
