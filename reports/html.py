"""The report: one HTML file that needs nothing else."""

import base64
import shlex
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cbaudit.engine import Audit, Backtest, Dossier, InputError, Standing, Writer, overview_of

from . import formatting, history
from .board import board_paper
from .first_payments import FirstPayments
from .gaps import gaps_in
from .page_one import page_one
from .paper_charts import charts_of
from .profiles import Profiles

FINDINGS_DRAWN = 5
FINDINGS_SHOWN = 300
PROFILES_SHOWN = 200


class HtmlReport(Writer):
    name = "html"
    file = "report.html"

    def write(self, audit: Audit, folder: Path) -> None:
        (folder / self.file).write_bytes(render(audit, self.templates, self.run_folder).encode())

    def write_history(self, runs: Mapping[str, Audit], path: Path) -> None:
        from .templating import render_page

        if not runs:
            raise InputError("a history needs at least one run.")
        page = render_page("history.html", self.templates, audit=list(runs.values())[-1], **_trends(runs))
        path.write_bytes(page.encode())

    def write_home(self, standing: Standing, path: Path) -> None:
        from .templating import render_page

        values = {
            "audit": standing.latest,
            "standing": standing,
            "folder": shlex.quote(standing.folder),
            "shell_word": shlex.quote,
            "open_by_id": {case.finding.id: case for case in standing.open},
        }
        path.write_bytes(render_page("home.html", self.templates, **values, **_trends(standing.runs)).encode())

    def write_backtest(self, backtest: Backtest, path: Path) -> None:
        from .templating import render_page

        path.write_bytes(render_page("backtest.html", self.templates, backtest=backtest).encode())

    def write_dossier(self, dossier: Dossier, path: Path) -> None:
        path.write_bytes(self.dossier_page(dossier).encode())

    def dossier_page(self, dossier: Dossier, **values: Any) -> str:
        from .templating import render_page

        return render_page(
            "dossier.html", self.templates, dossier=dossier, chart=history.dossier_chart(dossier), **values
        )

    def paper_page(self, paper: Any) -> str:
        """Returns the board paper of a monitored folder."""
        from .templating import render_page

        return render_page("paper.html", self.templates, paper=paper, charts=charts_of(paper))

    def pack_page(self, pack: Any, **values: Any) -> str:
        """Returns the page of an examiner's pack."""
        from .templating import render_page

        return render_page("pack.html", self.templates, pack=pack, **values)

    def desk_page(self, name: str, **values: Any) -> str:
        """Returns a page of the desk. A team's own templates have no part in those."""
        from .templating import render_desk_page

        dossier = values.get("dossier")
        return render_desk_page(name, chart=dossier and history.dossier_chart(dossier), **values)

    def report_page(self, audit: Audit, run_folder: Path) -> str:
        """Returns a run's report, for the desk to show with some notes left out."""
        return render(audit, None, run_folder)


def _trends(runs: Mapping[str, Audit]) -> dict[str, object]:
    audits = list(runs.values())
    return {
        "runs": runs,
        "charts": history.charts(runs) if runs else [],
        "trends": history.rule_trends(audits),
        "money": history.money_trends(audits),
        "movers": history.movers(runs),
        "gaps": gaps_in(audits),
        "labels": history.labels(runs),
    }


def render(audit: Audit, templates: Path | None = None, run_folder: Path | None = None, in_full: bool = False) -> str:
    """Returns the report. It prints as a board paper, unless it is wanted `in_full`."""
    # Every command loads the writers, and few of them need Jinja.
    from .templating import render_page

    drawn = {finding.id for rule in audit.rules for finding in formatting.worst_first(rule.findings)[:FINDINGS_SHOWN]}
    first_page = page_one(audit, drawn)
    return render_page(
        "report.html",
        templates,
        audit=audit,
        page_one=first_page,
        worst=[(task.rule, task.finding) for task in first_page.tasks if task.link == f"f-{task.finding.id}"],
        drawn=drawn,
        first_payments=FirstPayments(run_folder),
        board=board_paper(audit),
        in_full=in_full,
        profiles=Profiles(audit),
        overview=audit.atlas and overview_of(audit.atlas),
        ATLAS=_packed_atlas(audit),
        FINDINGS_DRAWN=FINDINGS_DRAWN,
        FINDINGS_SHOWN=FINDINGS_SHOWN,
        PROFILES_SHOWN=PROFILES_SHOWN,
    )


def _packed_atlas(audit: Audit) -> str:
    """Packs the atlas for the explorer. In base64, no bank's name can be taken for markup."""
    if audit.atlas is None:
        return ""
    return base64.b64encode(zlib.compress(audit.atlas.model_dump_json().encode(), 4)).decode()
