"""`cbaudit what-if`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cbaudit.engine.values.errors import InputError

from .flags import InputFlags, flag_error, repeatable, with_groups
from .run import OutputFlags, audit_into_folder, conclude


@with_groups
def what_if(
    output: OutputFlags,
    inputs: InputFlags,
    remove: Annotated[list[str] | None, repeatable("--remove", "BANK", "Take a bank out.")] = None,
    remove_institution: Annotated[
        list[str] | None, repeatable("--remove-institution", "ID", "Take all its banks out.")
    ] = None,
    cut: Annotated[list[str] | None, repeatable("--cut", "'A>B'", "End a relationship.")] = None,
    add: Annotated[list[str] | None, repeatable("--add", "'A>B'", "Open one, perhaps to a new bank.")] = None,
    scenario: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Such changes in YAML, as plans write them.")
    ] = None,
) -> None:
    """Audit a changed network, beside the present one."""
    from cbaudit.engine.audit.scenario_file import ScenarioFile, combined, read_scenario
    from cbaudit.engine.values.settings import validated

    stated = {"remove": remove, "remove_institution": remove_institution, "cut": cut, "add": add}
    if not scenario and not any(stated.values()):
        raise InputError("name a change with --remove, --remove-institution, --cut, --add or --scenario.")
    flagged = validated(ScenarioFile, {key: items or () for key, items in stated.items()}, flag_error)
    conclude(audit_into_folder(output, inputs, combined(*map(read_scenario, scenario or ()), flagged)), output)
