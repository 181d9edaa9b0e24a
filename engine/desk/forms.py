"""Turning a form into the journal's lines. A form is done whole or not at all."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, get_args

from flask import g, redirect, request
from flask.typing import ResponseReturnValue

from cbaudit.engine.journal import acts, on_respondents, proposing
from cbaudit.engine.journal.cases import subject_of
from cbaudit.engine.journal.lines import Line, Proposed
from cbaudit.engine.journal.people import ROLES, NotAllowedError, OvertakenError, Person, RefusedError, Role
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.results.review import ReviewOutcome
from cbaudit.engine.values.wording import counted

from . import fields, respondent_forms
from .context import actor, desk, session
from .fields import Done
from .folder import Folder


def with_forms(view: Callable[..., str]) -> Callable[..., ResponseReturnValue]:
    """Lets a page take its own forms. A refused one comes back on that page, with what was typed."""

    @wraps(view)
    def taking_forms(**arguments: Any) -> ResponseReturnValue:
        if request.method != "POST":
            return view(**arguments)
        try:
            with desk().folder.writing() as folder:
                done = _ACTS.get(request.form.get("act", ""), _unknown)(folder)
                folder.append(done.lines)
                if request.form["act"] == "erase":
                    folder.delete_erased()
        except RefusedError as refusal:
            g.problem = str(refusal)
            return view(**arguments), {NotAllowedError: 403, OvertakenError: 409}.get(type(refusal), 400)
        desk().messages[session().token] = done.message
        same_page = "/" if request.path == "/decide" else request.full_path.removesuffix("?all").removesuffix("?")
        return redirect(done.then or same_page, 303)

    return taking_forms


def workers(folder: Folder, least: Role = "analyst") -> list[Person]:
    """Returns those who have this role or a greater one, by name."""
    casework = folder.history.casework
    roles = {line.person: line.role for line in casework.joined.values() if line.person}
    if desk().provider is None:
        roles = {line.guest: line.role for line in casework.invited.values()}
    allowed = ROLES[ROLES.index(least) :]
    own_issuer = actor().person.issuer
    people = [person for person, role in roles.items() if role in allowed and person.issuer == own_issuer]
    return sorted(people, key=lambda person: (person.name.casefold(), person.key))


def _unknown(_: Folder) -> Done:
    actor().signature("analyst")
    raise RefusedError("Tick at least one case first.")


def _review(folder: Folder) -> Done:
    findings = _findings(folder)
    outcome: Any = request.form.get("outcome")
    if outcome not in get_args(ReviewOutcome):
        raise RefusedError("Choose what you propose.")
    lines: list[Proposed] = []
    for finding in findings:
        try:
            lines.append(proposing.propose_review(finding, actor(), fields.upto(), outcome, fields.note()))
        except RefusedError as refusal:
            if len(findings) == 1 or str(refusal).startswith(("Write", "A note")):
                raise
            raise type(refusal)(f"On “{folder.summaries[finding.id][1].title}”: {refusal}") from None
    if (institutions := request.form.getlist("declare")) and len(findings) == 1:
        lines = [on_respondents.with_declared(lines[0], findings[0], institutions)]
    return _proposed(folder, findings, lines)


def _waive(folder: Folder) -> Done:
    [finding, *_] = _findings(folder)
    expires = fields.day("expires", "the waiver's last day")
    caps = proposing.Caps(expires)
    if "max_payments" in request.form:
        names = [name for name in request.form if name.startswith("max_amount:")]
        amounts = {name.partition(":")[2] or "unstated": fields.number(name, "The most value") for name in names}
        caps = proposing.Caps(expires, fields.count("max_payments", "The most payments"), amounts)
    return _proposed(
        folder, [finding], [proposing.propose_waiver(finding, actor(), fields.upto(), caps, fields.note())]
    )


def _judge_match(folder: Folder) -> Done:
    [finding, *_] = _findings(folder)
    status: Any
    status, _, named = request.form.get("match", "").partition(" ")
    if status not in ("confirmed", "dismissed"):
        raise RefusedError("Choose whether it is the listed bank.")
    match = next((one for one in proposing.matches_of(finding) if f"{one.bank} {one.evidence}" == named), None)
    if match is None:
        raise OvertakenError("The list's entry has changed since you opened this page. Look again first.")
    return _proposed(
        folder, [finding], [proposing.propose_match(finding, actor(), fields.upto(), match, status, fields.note())]
    )


def _withdraw(folder: Folder) -> Done:
    [finding, *_] = _findings(folder)
    line = proposing.propose_withdrawal(finding, actor(), fields.upto(), fields.whole("decision"), fields.note())
    return _proposed(folder, [finding], [line])


def _proposed(folder: Folder, findings: Sequence[Tracked], proposals: Sequence[Line]) -> Done:
    """Puts the form's file beside the proposals. A case that nobody has goes to their author, who gets any return."""
    history = folder.history
    by_case: dict[str, list[str]] = {}
    for finding in findings:
        by_case.setdefault(subject_of(finding).key, []).append(finding.id)
    free = [case for case in by_case if history.casework.holder_of(case) is None]
    beside: list[Line] = [acts.assign(history, actor(), len(history.lines), case, actor().person) for case in free]
    if upload := fields.upload():
        beside += [acts.note(history, actor(), case, some, "", upload) for case, some in by_case.items()]
    subject = "It now awaits" if len(proposals) == 1 else f"The {len(proposals):,} findings now await"
    return Done(
        [*beside, *proposals],
        f"Proposed. {subject} approval by another person.",
        "/" if request.path == "/decide" else "",
    )


def _approve(folder: Folder) -> Done:
    lines = proposing.approve_all(folder.history, actor(), _proposals("approver"))
    return Done(lines, f"Approved: {counted(len(lines), 'proposal')}.")


def _send_back(folder: Folder) -> Done:
    lines = [proposing.send_back(folder.history, actor(), number, fields.note()) for number in _proposals("analyst")]
    proposals = [folder.history.casework.pending[line.proposal] for line in lines]
    done = "Taken back" if all(proposing.is_author(one, actor()) for one in proposals) else "Returned"
    return Done(lines, f"{done}: {counted(len(lines), 'proposal')}.")


def _take_up(folder: Folder) -> Done:
    lines = [proposing.take_up(folder.history, actor(), number) for number in _proposals("analyst")]
    return Done(lines, "Proposed in your name. It now awaits approval by another person.")


def _assign(folder: Folder) -> Done:
    actor().signature("analyst")
    cases = list(dict.fromkeys(request.form.getlist("case")))
    if not cases:
        raise RefusedError("Tick at least one case.")
    wanted = request.form.get("to", "")
    to = next((person for person in workers(folder) if person.key == wanted), None)
    if (wanted and to is None) or not all(map(_is_case, cases)):
        raise RefusedError("That case or person is not known here.")
    lines = [acts.assign(folder.history, actor(), fields.upto(), case, to) for case in cases]
    changes = [line for line in lines if folder.history.casework.holder_of(line.case) != to]
    return Done(changes, f"Assigned to {to.name if to else 'nobody'}: {counted(len(lines), 'case')}.")


def _add_note(folder: Folder) -> Done:
    actor().signature("analyst")
    findings = _findings(folder) if "finding" in request.form else []
    case = subject_of(findings[0]).key if findings else request.form.get("case", "")
    if not _is_case(case):
        raise RefusedError("That case is not known here.")
    line = acts.note(folder.history, actor(), case, [one.id for one in findings], fields.note(), fields.upload())
    return Done([line], "Your note is saved." if line.note else "Your file is saved.")


def _erase(folder: Folder) -> Done:
    return Done(
        [acts.erase(folder.history, actor(), fields.whole("noted"), fields.note())],
        "The file is erased. Its hash stays.",
    )


def _sign(folder: Folder) -> Done:
    return Done(
        [acts.sign_policy(folder.history, actor(), fields.whole("policy"), fields.note(), fields.upload())],
        "The change is signed.",
    )


def _end_sessions(_: Folder) -> Done:
    key = request.form.get("person", "")
    if key != actor().person.key:
        actor().signature("approver")
    desk().sessions.end_all(key)
    return Done([], "That person is signed out everywhere.")


def _findings(folder: Folder) -> list[Tracked]:
    actor().signature("analyst")
    names = list(dict.fromkeys(request.form.getlist("finding")))
    if not names:
        raise RefusedError("Tick at least one finding.")
    if not all(name in folder.summaries for name in names):
        raise OvertakenError("A finding has lapsed since you opened this page, and needs no decision.")
    return [folder.findings[name] for name in names]


def _proposals(role: Role) -> list[int]:
    actor().signature(role)
    numbers = list(dict.fromkeys(map(fields.as_whole, request.form.getlist("proposal"))))
    if not numbers:
        raise RefusedError("Tick at least one proposal.")
    return numbers


def _is_case(key: str) -> bool:
    return key in ("data", "network") or (key.startswith("bank ") and len(key) < 1000)


_ACTS: dict[str, Callable[[Folder], Done]] = {
    "review": _review,
    "waive": _waive,
    "match": _judge_match,
    "withdraw": _withdraw,
    "approve": _approve,
    "return": _send_back,
    "take up": _take_up,
    "assign": _assign,
    "note": _add_note,
    "erase": _erase,
    "sign": _sign,
    "end sessions": _end_sessions,
    **respondent_forms.ACTS,
}
