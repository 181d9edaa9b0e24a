"""Files: attachments, payments, and what the runs hold. None but a report is shown in the browser."""

from io import BytesIO
from itertools import chain, islice

from flask import Blueprint, Response, abort, send_file, send_from_directory

from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.audit.evidence import write_all_payments
from cbaudit.engine.journal.lines import Deciding, Noted, Signed
from cbaudit.engine.journal.payments_file import HEADINGS, csv_lines
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError

from .context import actor, desk
from .trail import is_withheld
from .withholding import without_secrets

_REPORT = "report.html"
# A report has a script, and may come from a team's own template. The sandbox keeps it from the desk's session.
POLICY_OF_REPORTS = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; style-src 'unsafe-inline'; "
    "img-src data:; script-src 'unsafe-inline'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'"
)
_BYTES = "application/octet-stream"

routes = Blueprint("downloads", __name__)


@routes.get("/files/<int:number>")
def attachment(number: int) -> Response:
    """Serves an attached file as a download.

    A file is known by the line that attached it, so that it is withheld with that line.
    """
    with desk().folder.reading() as folder:
        history = folder.history
        line = history.lines[number - 1] if 0 < number <= len(history.lines) else None
        if not (isinstance(line, Noted | Signed) and line.attachment):
            abort(404)
        if isinstance(line, Noted) and history.casework.erasure_of(line):
            abort(404)
        if is_withheld(folder, actor(), line):
            abort(403, "The files of a finding that was reported are withheld from readers.")
        content = history.store.checked(line.attachment.file).read_bytes()
    return send_file(BytesIO(content), _BYTES, as_attachment=True, download_name=line.attachment.name)


@routes.get("/reviews/<int:number>/dossier")
def kept_dossier(number: int) -> Response:
    """Serves the dossier of a periodic review, as its authors saw it."""
    with desk().folder.reading() as folder:
        history = folder.history
        line = history.lines[number - 1] if 0 < number <= len(history.lines) else None
        if not (isinstance(line, Deciding) and line.periodic_review):
            abort(404)
        if actor().role == "reader" and history.casework.reported:
            abort(403, "It may hold notes on a finding that was reported, and is withheld from readers.")
        page = history.store.checked(line.periodic_review.dossier).read_bytes()
    return Response(page, headers={"Content-Security-Policy": POLICY_OF_REPORTS})


@routes.get("/findings/<name>/payments.csv")
def payments_of_finding(name: str) -> Response:
    with desk().folder.reading() as folder:
        rows = csv_lines(folder.history.store, [folder.findings.get(name) or abort(404)])
        # Its query starts under the lock, and then needs nothing more of the folder.
        first = list(islice(rows, 1))
    lines = chain(["\ufeff" + ",".join(HEADINGS) + "\r\n"], (text for _, text in chain(first, rows)))
    pieces = iter(lambda: "".join(islice(lines, 5000)), "")
    return Response(pieces, mimetype="text/csv", headers={"Content-Disposition": "attachment; filename=payments.csv"})


@routes.get("/payments/<path:bank>")
def payments_of_bank(bank: str) -> Response:
    try:
        made = desk().dossiers.with_payments(bank)
    except InputError:
        abort(404)
    scratch = Scratch()
    write_all_payments(made.payments, scratch.path / "payments.csv")
    response = send_file(scratch.path / "payments.csv", "text/csv", as_attachment=True)
    response.direct_passthrough = False  # Or else nothing is called when it closes.
    response.call_on_close(scratch.close)
    return response


@routes.get("/runs/<run>/<path:file>")
def of_run(run: str, file: str) -> Response:
    with desk().folder.reading() as folder:
        if run not in folder.history.runs:
            abort(404)
        place = (folder.home.runs_folder / run).absolute()
        has_secrets = actor().role == "reader" and bool(folder.history.casework.reported)
        audit = without_secrets(read_audit(place), folder, actor()) if has_secrets and file == _REPORT else None
    if file != _REPORT:
        if has_secrets and not (file.startswith("payments/") and ".." not in file):
            abort(403, "This file may hold notes on a finding that was reported, and is withheld from readers.")
        return send_from_directory(place, file, mimetype=_BYTES, as_attachment=True)
    response = Response(desk().writer.report_page(audit, place)) if audit else send_from_directory(place, file)
    response.headers["Content-Security-Policy"] = POLICY_OF_REPORTS
    return response
