"""What a line of the journal can say. This is a stored format: docs/ledger.md describes it."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.record import Record
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.rulesets.file_format import Governance
from cbaudit.engine.values.severity import Severity

from .found import Batch, Part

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

    @property
    def governance(self) -> Governance:
        return Governance(**self.ruleset.get("governance", {}))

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
    """The dismissed matches changed, or a list gained a bank that the inputs name."""

    kind: Literal["screened"] = "screened"
    dismissed: Mapping[str, str] = {}
    """By ground, who dismissed it, when and why."""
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


class Decided(Line):
    """People reviewed or waived something."""

    kind: Literal["decided"] = "decided"
    who: Sequence[str]
    how: Literal["typed", "link", "oidc"]
    """How we know who it was."""
    review: ReviewResult | None = None
    waiver: Waiver | None = None


class Withdrawn(Line):
    """A decision has left its file."""

    kind: Literal["withdrawn"] = "withdrawn"
    decided: int
    upto: int | None = None
    """Of a renewed waiver, the last line whose payments it goes on covering. By default, this one."""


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
