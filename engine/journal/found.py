"""What one audit of a period found, as the journal keeps it."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from cbaudit.engine.acceptance.growth import beyond
from cbaudit.engine.audit.finding_id import unlisted_id
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import BankSummary, Value
from cbaudit.engine.results.record import Record
from cbaudit.engine.results.rule import FindingResult, Section
from cbaudit.engine.results.screening import MatchResult
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.severity import Severity

Life: TypeAlias = Literal["listed", "payments", "period", "standing"]
"""What a part rests on: payments with a listed bank, other payments, a period's data, or how things stand."""
POSSIBLY = "possibly "
SINCE = " since "
"""In the words of `Part.measures`, these mark an unconfirmed match, and a watchlist's day."""


class Tally(Record):
    """Some rows of payments, summed."""

    rows: int
    payments: int
    """A row may stand for several payments, or for a file that names a listed bank, which is none."""
    value: Value
    first: date
    last: date
    last_leg: date
    """The last day on which any of them moved."""
    identity: int
    """The rows' keys, combined by exclusive or. So the tallies of two sets tell whether they are the same."""
    content: int
    """The same of all their cells."""


class Batch(Tally):
    """A Parquet file of payments, beside the journal."""

    file: str


class Part(Record):
    """One period's part of a finding."""

    finding: str
    rule: str
    title: str
    """The rule's."""
    life: Life
    first: date
    last: date
    """The days that its audit answered for."""
    severity: Severity
    magnitude: float | None = None
    banks: Sequence[str] = ()
    kind: str = ""
    message: str
    action: str = ""
    facts: Facts = Facts()
    payments: Batch | None = None
    grounds: Sequence[str] = ()
    """The list entries that it rests on, each with its bank."""
    measures: Mapping[str, date] = {}
    """Each list's measure that its banks are under, with its first day. A waiver accepts only those that it met."""
    entries: Mapping[str, date] = {}
    """The same for each entry and programme. A further one ends a waiver, and opens no reviewed payment."""
    listed_on: date = date.min
    """A payment that moved on or after this day was with a bank that had been listed."""
    known: Sequence[str] = ()
    """Each thing that the reference files said of its banks. Nothing lapses because one of them has gone."""
    unstated: Sequence[str] = ()
    """In the same words, the parents that its banks lacked. A parent has no date, so a new one mends no grave past."""
    typed: Mapping[str, str] = {}
    """For each of its banks, a hash of all that those files said of it."""
    is_partial: bool = False
    """Its rule lacked an input, and found it all the same."""
    shown: str = ""
    """Of a period's part with no magnitude, a hash of its evidence. That is all the size that it has."""
    sizes: Mapping[str, float] = {}
    has_account: bool = False
    """An own bank holds an open account with its listed bank."""
    stands: bool = False
    """It has payments, and rests on how things stand too, as with an open account."""

    @property
    def standing(self) -> "Part | None":
        """Gives what of it rests on how things stand, if anything does."""
        if self.life == "standing":
            return self
        if not self.stands:
            return None
        facts = Facts(banks=self.facts.banks, aggravations=self.facts.aggravations)
        return self.model_copy(update={"life": "standing", "payments": None, "facts": facts, "stands": False})

    @property
    def is_unlisted(self) -> bool:
        """Says whether it stands for the findings beyond its rule's `max_findings`, which nobody has seen."""
        return self.finding == unlisted_id(self.rule)

    @property
    def is_possible(self) -> bool:
        """Says whether it rests on a match that nobody has confirmed."""
        return "possible_match" in (self.facts.rests_on or ())

    def is_within(self, other: "Part") -> bool:
        """Says whether it is no worse than another part of its finding."""
        if other.sizes and any(size > other.sizes.get(name, 0) for name, size in self.sizes.items()):
            return False
        limits = Facts(banks=other.facts.banks, aggravations=other.facts.aggravations)
        return not any(beyond(self, other.severity, other.magnitude, limits))


class Verdict(Record):
    """How far one rule got in one audit."""

    use: str
    section: Section
    status: Literal["assessed", "unassessed", "crashed", "skipped", "untested"]
    """A rule is skipped in a period that is only screened, and untested in one before its `since`."""
    title: str = ""
    is_required: bool = False
    result: str = ""
    """What a run says of it: its status and its severity."""
    unchecked: Sequence[str] | None = ()
    """The ids of the findings that it would not have shown. None where those could be any."""


class Found(Record):
    """The outcome of an audit. An empty one is that of a period which has no payments any more."""

    verdicts: Mapping[str, Verdict] = {}
    parts: Sequence[Part] = ()
    details: str = ""
    """The file of its `Details`."""
    conducts: str = ""
    """The file of its `Conducts`, where a rule has profiled the counterparties."""
    problem: str = ""
    """Why no rule could run."""
    bad_rows: int = 0
    unvalued: int = 0
    """The payments that have no rate."""
    conflicts: int = 0
    """The pairs of files that disagree on a payment."""
    days: int = 0
    """The days of its period that have payments."""
    history_days: int = 0
    """The days of its look-back that have payments."""
    history_legs: int = 0
    blanks: Sequence[int] = ()
    """The legs that it could see, and then how many of them had no amount, no currency and no status."""
    today: date | None = None
    """The day of the call, where it is the last period's. Any other goes by its own last day."""
    ends_early: bool = False
    summary: str = ""
    """A hash of the period's figures and of the rules' results."""

    def shortfalls(self) -> dict[str, str]:
        """Returns the status of each rule that crashed, or that is required and was not assessed."""
        return {
            rule: verdict.status
            for rule, verdict in self.verdicts.items()
            if verdict.status == "crashed" or (verdict.status == "unassessed" and verdict.is_required)
        }

    def has_less_history(self, then: "Found") -> bool:
        return self.history_days < then.history_days or self.history_legs < then.history_legs

    def knows_less_of_payments(self, then: "Found") -> bool:
        """Says whether it had fewer rates, less history or emptier rows than an earlier audit of its period."""
        if self.unvalued > then.unvalued or self.has_less_history(then):
            return True
        if not (self.blanks and then.blanks):
            return False
        (legs, *blanks), (legs_then, *blanks_then) = self.blanks, then.blanks
        # More rows bring more blanks, so their share must have risen too.
        pairs = zip(blanks, blanks_then, strict=True)
        return any(now > before and now * legs_then > before * legs for now, before in pairs)

    def has_looked_for(self, part: Part) -> bool:
        """Says whether the part's absence means that it is no longer found, for whatever reason."""
        verdict = self.verdicts.get(part.rule)
        return not self.problem and (verdict is None or verdict.status not in ("crashed", "skipped"))

    def could_find(self, part: Part) -> bool:
        """Says whether the part's rule ran, with all that it needs to find the part."""
        verdict = self.verdicts.get(part.rule)
        if verdict is None:
            return False
        has_run = verdict.status == "assessed" or (verdict.status == "unassessed" and part.is_partial)
        return has_run and verdict.unchecked is not None and part.finding not in verdict.unchecked


class Details(Record):
    """An audit's findings in full. Only the pages need them."""

    findings: Mapping[str, FindingResult]
    banks: Mapping[str, BankSummary]
    matches: Mapping[str, Sequence[MatchResult]] = {}
    """By finding, the matches that people could confirm or dismiss."""
    remedies: Mapping[str, str] = {}
    """By rule, what to do about its findings."""


class Conducts(Record):
    by_bank: Mapping[str, Conduct]


def days_beyond(now: Mapping[str, date], then: Mapping[str, date]) -> list[tuple[date, date]]:
    """Returns each run of days that is under one of the measures `now`, and was less surely so, or not, `then`.

    Both are as in `Part.measures`. A run is given by its first day, and by the day after its last.
    """
    had: dict[str, date] = {}
    for words, day in then.items():
        measure = words.partition(SINCE)[0]
        for name in {measure, POSSIBLY + measure.removeprefix(POSSIBLY)}:
            had[name] = min(day, had.get(name, date.max))
    spans = [(day, had.get(words.partition(SINCE)[0], date.max)) for words, day in now.items()]
    return [(first, end) for first, end in spans if had and first < end]


def ground_of(bank: str, entry_id: str) -> str:
    """Returns the name under which the journal knows a match. With no entry, it stands for all of the bank's."""
    return f"{id_key(bank)} = {id_key(entry_id)}"
