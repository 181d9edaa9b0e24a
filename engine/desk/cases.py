"""The page of a case, with a bank's dossier, and the search for banks."""

from typing import Any

from flask import Blueprint, abort, request

from cbaudit.engine.journal.cases import DATA, NETWORK, Subject, case_of, subject_for
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.values.errors import InputError

from .context import actor, desk, page
from .dossiers import MOST_FOUND, with_todays_ratings
from .folder import Folder
from .forms import with_forms, workers
from .trail import trail_of
from .withholding import without_secrets

_LONGEST_SEARCH = 200

routes = Blueprint("cases", __name__)


@routes.route("/cases/<any(data, network):key>", methods=["GET", "POST"])
@with_forms
def case_page(key: str) -> str:
    with desk().folder.reading() as folder:
        return page("case", dossier=None, lack="", **_case(folder, DATA if key == DATA.key else NETWORK))


@routes.route("/banks/<path:bank>", methods=["GET", "POST"])
@with_forms
def bank_page(bank: str) -> str:
    dossier = None
    lack = ""
    subject = subject_for(bank, None)
    try:
        dossier = desk().dossiers.of(bank)
    except InputError as error:
        lack = str(error)
    with desk().folder.reading() as folder:
        if subject.key in folder.by_case:
            subject = folder.summaries[folder.by_case[subject.key][0]][0]
        elif dossier:
            subject = subject_for(dossier.offices[0].id, dossier.offices[0].name)
        else:
            abort(404)
        dossier = dossier and without_secrets(with_todays_ratings(dossier, folder), folder, actor())
        return page("case", dossier=dossier, lack=lack, **_case(folder, subject))


def _case(folder: Folder, subject: Subject) -> dict[str, Any]:
    history = folder.history
    names = folder.by_case.get(subject.key, [])
    findings = case_of(history, subject, [folder.summaries[name][1] for name in names]).findings
    is_open = [one for one in findings if one.state not in ("closed", "waived")]
    return {
        "case": case_of(history, subject, is_open),
        "closed": [one for one in findings if one not in is_open],
        "people": workers(folder),
        "counterparties": [
            one for one in conducts_of(history).values() if subject_for(one.institution, None).key == subject.key
        ],
        "trail": trail_of(folder, actor(), history.casework.of_case.get(subject.key, ())),
    }


@routes.get("/search")
def search() -> str:
    text = request.args.get("q", "").strip()[:_LONGEST_SEARCH]
    found = desk().dossiers.search(text) if text else []
    with desk().folder.reading():
        return page("search", text=text, found=found[:MOST_FOUND], has_more=len(found) > MOST_FOUND)
