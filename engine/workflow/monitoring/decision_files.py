"""Bringing the journal up to date with the files of reviews and waivers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

from cbaudit.engine.acceptance.review_file import read_reviews
from cbaudit.engine.acceptance.waiver_file import Waiver, read_waivers
from cbaudit.engine.journal.deciding import acceptance_lines, review_lines, waiver_lines
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Decided, Deciding, Line
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.rulesets.file_format import Governance
from cbaudit.engine.values.errors import InputError

from .home import REVIEWS, WAIVERS, Home


@dataclass(frozen=True)
class DecisionFiles:
    reviews: Path | None
    waivers: Path | None
    governance: Governance

    @classmethod
    def of_last_call(cls, home: Home, history: History) -> Self:
        """Returns the files that `monitor` was last given, or else the folder's own."""
        policy = history.policy
        assert policy
        reviews = home.file(policy.reviews or REVIEWS) or home.file(REVIEWS)
        waivers = home.file(policy.waivers or WAIVERS) or home.file(WAIVERS)
        return cls(reviews, waivers, policy.governance)

    def enter(self, journal: Journal, day: date) -> None:
        """Appends what has come into the files, and withdraws what has left them. Call it within `journal.locked`."""
        reviews = read_reviews(self.reviews) if self.reviews else []
        waivers = read_waivers(self.waivers, self.governance, day) if self.waivers else ()
        for line in review_lines(journal.history, reviews):
            if isinstance(line, Deciding) and line.review and line.review.day > date.today():
                problem = f"the review of {line.review.finding} is dated {line.review.day}, which is yet to come."
                raise InputError(f"{problem} Correct its `day`.", self.reviews)
        enter_decisions(journal, reviews, waivers, day)


def enter_decisions(journal: Journal, reviews: Sequence[ReviewResult], waivers: Sequence[Waiver], day: date) -> None:
    """Makes these the decisions in force."""
    history = journal.history
    lines = review_lines(history, reviews)
    # Of two decisions that are first seen together, nobody can tell the later. The escalation is taken for that.
    escalated = {_reviewed(line, history) for line in lines if _is_escalation(line)}
    first = [line for line in lines if _reviewed(line, history) not in escalated]
    last = [line for line in lines if _reviewed(line, history) in escalated]
    journal.append([*first, *waiver_lines(history, waivers), *last], day)
    journal.append(acceptance_lines(history), day)


def _reviewed(line: Line, history: History) -> str:
    return history.current_id(line.review.finding) if isinstance(line, Decided) and line.review else ""


def _is_escalation(line: Line) -> bool:
    return isinstance(line, Decided) and line.review is not None and line.review.outcome == "escalated"
