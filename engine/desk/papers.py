"""The board paper and the examiner's pack, from the page of reports."""

from datetime import date
from io import BytesIO

from flask import Blueprint, Response, abort, request, send_file

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.papers.writing import Order, write_paper

from .context import actor, desk
from .downloads import POLICY_OF_REPORTS
from .fields import as_whole

_FILES = {"html": "board-paper.html", "pdf": "board-paper.pdf", "examiner": "examiners-pack.zip"}

routes = Blueprint("papers", __name__)


@routes.get("/papers")
def paper() -> Response:
    format = request.args.get("format", "html")
    name = _FILES.get(format) or abort(404)
    order = Order(_day("from"), _day("to"))
    with desk().folder.reading() as folder:
        home = folder.home
        stated = folder.policy.templates
        if format == "examiner" and actor().role == "reader" and folder.history.casework.reported:
            abort(403, "The pack has the notes on findings that were reported. Ask an analyst or an approver for it.")
    if format == "examiner":
        sample, seed = (as_whole(request.args.get(key, "")) for key in ("sample", "seed"))
        order = order._replace(sample=sample or None, seed=seed if request.args.get("seed") else None)
    with Scratch() as scratch:
        try:
            write_paper(
                home, order, scratch / name, format, Registry(), home.located(stated) if stated else None, False
            )
        except InputError as error:
            if error.names_a_file:
                raise  # The folder is at fault, and the cause names a path.
            abort(400, f"There is no such paper: {error}")
        content = (scratch / name).read_bytes()
    if format == "html":
        return Response(content, headers={"Content-Security-Policy": POLICY_OF_REPORTS})
    return send_file(BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)


def _day(name: str) -> date | None:
    try:
        return date.fromisoformat(request.args[name]) if request.args.get(name) else None
    except ValueError:
        abort(400, "Give the period's first and last day.")
