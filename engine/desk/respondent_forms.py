"""The forms on a counterparty: its declaration, its rating, its periodic review, and requests to it."""

from collections.abc import Callable
from typing import Any, get_args
from urllib.parse import quote

from flask import g, request

from cbaudit.engine.journal import acts, asking, on_respondents
from cbaudit.engine.journal.cases import subject_for
from cbaudit.engine.journal.lines import Answer, Asked, Line, Proposed
from cbaudit.engine.journal.people import RefusedError
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.readers.declarations import declared
from cbaudit.engine.results.respondent import LEVELS, ReviewEnd
from cbaudit.engine.values.declaration import ANSWERS

from . import fields
from .context import actor, desk
from .dossiers import with_todays_facts
from .fields import Done
from .folder import Folder

_LONGEST_ANSWER = 5000


def _conduct(folder: Folder) -> Conduct:
    actor().signature("analyst")
    conduct = conducts_of(folder.history).get(request.form.get("bank", ""))
    if conduct is None:
        raise RefusedError("That bank is not among the last audit's counterparties.")
    return conduct


def _proposed(folder: Folder, conduct: Conduct, proposal: Proposed) -> Done:
    case = subject_for(conduct.institution, None).key
    files: list[Line] = [acts.note(folder.history, actor(), case, (), "", upload) for upload in fields.uploads()]
    return Done([*files, proposal], "Proposed. It now awaits approval by another person.")


def _declare(folder: Folder) -> Done:
    conduct = _conduct(folder)
    texts = {name: request.form.get(name, "").strip() for name in ANSWERS}
    if max(map(len, texts.values())) > _LONGEST_ANSWER:
        raise RefusedError(f"An answer may have {_LONGEST_ANSWER:,} characters at most.")
    count = fields.count("expected_payments", "The expected payments") if texts["expected_payments"] else None
    amount = fields.number("expected_amount", "The expected value") if texts["expected_amount"] else None
    day = fields.day("declared_on", "the day of the declaration")
    try:
        declaration = declared(conduct.bank, texts, count, amount, declared_on=day)
    except ValueError as error:
        problem = str(error)
        raise RefusedError(f"{problem[0].upper()}{problem[1:]}.") from None
    line = on_respondents.propose_declaration(folder.history, actor(), fields.upto(), declaration, fields.note())
    return _proposed(folder, conduct, line)


def _override(folder: Folder) -> Done:
    conduct = _conduct(folder)
    rating: Any = request.form.get("rating")
    if rating not in LEVELS:
        raise RefusedError("Choose the rating.")
    if conduct.is_listed:
        raise RefusedError("It matches a sanctions list, so it is high. Decide on that match first.")
    until = fields.day("until", "the last day of the override")
    respondent = folder.records.respondent(conduct)
    line = on_respondents.propose_override(
        folder.history, actor(), fields.upto(), respondent, rating, until, fields.note()
    )
    return _proposed(folder, conduct, line)


def _review_periodically(folder: Folder) -> Done:
    conduct = _conduct(folder)
    outcome: Any = request.form.get("outcome")
    if outcome not in get_args(ReviewEnd):
        raise RefusedError("Choose whether to retain it, restrict it or exit.")
    exit_on = fields.day("exit_on", "the last day on which it may have a payment") if outcome == "exit" else None
    if g.get("dossier") is None:
        raise RefusedError("Its dossier cannot be made, so there is nothing to review on. Tell your operator.")
    page = desk().writer.dossier_page(with_todays_facts(g.dossier, folder), is_kept=True).encode()
    respondent = folder.records.respondent(conduct)
    line = on_respondents.propose_periodic_review(
        folder.history, actor(), fields.upto(), respondent, outcome, exit_on, fields.note(), page
    )
    return _proposed(folder, conduct, line)


def _end(folder: Folder) -> Done:
    conduct = _conduct(folder)
    decided = fields.whole("decision")
    line = on_respondents.propose_ending(folder.history, actor(), fields.upto(), conduct.bank, decided, fields.note())
    return _proposed(folder, conduct, line)


def _ask(folder: Folder) -> Done:
    conduct = _conduct(folder)
    findings = [name for name in request.form.getlist("finding")[:1] if name in folder.findings]
    sent_on = fields.day("sent_on", "the day on which you sent it")
    asked = Asked(bank=conduct.bank, sent_on=sent_on, due_on=fields.day("due_on", "the day on which the answer is due"))
    line = asking.record_request(actor(), conduct, findings, asked, fields.note())
    then = f"/findings/{findings[0]}" if findings else f"/respondents/{quote(conduct.bank)}"
    return Done([line], "The request is recorded. It is listed under Requests until you record the answer.", then)


def _answer(folder: Folder) -> Done:
    actor().signature("analyst")
    if request.form.get("sufficed") not in ("yes", "no"):
        raise RefusedError("Say whether the answer sufficed.")
    day = fields.day("answered_on", "the day of the answer")
    answer = Answer(request=fields.whole("request"), day=day, sufficed=request.form["sufficed"] == "yes")
    return Done(
        asking.record_answer(folder.history, actor(), answer, fields.note(), fields.uploads()),
        "The answer is recorded.",
    )


ACTS: dict[str, Callable[[Folder], Done]] = {
    "declare": _declare,
    "override": _override,
    "periodic review": _review_periodically,
    "end": _end,
    "ask": _ask,
    "answer": _answer,
}
