"""The report: one HTML file that needs nothing else."""

from collections.abc import Mapping
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

from cbaudit.engine import Audit, InputError, Writer

from . import formatting, history
from .gaps import gaps_in

FINDINGS_DRAWN = 10
FINDINGS_SHOWN = 300
_WORST = 4


class HtmlReport(Writer):
    name = "html"
    file = "report.html"

    def write(self, audit: Audit, folder: Path) -> None:
        (folder / self.file).write_bytes(render(audit, self.templates).encode())

    def write_history(self, runs: Mapping[str, Audit], path: Path) -> None:
        from .templating import render_page

        if not runs:
            raise InputError("a history needs at least one run.")
        audits = list(runs.values())
        page = render_page(
            "history.html",
            self.templates,
            audit=audits[-1],
            runs=runs,
            charts=history.charts(runs),
            trends=history.rule_trends(audits),
            gaps=gaps_in(audits),
            labels=history.labels(runs),
        )
        path.write_bytes(page.encode())


def render(audit: Audit, templates: Path | None = None) -> str:
    # Every command loads the writers, and few of them need Jinja.
    from .templating import render_page

    limits = {"FINDINGS_DRAWN": FINDINGS_DRAWN, "FINDINGS_SHOWN": FINDINGS_SHOWN}
    return render_page("report.html", templates, audit=audit, worst=_worst_findings(audit), **limits)


def _worst_findings(audit: Audit) -> list[tuple[Any, Any]]:
    """Of the unwaived, the most severe first, and within a severity one from each rule in turn."""
    by_rule = []
    for rule in audit.rules:
        if rule.status == "fail":
            worst = formatting.worst_first(rule.findings)[:_WORST]
            by_rule.append([(rule, finding) for finding in worst if not finding.waived])
    in_turn = filter(None, chain.from_iterable(zip_longest(*by_rule)))
    # The sort is stable, so the turns survive within each severity.
    return sorted(in_turn, key=lambda pair: -pair[1].severity.rank)[:_WORST]
