"""The stretches of time that a series of runs leaves unassessed."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from cbaudit.engine import Audit

_LONGEST_PAUSE = timedelta(14)


def gaps_in(audits: Sequence[Audit]) -> list[str]:
    """Returns the empty periods that --every named, and any other long pause between two runs, given in order
    of time.
    """
    real = [audit for audit in audits if not audit.what_if]
    gaps = [f"There were no payments in {name}." for audit in real for name in audit.scope.gaps]
    covered = None
    for earlier, later in pairwise(real):
        end = earlier.scope.period_to or earlier.scope.last_payment
        covered = max(filter(None, (covered, end)), default=None)
        start = later.scope.period_from or later.scope.first_payment
        if covered and start and start - covered > _LONGEST_PAUSE and not later.scope.gaps:
            gaps.append(f"No run has the payments of {covered + timedelta(1)} to {start - timedelta(1)}.")
    return list(dict.fromkeys(gaps))
