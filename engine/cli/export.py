"""`cbaudit export`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted

from .flags import Force, InputFlags, with_groups

_HELP = "A .csv, .graphml or .gt file. Given again with a date, the period's last day."
_To = Annotated[list[str] | None, Option("--to", metavar="FILE", help=_HELP)]


@dataclass
class ExportFlags(InputFlags):
    """`--to` names the file here and ends the period in a run, so it may be given twice: once for each."""

    end: _To = None  # type: ignore[assignment]


@with_groups
def export(flags: ExportFlags, force: Force = False) -> None:
    """Write the network as a file, for Gephi or a later run."""
    from cbaudit.engine.values.dates import date_readings
    from cbaudit.engine.workflow.extracts.exporting import export_network

    from .progress import working
    from .summary import say

    days = [value for value in flags.end or () if date_readings(value)]
    files = [Path(value) for value in flags.end or () if value not in days]
    if len(files) != 1 or len(days) > 1:
        raise InputError("name one file to write, as in --to network.graphml.")
    registry, _, inputs = InputFlags(**{**vars(flags), "end": days[0] if days else None}).resolved()
    with working(flags.threads) as on_step:
        data = export_network(inputs, files[0], force, registry, on_step)
    for warning in data.provenance.warnings:
        say(f"Note: {warning}")
    written = f"Wrote {counted(len(data.ids), 'bank')} and {counted(data.graph.m, 'relationship')} to {files[0]}"
    if rejected := data.provenance.rejected:
        written += f", leaving out {counted(len(rejected), 'bad row')}"
    say(f"{written}.")
