"""The stretch of the journal that a paper on some periods speaks of."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self

from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.journal.cases import queued
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Act, Called, Decided, Raised
from cbaudit.engine.journal.tracking import Tracked, track
from cbaudit.engine.results.audit import Audit, Branding
from cbaudit.engine.results.paper import Cover, Movement
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period, months_before, periods
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.tool import tool_name
from cbaudit.engine.values.wording import listed
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.listing import current_journal
from cbaudit.engine.workflow.monitoring.standing import current_runs


@dataclass(frozen=True)
class Moment:
    """The journal up to some line, on the day on which the desk showed that."""

    history: History
    day: date

    @cached_property
    def findings(self) -> dict[str, Tracked]:
        return track(self.history)

    @cached_property
    def open(self) -> set[str]:
        return {name for name, finding in self.findings.items() if finding.is_open}


@dataclass(frozen=True)
class Window:
    """From the audit of the period before, to that of the last period. For the latest periods it runs up to today."""

    home: Home
    whole: Journal
    first: date
    last: date
    start: Moment | None
    end: Moment

    @classmethod
    def of(cls, home: Home, first: date | None, last: date | None, as_of: date | None = None) -> Self:
        """Returns the window on some days.

        With no days it is the quarter of the last audit, as far as that has come.
        """
        whole = current_journal(home)
        history = whole.history
        first, last = _whole_periods(history, first, last)
        is_latest = not any(line.role == "ended" and line.first > last for line in history.latest_audits())
        end = Moment(history, history.day_on(date.today()))
        if as_of and as_of < history.lines[-1].as_of:
            end = _moment(whole, max((line.number for line in history.lines if line.as_of <= as_of), default=0), as_of)
        elif not (is_latest or as_of):
            end = _after_audit_of(whole, last, _last_grave_raise(history, first, last)) or end
        if end.history.called is None:
            raise InputError("no call of `monitor` had come to its end by then. Give a later day.", home.folder)
        return cls(home, whole, first, last, _start(whole, first, end), end)

    @cached_property
    def before(self) -> "Window | None":
        """Gives the window of as many months before this one."""
        if self.start is None:
            return None
        months = 12 * (self.last.year - self.first.year) + self.last.month - self.first.month + 1
        first = months_before(self.first, months)
        return Window(
            self.home, self.whole, first, self.first - timedelta(1), _start(self.whole, first, self.start), self.start
        )

    @property
    def history(self) -> History:
        return self.end.history

    @cached_property
    def periods(self) -> dict[str, Period]:
        assert self.history.policy
        return dict(periods(self.history.policy.every, self.first, self.last))

    @cached_property
    def runs(self) -> dict[str, Audit]:
        """Gives the last run of each of its periods that has one."""
        current = (line for line in current_runs(self.home, self.history) if line.period in self.periods)
        return {line.period: read_audit(self.home.runs_folder / line.run) for line in current}

    @property
    def since(self) -> int:
        """Gives the number of the last line before the window."""
        return len(self.start.history.lines) if self.start else 0

    @cached_property
    def touched(self) -> list[Tracked]:
        """Gives the findings that were open at some time in the window."""
        names = self.end.open | (self.start.open if self.start else set())
        for name, finding in self.end.findings.items():
            if first_raise_of(finding).number > self.since or self.decisions_on(finding):
                names.add(name)
        return [self.end.findings[name] for name in sorted(names)]

    def decisions_on(self, finding: Tracked) -> list[Decided]:
        """Returns the window's decisions that closed a finding, or a part of it."""
        return [line for line in closings_of(finding) if line.number > self.since]

    @cached_property
    def movements(self) -> dict[Severity, Movement]:
        """Gives the counts for each severity that has any, the gravest first."""
        counts: dict[Severity, Movement] = defaultdict(Movement)
        for finding in self.touched:
            for name in self._steps_of(finding):
                movement = counts[finding.severity]
                setattr(movement, name, getattr(movement, name) + 1)
        return dict(sorted(counts.items(), key=lambda item: -item[0].rank))

    @property
    def total(self) -> Movement:
        return Movement(
            **{name: sum(getattr(one, name) for one in self.movements.values()) for name in vars(Movement())}
        )

    def _steps_of(self, finding: Tracked) -> Iterator[str]:
        yield "at_start" if self.start and finding.id in self.start.open else "raised"
        if not finding.is_open:
            yield "closed" if finding.closed_by else "lapsed"
            return
        yield "at_end"
        if (queued(finding).due or date.max) < self.end.day:
            yield "overdue"

    def cover(self) -> Cover:
        history = self.history
        audit = next(reversed(self.runs.values()), None)
        assert history.policy
        own = audit.network.own if audit else history.policy.inputs.get("own", ())
        names = [(audit and bank in audit.banks and audit.banks[bank].name) or bank for bank in own]
        ways = {line.how for line in history.lines[self.since :] if isinstance(line, Decided)}
        ways |= {one.closed_by.how for one in self.touched if one.closed_by}
        return Cover(
            tool=tool_name(),
            bank=listed(list(dict.fromkeys(names)), most=2),
            branding=audit.branding if audit else Branding(),
            first=self.first,
            last=self.last,
            day=self.end.day,
            since=self.start.day if self.start else None,
            line=len(history.lines),
            line_hash=history.last_hash,
            has_links="link" in ways,
            has_typed_names="typed" in ways,
        )


def first_raise_of(finding: Tracked) -> Raised:
    return next(line for line in finding.history.events[finding.id] if isinstance(line, Raised))


def closings_of(finding: Tracked) -> list[Decided]:
    """Returns each decision in force that has closed some of a finding, the oldest first."""
    reviews = finding.history.reviews.get(finding.id, ())
    lines = [line for line in reviews if line.review and line.review.outcome != "escalated"]
    lines += [line for line in (*(lot.cover for lot in finding.lots), finding.closed_by) if line]
    return [line for _, line in sorted({line.number: line for line in lines}.items())]


def _whole_periods(history: History, first: date | None, last: date | None) -> tuple[date, date]:
    """Returns the days of a paper. Raises InputError unless they are whole periods that have been reached."""
    assert history.policy
    every = history.policy.every
    ended = [line for line in history.latest_audits() if line.role == "ended"]
    if not ended:
        raise InputError("no period has been audited yet, so there is nothing to write on.")
    last = last or ended[-1].last
    first = first or next(periods("year" if every == "year" else "quarter", last, last))[1].start or last
    if first > last:
        raise InputError(f"the period ends on {last}, before it starts on {first}. Swap the two days.")
    if last < ended[0].first or first > ended[-1].last:
        raise InputError(f"the folder's audits run from {ended[0].first} to {ended[-1].last}. Give days within those.")
    start, end = (next(periods(every, day, day))[1] for day in (first, last))
    if first not in (start.start, ended[0].first) or last != end.end:
        raise InputError(f"the folder is audited {every} by {every}. Give whole ones: {start.start} to {end.end}.")
    return first, last


def _start(whole: Journal, first: date, end: Moment) -> Moment | None:
    """Returns how things stood once the period before was audited, unless one call audited that and these."""
    if not any(line.role == "ended" and line.last < first for line in whole.history.latest_audits()):
        return None
    start = _after_audit_of(whole, first - timedelta(1))
    if start is None or len(start.history.lines) > len(end.history.lines):
        return None
    has_gone_on = any(line.role == "ended" and line.last >= first for line in start.history.latest_audits())
    return None if has_gone_on else start


def _last_grave_raise(history: History, first: date, last: date) -> int:
    """Returns the last line that raised something grave in these days. A paper on them must not stop short of it."""
    raised = (line for line in history.lines if isinstance(line, Raised))
    within = (line for line in raised if line.part.first <= last and line.part.last >= first)
    grave = (line for line in within if line.part.life == "listed" or line.part.severity.rank >= Severity.HIGH.rank)
    return max((line.number for line in grave), default=0)


def _after_audit_of(whole: Journal, last: date, after: int = 0) -> Moment | None:
    """Returns how things stood on the day of the first call, `after` some line, that had audited up to a day."""
    history = whole.history
    for call in history.lines[after:]:
        if isinstance(call, Called) and call.last_period and history.audits[call.last_period][-1].last >= last:
            if call.as_of > history.today:
                continue  # Its clock was ahead.
            upto = call.number
            while upto < len(history.lines) and isinstance(act := history.lines[upto], Act) and act.as_of <= call.as_of:
                upto += 1
            return _moment(whole, upto, call.as_of)
    return None


def _moment(whole: Journal, upto: int, day: date) -> Moment:
    history = History(whole.store)
    for line in whole.history.lines[:upto]:
        history.add(line)
    return Moment(history, day)
