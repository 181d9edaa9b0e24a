"""A finding's page."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from flask import Blueprint, abort

from cbaudit.engine.journal.cases import case_of, last_decisive_act, queued, subject_of
from cbaudit.engine.journal.on_respondents import nested_in
from cbaudit.engine.journal.payments_file import counted_lots, state_of
from cbaudit.engine.journal.presenting import as_result, details_of
from cbaudit.engine.journal.proposing import decisions_to_withdraw, matches_of
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.journal.telling import decision_in_words, lines_about, period_in_words
from cbaudit.engine.journal.tracking import Tracked

from .context import actor, desk, page
from .folder import Folder
from .forms import with_forms, workers
from .paging import paged
from .trail import closing_of, entry_of, trail_of, waiting_of

_PAYMENTS_ON_A_PAGE = 25
_MOST_RAISINGS_SHOWN = 24
_USUAL_WAIVER_DAYS = 90

routes = Blueprint("findings", __name__)


@routes.route("/findings/<name>", methods=["GET", "POST"])
@with_forms
def finding_page(name: str) -> str:
    with desk().folder.reading() as folder:
        history = folder.history
        finding = folder.findings.get(history.current_id(name)) or abort(404)
        subject, summary = folder.summaries.get(finding.id) or (subject_of(finding), queued(finding))
        acts = history.casework.of_finding.get(finding.id, [])
        last = last_decisive_act(finding)
        shown = paged(range(sum(len(lot.rows or ()) for lot in counted_lots(finding))), _PAYMENTS_ON_A_PAGE)
        rule: Any = next((rule for rule in folder.policy.ruleset["rules"] if rule["id"] == finding.part.rule), {})
        most_days = folder.policy.governance.max_waiver_days or _USUAL_WAIVER_DAYS
        return page(
            "finding",
            finding=as_result(finding),
            summary=summary,
            has_lapsed=not finding.lots,
            audit=details_of(finding),
            rule=rule,
            case=case_of(history, subject, [summary]),
            others=[
                one
                for case in folder.queue
                if case.key == subject.key
                for one in case.findings
                if one.id != finding.id and folder.findings[one.id].is_open
            ],
            following=_following(folder, finding.id),
            people=workers(folder),
            approvers=[person.name for person in workers(folder, "approver") if person.key != actor().person.key],
            closing=closing_of(folder, actor(), finding),
            period=period_in_words(finding.lead.raised),
            proposals=[waiting_of(folder, actor(), line) for line in history.casework.pending_on(finding.id)],
            trail=trail_of(folder, actor(), lines_about(finding, subject.key, _MOST_RAISINGS_SHOWN)),
            returned=entry_of(folder, actor(), last) if last and summary.returned_by else None,
            paged=shown,
            payments=list(_payments(finding, shown.start, shown.start + len(shown.items))),
            open_total=finding.open_total,
            has_gone=any(not lot.is_found for lot in finding.open_lots),
            rests_on_payments=any(lot.rows for lot in finding.open_lots),
            is_escalated=finding.escalation.is_open,
            waiver_refusal=next((lot.waiver for lot in finding.open_lots if lot.waiver), None),
            matches=matches_of(finding),
            nested=nested_in(finding),
            requests=history.casework.requests_among(acts),
            has_counterparties=bool(conducts_of(history)),
            in_force=[(line.number, decision_in_words(history, line)) for line in decisions_to_withdraw(finding)],
            usual_last_day=folder.today + timedelta(min(most_days, _USUAL_WAIVER_DAYS)),
        )


def _following(folder: Folder, name: str) -> str:
    """Returns the next finding that this person can move on: a proposal to approve, or else one that has none."""
    is_approver = actor().may_act_as("approver")
    for line in folder.history.casework.pending.values() if is_approver else ():
        if line.findings and name not in line.findings and line.person != actor().person:
            return line.findings[0]
    cases = (case for case in folder.queue if case.assignee_key in ("", actor().person.key))
    free = (one for case in cases for one in case.findings if not (one.awaits_approval or one.remark))
    return next((one.id for one in free if one.id != name and one.state != "escalated"), "")


def _payments(finding: Tracked, start: int, stop: int) -> Iterator[tuple[Any, ...]]:
    """Yields some of its payments, each with its state. The open ones come first, and then the earliest."""
    for lot in sorted(counted_lots(finding), key=lambda lot: (not lot.is_open, lot.raised.part.first)):
        assert lot.rows
        if stop > 0 and start < len(lot.rows):
            yield from ((*row, state_of(lot), lot.is_found) for row in lot.rows.cells(max(start, 0), stop))
        start -= len(lot.rows)
        stop -= len(lot.rows)
