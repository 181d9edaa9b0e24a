"""Whether what was read is all that there was."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from cbaudit.engine.payments.conflicts import Conflict, conflicts_in
from cbaudit.engine.payments.database import load_arrays
from cbaudit.engine.payments.feeds import FeedGap, feed_gaps
from cbaudit.engine.payments.gaps import Gap, gap_of, gaps_in
from cbaudit.engine.payments.reconciling import Comparison, Reconciliation, reconciled
from cbaudit.engine.payments.strays import Strays, strays_in
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values.errors import PrunedHistoryError
from cbaudit.engine.values.period import Period

from .provenance import Provenance


class Completeness:
    """What shows that payments are missing from a period, or count twice."""

    def __init__(
        self,
        views: Sequence[PaymentView],
        provenance: Provenance,
        own: Sequence[str],
        as_of: date,
        find_history: Callable[[], PaymentView | None],
    ) -> None:
        self._find_history = find_history
        self._views = views
        self._book = views[0].book
        self._provenance = provenance
        self._own = own
        self._period = provenance.with_empty_periods or provenance.period
        self._as_of = as_of if self._period.end == provenance.period.end else date.max

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """Gives the unexplained runs of business days with no payment, each with `first`, `last` and
        `business_days`.
        """
        period = self._period
        days = self._book.shelf.days
        # Days after the audit's own have not come yet.
        found = gaps_in(days, Period(period.start, period.end and min(period.end, self._as_of)))
        # However few the payments, no rhythm explains a whole period that has no run.
        start = self._provenance.period.start
        if period.start and start and period.start < start and not any(gap.first < start for gap in found):
            found.insert(0, gap_of(period.start, start - timedelta(1)))
        return tuple(found)

    @cached_property
    def feed_gaps(self) -> tuple[FeedGap, ...]:
        """Gives each `gap` of one `feed` alone, which is a series of files or the payments of one own bank."""
        period = Period(self._period.start, self._period.end and min(self._period.end, self._as_of))
        of_files = feed_gaps(self._book.shelf.feeds, period, self.gaps)
        known = [*self.gaps, *(one.gap for one in of_files)]
        of_banks = feed_gaps(self._days_of_own_banks(), period, known) if len(self._own) > 1 else []
        return (*(one._replace(feed=f"the files {one.feed}") for one in of_files), *of_banks)

    def _days_of_own_banks(self) -> dict[str, set[date]]:
        try:
            view = self._find_history()
        except PrunedHistoryError:
            view = self._views[0]
        if view is None:
            return {}
        routes = view.routes
        is_own = np.array([bank in self._own for bank in view.ids])[routes.steps]
        load_arrays(view.connection, "own_steps", route_index=routes.route_of_step[is_own], bank=routes.steps[is_own])
        view.connection.execute("""
            SELECT bank, list(DISTINCT day) FROM network_payments JOIN own_steps USING (route_index)
            WHERE day NOTNULL GROUP BY bank""")
        return {view.ids[bank]: set(days) for bank, days in view.connection.fetchall()}

    @property
    def totals(self) -> tuple[Comparison, ...]:
        """Gives each control total of the period as `stated`, with `agrees`, and the `count` and `amount` of a
        `counting`.
        """
        return self._reconciliation.comparisons

    @property
    def rows_without_total(self) -> int:
        """Gives the rows of the period that none of `totals` covers. It is 0 where there are no totals."""
        return self._reconciliation.uncovered

    @property
    def totals_given(self) -> int:
        """Gives the control totals of any period."""
        return len(self._provenance.totals)

    @cached_property
    def without_own_bank(self) -> tuple[Strays, ...]:
        """Gives each `file` in which only some `payments`, `of_all`, name no own bank, with their `lines` and
        `routes`.
        """
        return strays_in(self._views, self._own)

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Gives each `earlier` and `later` file that disagree on some `rows`, with the first `lines` and `ids`."""
        return conflicts_in(self._book, self._provenance.period)

    @cached_property
    def _reconciliation(self) -> Reconciliation:
        dates = self._book.shelf.dates(Period()) if self._provenance.has_earlier_payments else None
        # An export begins with a month, though its first payment may come some days later.
        in_hand_from = max(dates[0].replace(day=1), self._book.shelf.ledger.index.kept_from) if dates else None
        return reconciled(self._book, self._provenance.totals, self._period, in_hand_from)
