"""The state of each finding, computed from the journal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.network import Value
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.results.standing import State
from cbaudit.engine.sanctions.decisions import in_words
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted

from .covering import Escalation, covered_lots
from .found import Part, Verdict
from .history import History
from .lines import Decided, Lapsed, Raised
from .lots import Lot, gives_way
from .rows import total_of
from .waiving import Waiving


@dataclass(frozen=True)
class Tracked:
    """One finding over all periods."""

    history: History
    id: str
    lots: Sequence[Lot]
    """It has none once all of it has lapsed."""
    escalation: Escalation

    @cached_property
    def open_lots(self) -> list[Lot]:
        return [lot for lot in self.lots if lot.is_open]

    @property
    def is_open(self) -> bool:
        return bool(self.open_lots)

    @property
    def state(self) -> State:
        if self.is_open and self.history.casework.pending_on(self.id):
            return "proposed"
        if self.is_open:
            return "escalated" if self.escalation.is_open else "open"
        return "waived" if any(lot.cover and lot.cover.waiver for lot in self.lots) else "closed"

    @cached_property
    def lead(self) -> Lot:
        """Gives the lot that speaks for the finding: of the open ones, the gravest, and then the latest."""
        if not self.lots:
            raised = next(line for line in reversed(self.history.events[self.id]) if isinstance(line, Raised))
            return Lot(raised, raised.part, None, is_found=False)
        return max(
            self.open_lots or self.lots,
            key=lambda lot: (lot.severity.rank, lot.rows is not None, lot.is_found, lot.part.last, lot.raised.number),
        )

    @property
    def part(self) -> Part:
        return self.lead.part

    @property
    def verdict(self) -> Verdict | None:
        """Gives how its rule fared in the last audit of the leading period that had the rule."""
        audits = reversed(self.history.audits[self.lead.period])
        return next(filter(None, (self.history.found(one).verdicts.get(self.part.rule) for one in audits)), None)

    @property
    def severity(self) -> Severity:
        return self.lead.severity

    @cached_property
    def raised(self) -> date:
        """Gives the day on which the oldest of what is open was raised; of a closed finding, the oldest of all."""
        lots = self.open_lots or self.lots or [self.lead]
        return min(map(self.raised_on, lots))

    def raised_on(self, lot: Lot) -> date:
        return self.history.seen_on(self._first_of_its_run(lot.raised))

    @cached_property
    def total(self) -> tuple[Facts, Value | None]:
        """Gives the count and the value of all its payments, whether open or closed."""
        return total_of(lot.rows for lot in self.lots if lot.rows and not lot.is_replaced)

    @cached_property
    def open_total(self) -> tuple[Facts, Value | None]:
        return total_of(lot.rows for lot in self.open_lots if lot.rows and not lot.is_replaced)

    @property
    def is_found(self) -> bool:
        """Says whether the last audits find anything of what is open."""
        return any(lot.is_found for lot in self.open_lots or self.lots)

    @property
    def closed_by(self) -> Decided | None:
        """Gives the last decision that covers a finding which is not open. That may be the dismissal of its match."""
        if self.is_open:
            return None
        dismissals = {lot.dismissal for lot in self.lots if lot.dismissal}
        decisions = [lot.cover for lot in self.lots if lot.cover]
        decisions += [line for line in self.history.matches if line.match and in_words(line.match) in dismissals]
        return max(decisions, key=lambda line: line.number, default=None)

    @cached_property
    def periods(self) -> int:
        """Counts the periods that its payments are from."""
        return len({lot.period for lot in self.lots if lot.rows and not lot.is_replaced})

    @property
    def title(self) -> str:
        """Gives what to do. Where that names a month, it also says how many others the finding has."""
        action = self.part.action or self.part.message
        month = f" in {self.part.last:%B %Y}"
        if self.periods > 1 and self.part.first.month == self.part.last.month:
            return action.replace(month, f"{month} and {counted(self.periods - 1, 'other month')}", 1)
        return action

    @property
    def reviews(self) -> list[ReviewResult]:
        return [line.review for line in self.history.reviews.get(self.id, ()) if line.review]

    def until(self, day: date) -> "Tracked":
        """Returns the finding without the periods that end after this day."""
        return replace(self, lots=[lot for lot in self.lots if lot.raised.part.last <= day])

    def _first_of_its_run(self, raised: Raised) -> Raised:
        """Returns the line from which a part's age counts.

        A part with no payments is raised anew in each period. Its age runs on, unless it lapsed or was reviewed.
        """
        if raised.part.payments:
            return raised
        events = self.history.events[self.id]
        lapsed = {line.raised for line in events if isinstance(line, Lapsed)}
        reviewed = {name for review in self.reviews if review.outcome != "escalated" for name in review.covers}
        for line in reversed(events):
            if isinstance(line, Raised) and line.number < raised.number and gives_way(line, raised):
                if line.number in lapsed or line.id in reviewed:
                    break
                raised = line
        return raised


def waivings(history: History, today: date) -> list[Waiving]:
    """Returns the waivers in the order in which they apply, so that a renewal's caps count from nothing again."""
    every = [Waiving(history, line, today, upto) for line, upto in history.renewed]
    # A pasted copy of a waiver does not double its caps.
    distinct = {one.model_dump_json(exclude={"reason", "by"}): line for line in history.waivers if (one := line.waiver)}
    every += [Waiving(history, line, today) for line in distinct.values()]
    return sorted(every, key=lambda one: (one.waiver.expires, one.decided.number))


def track(history: History, today: date | None = None, only: Iterable[str] | None = None) -> dict[str, Tracked]:
    """Returns every finding that was ever raised, or `only` these, by id."""
    wanted = history.events.keys() if only is None else history.events.keys() & only
    waivers = waivings(history, today or history.today)
    names = _sharing_caps(set(wanted), waivers) & history.events.keys()
    escalations = {name: Escalation(history, name) for name in names}
    lots = {name: covered_lots(history, name, escalations[name]) for name in names}
    for waiving in waivers:
        met = [name for name in waiving.accepted if name in names]
        theirs = [lot for name in met for lot in lots[name]]
        lots |= {name: [] for name in met}
        for lot in waiving.applied(theirs, escalations):
            lots[lot.part.finding].append(lot)
    return {name: Tracked(history, name, lots[name], escalations[name]) for name in sorted(wanted)}


def _sharing_caps(names: set[str], waivers: Sequence[Waiving]) -> set[str]:
    """Returns the findings, with all others whose payments may count towards the same caps."""
    while more := {
        name for one in waivers if not names.isdisjoint(one.accepted) for name in one.accepted.keys() - names
    }:
        names |= more
    return names


def gravest_first(findings: Iterable[Tracked]) -> list[Tracked]:
    """Sorts by severity, and then by age."""
    return sorted(findings, key=lambda one: (-one.severity.rank, one.raised, one.id))
