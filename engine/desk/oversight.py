"""The pages on the folder as a whole: its reports, its closed findings, its ruleset and its people."""

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from cbaudit.engine.values.period import periods
from cbaudit.engine.workflow.monitoring.standing import current_runs

from .context import actor, desk, page
from .forms import with_forms
from .paging import paged
from .trail import closing_of

routes = Blueprint("oversight", __name__)


@routes.get("/runs")
def runs() -> str:
    with desk().folder.reading() as folder:
        history = folder.history
        current = {line.run for line in current_runs(folder.home, history)}
        latest_first = sorted(history.runs.values(), key=lambda line: (line.period, line.number), reverse=True)
        ended = [line for line in history.latest_audits() if line.role == "ended"]
        return page(
            "runs",
            runs=[(line, history.audits[line.period][-1], line.run in current) for line in latest_first],
            ended=ended[::-1],
            usual_first=ended and next(periods("quarter", ended[-1].last, ended[-1].last))[1].start,
        )


@routes.get("/index.html")
def home_page() -> ResponseReturnValue:
    """Leads a report's link to the home page on to the queue."""
    return redirect("/")


@routes.get("/closed")
def closed() -> str:
    with desk().folder.reading() as folder:
        ended = [folder.findings[name] for name in folder.summaries if not folder.findings[name].is_open]
        ended.sort(key=lambda one: -max((lot.cover or lot.raised).number for lot in one.lots))
        shown = paged(ended, 50)
        rows = [(folder.summaries[one.id][1], closing_of(folder, actor(), one)) for one in shown.items]
        return page("closed", paged=shown, rows=rows)


@routes.route("/ruleset", methods=["GET", "POST"])
@with_forms
def ruleset() -> str:
    with desk().folder.reading() as folder:
        return page("ruleset", changes=folder.changes[::-1], policy=folder.policy)


@routes.route("/people", methods=["GET", "POST"])
@with_forms
def people() -> str:
    with desk().folder.reading() as folder:
        joined = sorted(folder.history.casework.joined.values(), key=lambda line: line.who[0].casefold())
        return page("people", joined=joined, signed_in=desk().sessions.signed_in(), by_link=desk().provider is None)


@routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    desk().sessions.end(request.cookies[desk().cookie])
    return redirect("/sign-in", 303)
