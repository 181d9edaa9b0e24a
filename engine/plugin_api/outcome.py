"""What a rule hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from cbaudit.engine.network.analysis.payments import PaymentSet
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.results.charts import BarChart, Chart
from cbaudit.engine.results.counterparty import Profile
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.table import Table
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.values.severity import Severity


@dataclass(frozen=True)
class Finding:
    """One thing to act on, with its proof."""

    message: str
    """A sentence that an officer can paste into a memo."""
    banks: Sequence[str] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    """JSON values. The report draws `route`, a list of ids, bank by bank."""
    subject: Sequence[str] | str | None = None
    """What the finding is about, if not `banks`. With the rule's id it makes the id that lasts between periods."""
    severity: Severity | None = None
    """Instead of the one that the ruleset gives the rule."""
    magnitude: float | None = None
    """Any number that is higher when the finding is worse. A waiver lapses if it rises."""
    tentative: bool = False
    """It rests on something unconfirmed, and so is one severity lower."""
    payments: PaymentSet | None = None
    """The payments that it rests on, which keep it open under `monitor`. `evidence.payments_file` names their file."""
    facts: Facts | None = None
    """What it is made of, beyond its own banks and its `payments`. A waiver lapses if they grow."""
    action: str = ""
    """What to do, in a few plain words that name the bank. Page one shows it in place of `message`."""
    kind: str = ""
    """A heading, under which the report groups the rule's findings of one kind. A waiver covers one kind."""
    files: Sequence[str] = ()
    """The payment files that it rests on, where it cannot name payments. Like those, they keep it open."""
    of_period: bool = False
    """It is a fault of the period's data. It stays open in later periods, until that one is audited without it."""
    chart: BarChart | None = None
    """A small one, that shows what is usual beside what happened."""
    question: str = ""
    """What to ask the counterparty."""
    after_listing: PaymentSet | None = None
    """Where the day of listing is known, those of its `payments` that moved on or after it."""
    headline: tuple[str, str] | None = None
    """It replaces the rule's `headline` for this finding."""
    listings: Sequence[Match] | None = None
    """The matches that make its payments forbidden, or none under an embargo. Such payments never lapse.

    By default they are the matches of its `banks`. Dismissing them all closes the finding.
    """
    stands: bool = False
    """It would be a finding without its `payments` too. So a decision on those does not close it for good."""
    sizes: Mapping[str, float] = field(default_factory=dict)
    """Figures beside `magnitude`, by name. A review of a finding with no payments covers no greater or further one."""


@dataclass(frozen=True)
class Outcome:
    """A rule fails when it has findings, unless they are only advice."""

    summary: str
    """The result in a sentence or two, for a pass as well."""
    metrics: Mapping[str, Any] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    """What proves the result as a whole, in the form of a finding's evidence."""
    omitted: int = 0
    """How many more findings there are than `findings` lists."""
    caveats: Sequence[str] = ()
    """What limits the verdict. The report shows these beside it."""
    scenario: Scenario | None = None
    """A change that the rule proposes. It is written as a file for `cbaudit what-if`."""
    advisory: bool = False
    applicable: bool = True
    """False where it lacked an input that it needs. It may still have findings, from the inputs that it had."""
    omitted_subjects: Sequence[Sequence[str] | str] | None = None
    """Those of the omitted findings. With them, the next run can tell a new one from an old one."""
    unchecked_subjects: Sequence[Sequence[str] | str] = ()
    """Where it lacked the data to tell. An earlier finding with such a subject is not called resolved."""
    profiles: Sequence[Profile] = ()
    """Counterparties, in the order to review them."""
    backend_metrics: Sequence[str] = ()
    """The metrics that may differ with graph-tool's presence or version. `verify --rerun` does not compare them."""
    unvalued: int = 0
    """The payments that it left out for want of a rate. A `required` rule then counts as not assessed."""

    @classmethod
    def not_applicable(cls, reason: str) -> Self:
        """Returns the outcome of a rule that could not be assessed. That is never shown as a pass."""
        return cls(reason, applicable=False)
