"""`cbaudit run`."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit as Stop
from typer import Option

from ..errors import InputError, quoted
from .exits import Exit
from .flags import Force, InputFlags, with_groups

if TYPE_CHECKING:
    from ..audit import Audit


@dataclass
class OutputFlags:
    out: Annotated[Path, Option(metavar="DIR", help="The folder for report.html and result.json.")]
    force: Force = False
    format: Annotated[list[str] | None, Option(metavar="NAME", help="Another output to write. Repeatable.")] = None
    as_of: Annotated[str | None, Option(metavar="DATE", help="The audit's date, YYYY-MM-DD. By default, today.")] = None

    @property
    def day(self) -> date:
        try:
            return date.fromisoformat(self.as_of) if self.as_of else date.today()
        except ValueError:
            raise InputError(f"--as-of cannot be {quoted(self.as_of)}: write the date as YYYY-MM-DD.") from None


@with_groups
def run(output: OutputFlags, inputs: InputFlags) -> None:
    """Audit a network and write the report."""
    from .summary import print_summary

    audit = audit_into_folder(output, inputs)
    print_summary(audit, output.out)
    raise Stop({"pass": Exit.PASSED, "fail": Exit.FINDINGS, "incomplete": Exit.INCOMPLETE}[audit.verdict])


def audit_into_folder(output: OutputFlags, flags: InputFlags) -> "Audit":
    from ..auditing import make_audit
    from ..loading import read_network
    from ..publishing import chosen_writers, write_run
    from ..registry import Registry
    from ..ruleset import load_ruleset
    from ..run_folder import check_target, staged
    from ..tables import LongTables
    from .progress import working

    as_of, registry, tables = output.day, Registry(flags.plugin or ()), LongTables()
    ruleset = load_ruleset(flags.ruleset, registry.rules)
    inputs, writers = flags.over(ruleset.inputs), chosen_writers(output.format or (), registry)
    check_target(output.out, output.force)
    with working(flags.threads) as on_step:
        network = read_network(inputs, list(registry.readers.values()), on_step, as_of)
        audit = make_audit(network, ruleset, tables, on_step)
        on_step("Writing the report")
        with staged(output.out, output.force) as folder:
            write_run(audit, tables, writers, folder)
    return audit
