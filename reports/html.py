"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterable
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

from cbaudit.engine import Audit, Writer, printable

from . import formatting

FINDINGS_DRAWN = 10
FINDINGS_SHOWN = 300
_WORST = 4


class HtmlReport(Writer):
    name = "html"

    def write(self, audit: Audit, folder: Path) -> None:
        (folder / "report.html").write_bytes(render(audit).encode())


def render(audit: Audit) -> str:
    from jinja2 import FileSystemLoader, StrictUndefined
    from jinja2.sandbox import ImmutableSandboxedEnvironment

    from .drawing import chart_svg

    environment = ImmutableSandboxedEnvironment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formatting.FILTERS, svg=chart_svg)
    environment.globals.update(audit=audit, FINDINGS_DRAWN=FINDINGS_DRAWN, FINDINGS_SHOWN=FINDINGS_SHOWN)
    return printable(environment.get_template("report.html").render(worst=_worst_findings(audit)))


def _worst_findings(audit: Audit) -> list[tuple[Any, Any]]:
    """The most severe first, and within a severity one from each rule in turn."""
    by_rule: Iterable[list[tuple[Any, Any]]] = (
        [(rule, finding) for finding in formatting.worst_first(rule.findings)[:_WORST]]
        for rule in audit.rules
        if rule.status == "fail"
    )
    in_turn = filter(None, chain.from_iterable(zip_longest(*by_rule)))
    return sorted(in_turn, key=lambda pair: -pair[1].severity.rank)[:_WORST]
