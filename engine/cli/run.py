"""`cbaudit run`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit as Stop
from typer import Option

from cbaudit.engine.results.exit_code import Exit, worst_exit

from .flags import Force, InputFlags, Templates, day_of, with_groups

if TYPE_CHECKING:
    from cbaudit.engine.network.scenario import Scenario
    from cbaudit.engine.results.audit import Audit


@dataclass(kw_only=True)
class SeriesFlags:
    """What `run` and `monitor` both take."""

    format: Annotated[
        list[str] | None, Option(metavar="NAME", help="Also xlsx, csv, pdf, pdf-full or junit. Repeatable.")
    ] = None
    templates: Templates = None
    as_of: Annotated[str | None, Option(metavar="DATE", help="The audit's date, YYYY-MM-DD. By default, today.")] = None
    waivers: Annotated[Path | None, Option(metavar="FILE", help="Findings accepted for a time.")] = None
    reviews: Annotated[Path | None, Option(metavar="FILE", help="What `cbaudit review` wrote.")] = None
    every: Annotated[str | None, Option(metavar="month|quarter|year", help="A run for each period, and an index.")] = (
        None
    )
    sign: Annotated[Path | None, Option(metavar="KEY", help="Sign the manifest with this private key.")] = None


@dataclass
class OutputFlags(SeriesFlags):
    out: Annotated[Path, Option(metavar="DIR", help="The folder for report.html and result.json.")]
    force: Force = False
    previous: Annotated[Path | None, Option(metavar="DIR", help="An earlier run, to say what changed.")] = None
    fail_on_new: Annotated[bool, Option("--fail-on-new", help="Exit 1 only for what is new or worse.")] = False


@with_groups
def run(output: OutputFlags, inputs: InputFlags) -> None:
    """Audit a network and write the report."""
    conclude(audit_into_folder(output, inputs), output)


def conclude(audits: "dict[str, Audit]", output: OutputFlags) -> None:
    from .summary import print_runs

    print_runs(audits, output.out)
    worst = worst_exit([audit.exit_code for audit in audits.values()], any(audit.crashed for audit in audits.values()))
    if worst == Exit.PASSED and any(audit.failing_count for audit in audits.values()):
        print("Those findings are still open. None is new or worse, so --fail-on-new lets this run pass.")
    raise Stop(worst)


def audit_into_folder(output: OutputFlags, flags: InputFlags, scenario: "Scenario | None" = None) -> "dict[str, Audit]":
    from cbaudit.engine.workflow.monitoring.home import REVIEWS, WAIVERS, Home
    from cbaudit.engine.workflow.runs.job import Job
    from cbaudit.engine.workflow.runs.publishing import Output, publish

    from .progress import working

    registry, ruleset, inputs = flags.resolved()
    home = Home(flags.home) if flags.home else None
    job = Job(
        ruleset,
        inputs,
        day_of(output.as_of),
        waivers=output.waivers or (home.file(WAIVERS) if home else None),
        previous=output.previous,
        every=output.every,
        scenario=scenario,
        fail_on_new=output.fail_on_new,
        reviews=output.reviews or (home.file(REVIEWS) if home else None),
        monitored=flags.monitored,
    )
    destination = Output(output.out, output.force, output.format or (), output.templates, output.sign)
    with working(flags.threads) as on_step:
        return publish(job, destination, registry, on_step)
