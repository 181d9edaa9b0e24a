"""Which audited periods may no longer be as their runs say."""

from collections.abc import Sequence
from datetime import date

from cbaudit.engine.chain.carrying import still_open
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.payments.book import Book
from cbaudit.engine.values.period import Period
from cbaudit.engine.workflow.networks.loader import Loader

from .home import Link, latest_by_period


class Doubts:
    """What has come to light since the last run. `head` is that run, under today's reviews and waivers."""

    def __init__(self, loader: Loader, book: Book, chain: Sequence[Link], head: PreviousRun | None) -> None:
        events = loader.dated_events()
        self.events = sorted(events)
        """A run's manifest keeps these, so that the next call can tell which are new."""
        # The last period is audited last, so its run knows of no event that the earlier periods have yet to meet.
        last = list(latest_by_period(chain).values())[-1].manifest if chain else {}
        new_events = events.keys() - set(last.get("events", events))
        self.first_new_event = min((events[name] for name in new_events), default=date.max)
        self._first_change = min(self.first_new_event, _first_late_day(book, head) if head else date.max)
        self._faulty_days = _days_with_open_faults(head) if head else set()

    def touch(self, period: Period) -> bool:
        """A change touches every later period too, since rules look back."""
        has_changed = period.end is not None and self._first_change <= period.end
        return has_changed or any(day in period for day in self._faulty_days)


def _first_late_day(book: Book, head: PreviousRun) -> date:
    """Returns the first day of the payments that no run has seen."""
    days = [day for report in book.reports if report.name not in head.files for day in report.legs_by_day]
    if not days:
        return date.max
    # A new leg may belong to a payment that began before it.
    return min([*days, *book.days_begun_before(min(days))])


def _days_with_open_faults(head: PreviousRun) -> set[date]:
    """Returns the last day of each period whose data has an open fault."""
    return {
        occurrence.period_to
        for rule in head.audit.rules
        if rule.section != "sanctions"
        for finding in still_open(rule.findings).values()
        for occurrence in finding.occurrences
        if occurrence.period_to and not occurrence.payments_file
    }
