"""An audit as one of a series: beside the previous run, under its waivers."""

from collections.abc import Sequence

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.verdict import with_verdict
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit

from .changes import with_changes
from .new_failures import with_new_failures
from .previous_run import PreviousRun
from .waiver_file import Waiver
from .waivers import with_waivers


def in_sequence(
    audit: Audit,
    network: Network,
    attachments: Attachments,
    waivers: Sequence[Waiver],
    previous: PreviousRun | None,
    fail_on_new: bool,
) -> Audit:
    if previous:
        audit = with_changes(audit, network, previous, attachments)
    audit = with_waivers(audit, waivers, previous)
    if previous:
        audit = with_new_failures(audit, data_of(network).links(), previous)
    # They are not stored, and the audit must equal the one that is read back.
    rules = [rule.model_copy(update={"unchecked": ()}) for rule in audit.rules]
    return with_verdict(audit.model_copy(update={"fail_on_new": fail_on_new, "rules": rules}))


def with_gaps(audit: Audit, period: str, periods: Sequence[str]) -> Audit:
    warnings = [*audit.scope.warnings, *(f"There were no payments in {name}, so it has no run." for name in periods)]
    # An empty period after this one means that the export ends before --to.
    ends_early = audit.scope.ends_early or any(name > period for name in periods)
    scope = audit.scope.model_copy(update={"gaps": periods, "warnings": warnings, "ends_early": ends_early})
    return audit.model_copy(update={"scope": scope})
