"""The queue of cases, and deciding or approving many things at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urlencode

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from cbaudit.engine.journal.lines import Proposed
from cbaudit.engine.journal.proposing import is_author
from cbaudit.engine.results.queue import QueuedCase, QueuedFinding
from cbaudit.engine.values.severity import Severity

from .context import actor, desk, page
from .folder import Folder
from .forms import with_forms, workers
from .paging import Paged, paged
from .trail import waiting_of

_CASES_ON_A_PAGE = 20
_MOST_DECIDED_AT_ONCE = 500
_GRACE_DAYS = 5
"""A month's audit may take so long to come."""
_VIEWS = {
    "": "All open",
    "mine": "Mine",
    "unassigned": "Unassigned",
    "awaiting": "Awaiting approval",
    "returned": "Returned",
    "escalated": "Escalated",
    "overdue": "Overdue",
}
_FILTERS = ("bank", "rule", "severity", "age", "with")

routes = Blueprint("queue", __name__)


@routes.route("/", methods=["GET", "POST"])
def queue() -> ResponseReturnValue:
    if request.form.get("act") == "choose" and request.form.getlist("case") and actor().may_act_as("analyst"):
        return redirect(
            f"/decide?{urlencode([*_filters().items(), *(('case', key) for key in request.form.getlist('case'))])}", 303
        )
    return _queue()


@with_forms
def _queue() -> str:
    with desk().folder.reading() as folder:
        new_after = desk().sessions.new_after(actor().person, len(folder.history.lines))
        filters = _filters()
        views = _views(folder)
        chosen = request.args.get("view", "")
        matching = list(_filtered(folder, filters))
        cases = list(filter(views.get(chosen, views[""]), matching))
        cases.sort(key=lambda case: (not case.is_newly_listed, case.line <= new_after))
        shown: Paged[QueuedCase] = paged(cases, _CASES_ON_A_PAGE)
        called = folder.history.called
        return page(
            "queue",
            cases=shown,
            open_findings=sum(case.open_count for case in cases),
            new_after=new_after,
            filters=filters,
            view=chosen if chosen in views else "",
            views=[
                (
                    key,
                    words,
                    sum(map(views[key], matching)),
                    f"/?{urlencode({**filters, 'view': key} if key else filters)}",
                )
                for key, words in _VIEWS.items()
            ],
            rules=folder.rule_titles,
            severities=[severity.value for severity in sorted(Severity, key=lambda one: -one.rank)],
            people=workers(folder),
            called=called,
            is_stale=(folder.today - timedelta(_GRACE_DAYS)).replace(day=1) > folder.history.today,
            lacking=_lacking_rules(folder),
            file_problem=folder.problem,
        )


def _lacking_rules(folder: Folder) -> list[str]:
    """Returns, in words, the rules that the last period's audit could not assess."""
    history = folder.history
    audits = history.audits.get(history.called.last_period) if history.called else None
    verdicts = history.found(audits[-1]).verdicts if audits else {}
    return [f"“{verdict.title or rule}”" for rule, verdict in verdicts.items() if verdict.status == "unassessed"]


def _filters() -> dict[str, str]:
    return {name: text for name in _FILTERS if (text := request.args.get(name, "").strip())}


def _views(folder: Folder) -> dict[str, Callable[[QueuedCase], bool]]:
    today = folder.today
    own_key = actor().person.key
    return {
        "": lambda _: True,
        "mine": lambda case: case.assignee_key == own_key,
        "unassigned": lambda case: not case.assignee_key,
        "awaiting": lambda case: case.awaits_approval,
        "returned": lambda case: case.is_returned,
        "escalated": lambda case: case.is_escalated,
        "overdue": lambda case: case.due is not None and case.due < today,
    }


def _filtered(folder: Folder, filters: Mapping[str, str]) -> Iterator[QueuedCase]:
    """Yields the cases that meet the filters, each with only the findings that do."""
    if not filters:
        yield from folder.queue
        return
    least = next((one.rank for one in Severity if one.value == filters.get("severity")), 0)
    age = filters.get("age", "")
    days = int(age) if age.isascii() and age.isdigit() and len(age) < 6 else None
    today = folder.today

    def fits(finding: QueuedFinding) -> bool:
        is_old_enough = days is None or (today - finding.raised).days >= days
        return finding.severity.rank >= least and filters.get("rule", finding.rule) == finding.rule and is_old_enough

    bank = filters.get("bank", "").casefold()
    for case in folder.queue:
        is_theirs = filters.get("with", case.assignee_key) == case.assignee_key
        if is_theirs and bank in case.label.casefold() and (findings := list(filter(fits, case.findings))):
            yield case if len(findings) == len(case.findings) else replace(case, findings=findings)


@routes.route("/decide", methods=["GET", "POST"])
@with_forms
def decide() -> str:
    with desk().folder.reading() as folder:
        keys = set(request.args.getlist("case"))
        cases = [case for case in _filtered(folder, _filters()) if not keys or case.key in keys]
        free = [(case, one) for case in cases for one in case.findings if not one.awaits_approval]
        return page("decide", findings=free[:_MOST_DECIDED_AT_ONCE], more=max(len(free) - _MOST_DECIDED_AT_ONCE, 0))


@routes.route("/approvals", methods=["GET", "POST"])
@with_forms
def approvals() -> str:
    with desk().folder.reading() as folder:

        def urgency(line: Proposed) -> tuple[bool, int]:
            ranks = [folder.summaries[name][1].severity.rank for name in line.findings if name in folder.summaries]
            return is_author(line, actor()), -max(ranks, default=0)

        shown = paged(sorted(folder.history.casework.pending.values(), key=urgency), 50)
        proposals = [waiting_of(folder, actor(), line) for line in shown.items]
        return page("approvals", paged=shown, proposals=proposals, ticks_all="all" in request.args)
