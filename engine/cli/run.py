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
    from ..network.scenario import Scenario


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
    conclude(audit_into_folder(output, inputs), output)


def conclude(audit: "Audit", output: OutputFlags) -> None:
    from .summary import print_summary

    print_summary(audit, output.out)
    raise Stop({"pass": Exit.PASSED, "fail": Exit.FINDINGS, "incomplete": Exit.INCOMPLETE}[audit.verdict])


def audit_into_folder(output: OutputFlags, flags: InputFlags, scenario: "Scenario | None" = None) -> "Audit":
    from ..auditing import make_audit
    from ..comparing import compared
    from ..loading import changed, collect, finish
    from ..publishing import chosen_writers, write_run
    from ..registry import Registry
    from ..ruleset import load_ruleset
    from ..run_folder import check_target, staged
    from ..runner import run_rule
    from ..tables import LongTables
    from .progress import working

    as_of, registry, tables = output.day, Registry(flags.plugin or ()), LongTables()
    ruleset = load_ruleset(flags.ruleset, registry.rules)
    inputs, writers = flags.over(ruleset.inputs), chosen_writers(output.format or (), registry)
    check_target(output.out, output.force)
    with working(flags.threads) as on_step:
        collection, files = collect(inputs, list(registry.readers.values()), on_step, as_of)
        present = finish(collection, files)
        network = changed(present, collection, scenario) if scenario else present
        audit = make_audit(network, ruleset, tables, on_step)
        if scenario:
            on_step("Running the rules on the present network")
            baseline = [run_rule(rule, present, LongTables()) for rule in ruleset.rules]
            audit = compared(audit, baseline, present, network, scenario, tables)
        on_step("Writing the report")
        with staged(output.out, output.force) as folder:
            write_run(audit, tables, writers, folder)
    return audit
