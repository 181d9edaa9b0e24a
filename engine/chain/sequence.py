"""An audit as one of a series: beside the previous run, under its waivers and reviews."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.verdict import with_verdict
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.review import ReviewResult

from .changes import with_changes
from .new_failures import with_new_failures
from .occurrences import with_occurrences
from .previous_run import PreviousRun
from .reviews import with_reviews
from .waivers import with_later_waivers, with_waivers


@dataclass(frozen=True)
class Terms:
    """What holds for every run of a series."""

    waivers: Sequence[Waiver] = ()
    reviews: Sequence[ReviewResult] | None = None
    """With no file of them, what an earlier run had as reviewed stays so."""
    fail_on_new: bool = False
    keep_open: bool = False


def in_sequence(
    audit: Audit, network: Network, attachments: Attachments, terms: Terms, previous: PreviousRun | None, run: str = ""
) -> Audit:
    audit = audit.model_copy(update={"fail_on_new": terms.fail_on_new, "keep_open": terms.keep_open})
    audit, fresh = with_occurrences(audit, network, attachments, previous, run)
    if previous:
        previous = settled(previous, terms)
        audit = with_changes(audit, network, previous, attachments, fresh)
    if terms.reviews is not None:
        audit = with_reviews(audit, terms.reviews)
    audit = with_waivers(audit, terms.waivers, previous)
    if previous:
        audit = with_new_failures(audit, data_of(network).links(), previous)
    # They are not stored, and the audit must equal the one that is read back.
    rules = [rule.model_copy(update={"unchecked": ()}) for rule in audit.rules]
    return with_verdict(audit.model_copy(update={"rules": rules}))


def settled(run: PreviousRun, terms: Terms, today: date | None = None) -> PreviousRun:
    """Returns a stored run under the reviews and waivers that have come since."""
    if terms.reviews is not None:
        run = replace(run, audit=with_reviews(run.audit, terms.reviews))
    return replace(run, audit=with_verdict(with_later_waivers(run, terms.waivers, today)))


def with_gaps(audit: Audit, period: str, periods: Sequence[str]) -> Audit:
    warnings = [*audit.scope.warnings, *(f"There were no payments in {name}, so it has no run." for name in periods)]
    # An empty period after this one means that the export ends before --to.
    ends_early = audit.scope.ends_early or any(name > period for name in periods)
    scope = audit.scope.model_copy(update={"gaps": periods, "warnings": warnings, "ends_early": ends_early})
    return audit.model_copy(update={"scope": scope})
