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
    from cbaudit.engine.archive import network_export
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.rulesets.ruleset import load_ruleset
    from cbaudit.engine.values.dates import date_readings
    from cbaudit.engine.workflow.loading import input_files, read_network

    from .progress import working
    from .summary import say

    days = [value for value in flags.end or () if date_readings(value)]
    files = [Path(value) for value in flags.end or () if value not in days]
    if len(files) != 1 or len(days) > 1:
        raise InputError("name one file to write, as in --to network.graphml.")
    network_export.check_export(files[0], force)
    registry, stated = Registry(flags.plugin or ()), InputFlags(**{**vars(flags), "end": days[0] if days else None})
    inputs = stated.over(load_ruleset(flags.ruleset, registry.rules).inputs)
    if files[0].resolve() in {path.resolve() for _, path, _ in input_files(inputs)}:
        raise InputError("this is one of the inputs, and would be lost. Choose another name.", files[0])
    with working(flags.threads) as on_step:
        network = read_network(inputs, list(registry.readers.values()), on_step)
        network_export.export(network, files[0])
    provenance = network._facts.provenance
    for warning in provenance.warnings:
        say(f"Note: {warning}")
    skipped = f", leaving out {counted(len(provenance.rejected), 'bad row')}" if provenance.rejected else ""
    size = f"{counted(len(network.banks), 'bank')} and {counted(network.relationship_count, 'relationship')}"
    say(f"Wrote {size} to {files[0]}{skipped}.")
