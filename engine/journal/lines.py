"""What a line of the journal can say. This is a stored format: docs/ledger.md describes it."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.record import Record
from cbaudit.engine.results.respondent import Override, PeriodicReview
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.rulesets.file_format import Governance, RatingPolicy
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.values.declaration import Declaration
from cbaudit.engine.values.severity import Severity

from .found import Batch, Part
from .people import How, Person
from .people import Role as PersonsRole

FORMAT = 1

Role: TypeAlias = Literal["ended", "running", "other"]
"""An ended period gets every rule and a run. The running one, and any before the start or ahead, is only screened."""


class Line(Record):
    """What every line has. The journal fills these in as it appends the line."""

    number: int = 0
    time: str = ""
    """By the machine's clock."""
    as_of: date = date.min
    previous: str = ""
    hash: str = ""


class Started(Line):
    """The first line."""

    kind: Literal["started"] = "started"
    format: int
    aliases: Mapping[str, str] = {}
    """For each id under which release 0.3.0 reported late payments, the finding that has them now."""


class Policy(Line):
    """The ruleset or the settings of `monitor` changed. Paths within the folder are relative to it."""

    kind: Literal["policy"] = "policy"
    ruleset: Mapping[str, Any]
    inputs: Mapping[str, Any]
    every: str
    start: date | None = None
    waivers: str | None = None
    reviews: str | None = None
    templates: str | None = None

    @property
    def fail_on(self) -> Severity:
        return Severity(self.ruleset["fail_on"])

    @cached_property
    def governance(self) -> Governance:
        return Governance(**self.ruleset.get("governance", {}))

    @cached_property
    def rating(self) -> RatingPolicy:
        return RatingPolicy(**self.ruleset.get("rating", {}))

    @property
    def keeps_open(self) -> bool:
        return self.ruleset.get("keep_open") is not False

    def owner_of(self, rule_id: str) -> str:
        return next((rule.get("owner", "") for rule in self.ruleset["rules"] if rule["id"] == rule_id), "")


class Added(Line):
    """The ledger has new files. Each is named under its SHA-256."""

    kind: Literal["added"] = "added"
    files: Mapping[str, str]


class Edition(Record):
    """One reference file, as a call read it."""

    kind: str
    name: str
    sha256: str
    is_kept: bool
    """Whether the folder has a copy of it."""


class Reference(Line):
    """The reference files changed."""

    kind: Literal["reference"] = "reference"
    editions: Sequence[Edition]
    stock: str
    """The file with what they held, from which the next edition's losses are told."""
    remembered: str
    """The file with what earlier editions had, and these lack."""


class Screened(Line):
    """The matches changed, or those of them that are dismissed."""

    kind: Literal["screened"] = "screened"
    dismissed: Mapping[str, str] = {}
    """By ground, who dismissed it, when and why."""
    first_met: Mapping[str, Sequence[str]] = {}
    """For each dismissal that this screening first applied, the evidence of the matches that it took out."""
    evidence: Mapping[str, Sequence[str]] = {}
    """By bank, the evidence of the matches that no earlier screening had."""
    newly_listed: Sequence[str] = ()


class Audited(Line):
    """A period was audited."""

    kind: Literal["audited"] = "audited"
    period: str
    first: date
    last: date
    role: Role
    digest: str
    """The hash of all that the audit could see."""
    steady: str = ""
    """The same without the day of the call."""
    basis: str
    """The hash of the policy under which it looked. A finding lapses only under a policy that has found it."""
    kept_from: date = date.min
    """The ledger had been pruned up to this day."""
    payments: Sequence[str] = ()
    """A short hash of each file that has the period's own payments."""
    is_whole: bool = False
    """No rule was skipped."""
    screening: Mapping[str, str] = {}
    """The sanctions rules that were assessed, each with its `use`."""
    found: str
    """The file of its `Found`."""


class Raised(Line):
    """An audit found something that was not open or closed before, or not so gravely."""

    kind: Literal["raised"] = "raised"
    id: str
    """What a review names under `covers`."""
    period: str
    part: Part
    """Its `payments` are only those that this line raises."""
    details: str
    is_again: bool = False
    """Some of those payments were raised before, and this line takes them over."""


class Lapsed(Line):
    """What a line raised is gone, and its rule could have found it."""

    kind: Literal["lapsed"] = "lapsed"
    finding: str
    raised: int
    payments: Batch | None = None


class Act(Line):
    """What every line has that a person caused."""

    who: Sequence[str] = ()
    how: How = "typed"
    """How we know who it was."""
    person: Person | None = None
    """The one who had signed in."""


class Deciding(Act):
    """A decision is one of these. A review may bring a declaration with it."""

    review: ReviewResult | None = None
    waiver: Waiver | None = None
    match: Decision | None = None
    declaration: Declaration | None = None
    periodic_review: PeriodicReview | None = None
    override: Override | None = None
    reason: str = ""
    """Where a declaration comes from, or why a decision is to end."""

    @property
    def note(self) -> str:
        """Gives the reason for it."""
        if stated := self.review or self.periodic_review:
            return stated.note
        if accepted := self.waiver or self.override:
            return accepted.reason
        return self.match.why if self.match else self.reason

    @property
    def bank(self) -> str:
        """Gives the counterparty that it is about, unless it is only about a finding."""
        about = self.declaration or self.periodic_review or self.override
        return about.bank if about else ""


class Proposed(Deciding):
    """Someone asks for a decision. It changes nothing until another person approves it."""

    kind: Literal["proposed"] = "proposed"
    findings: Sequence[str] = ()
    upto: int = 0
    """The last line that its author could see."""
    withdraws: int | None = None
    """In place of a decision, the line of one that is to end."""
    takes_up: int | None = None
    """The line of a proposal that nobody could approve, and that this one repeats."""


class Decided(Deciding):
    """People reviewed or waived something, or judged a match."""

    kind: Literal["decided"] = "decided"
    proposal: int | None = None
    """The line that it approves. Without one, it comes from a file."""


class Returned(Act):
    """An approver has sent a proposal back, or its author has taken it back."""

    kind: Literal["returned"] = "returned"
    proposal: int
    note: str


class Withdrawn(Act):
    """A decision or a proposal has left its file, or two people have ended a decision."""

    kind: Literal["withdrawn"] = "withdrawn"
    decided: int
    upto: int | None = None
    """Of a renewed waiver, the last line whose payments it goes on covering. By default, this one."""
    proposal: int | None = None


class Assigned(Act):
    """A case has gone to someone, or to nobody."""

    kind: Literal["assigned"] = "assigned"
    case: str
    to: Person | None = None


class Attachment(Record):
    name: str
    size: int
    file: str


class Asked(Record):
    bank: str
    sent_on: date
    due_on: date


class Answer(Record):
    request: int
    """The line that has the request."""
    day: date
    sufficed: bool


class Noted(Act):
    """Someone has written on a case, or on some of its findings."""

    kind: Literal["noted"] = "noted"
    case: str
    findings: Sequence[str] = ()
    note: str = ""
    attachment: Attachment | None = None
    request: Asked | None = None
    """The note is the text of a request for information, which a person has sent."""
    answer: Answer | None = None
    """The note and the file are a bank's answer."""


class Erased(Act):
    """An approver has deleted an attachment. Its hash stays."""

    kind: Literal["erased"] = "erased"
    file: str
    note: str


class Signed(Act):
    """An approver has accepted a change of the ruleset."""

    kind: Literal["signed"] = "signed"
    policy: int
    note: str
    attachment: Attachment | None = None
    """The backtest that they went by."""


class Invited(Act):
    """The operator has made a link that signs a person in."""

    kind: Literal["invited"] = "invited"
    guest: Person
    role: PersonsRole
    token: str
    """The SHA-256 of the link's secret."""


class Joined(Act):
    """Someone has used a link, or has come from the provider with a new name or role."""

    kind: Literal["joined"] = "joined"
    role: PersonsRole
    invitation: int | None = None


class Accepted(Line):
    """A waiver met a finding for the first time. Growth is measured from these figures."""

    kind: Literal["accepted"] = "accepted"
    waiver: str
    """As `Waiver.identity` gives it."""
    finding: str
    finding_kind: str | None
    banks: Sequence[str] = ()
    severity: Severity
    magnitude: float | None = None
    facts: Facts
    measures: Sequence[str] = ()
    """Those of `Part.measures`. With none, they set no limit."""
    entries: Sequence[str] = ()
    """The same of `Part.entries`."""
    had_no_account: bool = False
    was_possible: bool = False


class Published(Line):
    """A run was written."""

    kind: Literal["published"] = "published"
    run: str
    period: str
    manifest: str
    """Its SHA-256."""
    findings: str
    """A hash of the period's own findings."""
    summary: str
    is_signed: bool = False


class Called(Line):
    """A call of `monitor` came to its end."""

    kind: Literal["called"] = "called"
    last_period: str = ""
    """The last that had ended, and has payments."""
    awaited: Sequence[str] = ()
    unassessed: Sequence[str] = ()
    has_crashed: bool = False
    notes: Sequence[str] = ()


AnyLine: TypeAlias = Annotated[
    Started
    | Policy
    | Added
    | Reference
    | Screened
    | Audited
    | Raised
    | Lapsed
    | Decided
    | Withdrawn
    | Proposed
    | Returned
    | Assigned
    | Noted
    | Erased
    | Signed
    | Invited
    | Joined
    | Accepted
    | Published
    | Called,
    Field(discriminator="kind"),
]


def says_the_same(one: Line, other: Line | None) -> bool:
    """Compares two lines, leaving aside their places in the journal."""
    place = set(Line.model_fields)
    return other is not None and one.model_dump(mode="json", exclude=place) == other.model_dump(
        mode="json", exclude=place
    )
