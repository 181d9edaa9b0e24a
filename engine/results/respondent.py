"""Knowing a counterparty: what it declared beside what it did, its rating, its reviews, and what it was asked."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from .record import Record

Level: TypeAlias = Literal["low", "medium", "high"]
LEVELS: tuple[Level, ...] = ("low", "medium", "high")
Agreement: TypeAlias = Literal["agrees", "differs", "differed earlier", "not declared", "not assessed"]
ReviewEnd: TypeAlias = Literal["retain", "restrict", "exit"]

NOTHING = "Nothing"
"""What a bank has declared on a topic on which it has not answered."""
_IN_BRIEF = {
    "country": ("it is in a risky country", "we cannot judge its country"),
    "owners": ("its owners are a risk", "we do not know its owners"),
    "downstream": ("it passes on other banks' payments", "we do not know whether it serves other banks"),
    "exposure": ("it has payments with sanctioned banks or risky countries", "we cannot judge whom it pays"),
    "contradictions": ("its declaration is incomplete or differs from what it did", "it has declared nothing"),
    "findings": ("it has open or reported findings",) * 2,
    "requests": ("it answers us late or poorly",) * 2,
    "risk": ("our own assessment of it is poor", "we have not assessed it"),
}
"""For each factor, the reason where it is known and where it is not."""


class Comparison(Record):
    """One row of "declared against seen"."""

    topic: str
    declared: str
    seen: str
    verdict: Agreement = Field(description="`differed earlier` where all that differs precedes its last declaration.")


class Factor(Record):
    """One part of a score."""

    name: str
    points: int
    most: int
    is_known: bool = Field(description="An unknown factor has all its points.")
    facts: str


class Override(Record):
    """A rating that two people have set by hand."""

    bank: str
    rating: Level
    until: date
    reason: str
    by: str = ""
    approver: str = ""


class Rating(Record):
    score: int = Field(description="From 0 to 100. It is the sum of the factors' points.")
    rating: Level
    factors: Sequence[Factor]
    remark: str = Field("", description="Why the rating is not that of the score's band, if it is not.")
    override: Override | None = None

    @property
    def main_reasons(self) -> list[str]:
        """Gives in a few words the three factors with the most points, after whatever outweighs the score."""
        if self.remark:
            return ["two people have rated it so" if self.override else "it is on a sanctions list"]
        weightiest = sorted((one for one in self.factors if one.points), key=lambda one: -one.points)[:3]
        return [_IN_BRIEF[one.name][not one.is_known] for one in weightiest] or ["our policy rates every bank so"]


class Diligence(Record):
    """A counterparty's rating, and its declaration beside its payments."""

    rating: Rating
    comparisons: Sequence[Comparison]
    declared_on: date | None
    first: date | None = Field(description="The first day of the payments that were looked at.")
    last: date | None


class PeriodicReview(Record):
    bank: str
    day: date
    outcome: ReviewEnd
    note: str
    by: str = ""
    approver: str = ""
    rating: Level
    score: int
    next_review: date | None = Field(None, description="Null after an exit.")
    exit_on: date | None = Field(None, description="After an exit, the last day for a payment.")
    ends_exit: bool = Field(False, description="It takes back a bank whose exit had been decided.")
    dossier: str = Field("", description="The journal's file with the dossier as its authors saw it.")


class Request(Record):
    """A request for information, with its last answer."""

    number: int = Field(description="Its line in the journal.")
    bank: str
    findings: Sequence[str]
    by: str
    sent_on: date
    due_on: date
    answered_on: date | None = None
    sufficed: bool | None = None

    def is_overdue(self, today: date) -> bool:
        return self.answered_on is None and self.due_on < today


class Respondent(Record):
    """A counterparty as the desk, its dossier and the board paper have it."""

    bank: str
    label: str
    institution: str
    country: str | None
    is_correspondent: bool = Field(description="The register has it only as a bank that keeps an account for you.")
    diligence: Diligence
    next_review: date | None
    reviews: Sequence[PeriodicReview] = ()
    requests: Sequence[Request] = ()
    exit_on: date | None = Field(None, description="Its last day under an exit, which may be its head office's.")

    @property
    def differs(self) -> bool:
        """Says whether it has done otherwise than it had declared."""
        return "differs" in self.verdicts

    @property
    def verdicts(self) -> set[Agreement]:
        return {row.verdict for row in self.diligence.comparisons}

    @property
    def has_risen(self) -> bool:
        """Says whether its rating is higher than that by which its next review was set."""
        if not self.reviews or self.exit_on:
            return False
        return LEVELS.index(self.diligence.rating.rating) > LEVELS.index(self.reviews[-1].rating)

    @property
    def name(self) -> str:
        """Gives its label without its id."""
        return self.label.removesuffix(f" ({self.bank})")

    def is_review_overdue(self, today: date) -> bool:
        return self.next_review is not None and self.next_review < today
