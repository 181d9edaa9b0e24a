"""Whether this run's payments follow on from the previous run's."""

from collections.abc import Iterator

from cbaudit.engine.audit.scope import LONGEST_GAP_DAYS
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.wording import counted

from .previous_run import PreviousRun


def continuity_warnings(audit: Audit, network: Network, previous: PreviousRun) -> Iterator[str]:
    before = previous.audit
    if previous.altered:
        yield "The previous run does not match its manifest, so the comparison may be wrong."
    if before.as_of > audit.as_of:
        yield "The previous run is dated after this one."
    if network.payments is None or not before.network.payments:
        return
    first = before.scope.first_payment
    last = before.scope.last_payment
    start = audit.scope.period_from or audit.scope.first_payment
    if not (first and last and start and audit.scope.first_payment):
        if (audit.network.payments, audit.network.value) == (before.network.payments, before.network.value):
            yield "The payments have the count and value of the previous run's, so it may already have seen them."
        return
    if audit.scope.first_payment <= last and (seen := network.payments.select(start=first, end=last).totals.count):
        yield (
            f"The previous run already saw the payments of {first} to {last}, "
            f"and this one has {counted(seen, 'payment')} of those days."
        )
    end = before.scope.period_to or last
    if (start - end).days > LONGEST_GAP_DAYS and not audit.scope.gaps:
        yield f"Neither this run nor the previous one has payments between {end} and {start}."
