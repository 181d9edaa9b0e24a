"""Whether this run's payments follow on from the previous run's."""

from collections.abc import Iterator, Sequence

from cbaudit.engine.audit.scope import LONGEST_GAP_DAYS
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.values.wording import counted, listed

from .previous_run import PreviousRun

_LONGEST_WAIT_DAYS = 31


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
    if audit.scope.last_payment and audit.scope.last_payment < first:
        yield f"The payments end on {audit.scope.last_payment}, before the previous run's began. Check the export."
    end = before.scope.period_to or last
    if (start - end).days > LONGEST_GAP_DAYS and not audit.scope.gaps:
        yield f"Neither this run nor the previous one has payments between {end} and {start}."


def reasons_to_look_again(audit: Audit, rules: Sequence[RuleResult], previous: PreviousRun) -> Iterator[str]:
    """Changes that are often ordinary, and so fail nothing, but that may be why findings are gone."""
    before = previous.audit
    now, then = (sum(file.kind == "payments" and file.used > 0 for file in run.scope.inputs) for run in (audit, before))
    if now < then and not audit.keep_open:
        yield f"Findings are gone, but this run has {counted(now, 'payment file')}, and the previous one had {then:,}."
    names = {found.name for found in audit.screening.lists}
    if missing := [found.name for found in before.screening.lists if found.name not in names]:
        yield f"Findings are gone, and no list is called {listed(missing)} any more."
    last = audit.scope.last_payment
    if last and not audit.scope.period_to and (audit.as_of - last).days > _LONGEST_WAIT_DAYS:
        yield f"Findings are gone, but the payments end on {last}. Give --to, to have their end checked."
    for rule in rules:
        if any(finding.is_open for finding in rule.resolved) and (old := previous.rules.get(rule.id)):
            values = {setting.name: setting.value for setting in old.settings}
            if changed := [it.name for it in rule.settings if values.get(it.name, it.value) != it.value]:
                yield f"Findings of {rule.id} are gone, and its settings changed: {listed(changed)}."
