"""The pages on counterparties, and on the requests that were sent to them."""

from contextlib import suppress
from datetime import date, timedelta

from flask import Blueprint, abort, g, request
from flask.typing import ResponseReturnValue

from cbaudit.engine.journal import asking
from cbaudit.engine.journal.cases import subject_for
from cbaudit.engine.journal.lines import Noted
from cbaudit.engine.journal.on_respondents import decisions_on_bank
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.journal.telling import decision_in_words
from cbaudit.engine.results.respondent import LEVELS, Respondent
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.declaration import in_force
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import months_later

from .context import actor, desk, page
from .forms import with_forms, workers
from .paging import paged
from .trail import entry_of, trail_of, waiting_of

_ON_A_PAGE = 100

routes = Blueprint("respondents", __name__)


@routes.get("/respondents")
def respondents() -> str:
    with desk().folder.reading() as folder:
        today = folder.today
        everyone = folder.records.respondents
        views: dict[str, list[Respondent]] = {
            "": everyone,
            **{level: [one for one in everyone if one.diligence.rating.rating == level] for level in reversed(LEVELS)},
            "overdue": [one for one in everyone if one.is_review_overdue(today)],
            "differing": [one for one in everyone if one.differs],
        }
        view = request.args.get("view", "") if request.args.get("view") in views else ""
        counts = {name: len(some) for name, some in views.items()}
        return page("respondents", paged=paged(views[view], _ON_A_PAGE), view=view, counts=counts)


@routes.route("/respondents/<path:bank>", methods=["GET", "POST"])
def respondent_page(bank: str) -> ResponseReturnValue:
    if request.form.get("act") == "periodic review" and request.form.get("bank") == bank:
        # It reads the ledger, which must not keep others waiting on the journal's lock.
        with suppress(InputError):
            g.dossier = desk().dossiers.of(bank)
    return _respondent(bank=bank)


@with_forms
def _respondent(bank: str) -> str:
    with desk().folder.reading() as folder:
        history = folder.history
        conduct = conducts_of(history).get(bank) or abort(404)
        records = folder.records
        respondent = records.respondent(conduct)
        on_case = history.casework.of_case.get(subject_for(conduct.institution, None).key, ())
        notes = [line for line in on_case if isinstance(line, Noted) and not line.findings]
        months = getattr(folder.policy.rating.review_months, respondent.diligence.rating.rating)
        return page(
            "respondent",
            respondent=respondent,
            declared=in_force(records.up_to_date(conduct).declarations, date.max),
            base=conduct.base,
            may_be_asked=not conduct.is_listed,
            findings=[folder.summaries[one.id][1] for one in records.findings_on(bank) if one.is_open],
            proposals=[waiting_of(folder, actor(), line) for line in history.casework.pending_on_bank(bank)],
            approvers=[person.name for person in workers(folder, "approver") if person.key != actor().person.key],
            trail=trail_of(folder, actor(), [*history.casework.of_bank.get(id_key(bank), ()), *notes]),
            in_force=[(line.number, decision_in_words(history, line)) for line in decisions_on_bank(history, bank)],
            next_review=months_later(folder.today, months),
            in_a_year=months_later(folder.today, 12),
        )


@routes.get("/requests")
def requests() -> str:
    with desk().folder.reading() as folder:
        every = folder.history.casework.requests.values()
        waiting = sorted((one for one in every if one.answered_on is None), key=lambda one: one.due_on)
        answered = [one for one in reversed(list(every)) if one.answered_on]
        labels = {bank: conduct.label for bank, conduct in conducts_of(folder.history).items()}
        titles = {name: summary.title for name, (_, summary) in folder.summaries.items()}
        shown = paged([*waiting, *answered], _ON_A_PAGE)
        return page("requests", paged=shown, unanswered=len(waiting), labels=labels, titles=titles)


@routes.route("/requests/new", methods=["GET", "POST"])
@with_forms
def new_request() -> str:
    with desk().folder.reading() as folder:
        conducts = conducts_of(folder.history)
        finding = folder.findings.get(request.args.get("finding", ""))
        named = conducts.get(request.args.get("bank", ""))
        recipients = asking.recipients_of(finding, conducts) if finding else [named or abort(404)]
        conduct = named if named in recipients else next(iter(recipients), None)
        earlier = folder.records.respondent(conduct).requests if conduct else ()
        return page(
            "new_request",
            conduct=conduct,
            recipients=recipients,
            finding=finding and finding.id,
            draft=conduct and asking.draft(folder.records.up_to_date(conduct), finding),
            earlier=earlier,
            due_on=folder.today + timedelta(asking.USUAL_DAYS),
        )


@routes.route("/requests/<int:number>", methods=["GET", "POST"])
@with_forms
def request_page(number: int) -> str:
    with desk().folder.reading() as folder:
        history = folder.history
        asked = history.casework.requests.get(number) or abort(404)
        acts = history.casework.of_bank[id_key(asked.bank)]
        answers = [line for line in acts if isinstance(line, Noted) and line.answer and line.answer.request == number]
        conduct = conducts_of(history).get(asked.bank)
        return page(
            "request",
            asked=asked,
            label=conduct.label if conduct else "",
            sent=entry_of(folder, actor(), history.lines[number - 1]),
            findings=[folder.summaries[name][1] for name in asked.findings if name in folder.summaries],
            trail=trail_of(folder, actor(), answers),
        )
