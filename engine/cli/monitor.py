"""`cbaudit monitor` and `cbaudit review`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option
from typer import Exit as Stop

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted

from .flags import InputFlags, day_of, with_groups
from .run import SeriesFlags

if TYPE_CHECKING:
    from cbaudit.engine.workflow.monitoring.monitor import Round

Folder = Annotated[Path, Argument(metavar="DIR", help="The monitored folder.")]


@with_groups
def monitor(folder: Folder, series: SeriesFlags, flags: InputFlags) -> None:
    """Add new payments, audit each period that has ended, and redraw the home page."""
    from .summary import print_round

    done = monitor_folder(folder, series, flags)
    print_round(done, folder)
    raise Stop(done.standing.exit_code)


def monitor_folder(folder: Path, series: SeriesFlags, flags: InputFlags) -> "Round":
    from cbaudit.engine.workflow.monitoring.home import Home
    from cbaudit.engine.workflow.monitoring.monitor import monitor as catch_up
    from cbaudit.engine.workflow.runs.job import Job
    from cbaudit.engine.workflow.runs.publishing import Output

    from .progress import working

    if flags.home:
        raise InputError("`monitor` takes its folder as DIR. Leave out --home.")
    home = Home(folder)
    registry, ruleset, inputs = replace(flags, ruleset=flags.ruleset or home.ruleset).resolved()
    if not (inputs.has_payments or home.ledger.exists()):
        raise InputError("there is nothing to monitor. Pass --payments, or name them in ruleset.yaml there.", folder)
    inputs = inputs.model_copy(update={"ledger": inputs.ledger or home.ledger})
    job = Job(ruleset, inputs, day_of(series.as_of), series.waivers, every=series.every, reviews=series.reviews)
    output = Output(folder, formats=series.format or (), templates=series.templates, signing_key=series.sign)
    with working(flags.threads) as on_step:
        return catch_up(job, output, registry, on_step)


def review(
    folder: Folder,
    finding: Annotated[str, Argument(metavar="FINDING", help="Its id, or the first six characters.")],
    outcome: Annotated[str, Option(metavar="explained|reported|escalated", help="`escalated` leaves it open.")],
    by: Annotated[str, Option(metavar="NAME", help="Who looked into it.")],
    approver: Annotated[str, Option(metavar="NAME", help="A second person, who agrees.")],
    note: Annotated[str, Option(metavar="TEXT", help="What was found, and why that settles it.")],
    as_of: Annotated[str | None, Option(metavar="DATE", help="The review's date. By default, today.")] = None,
    reviews: Annotated[Path | None, Option(metavar="FILE", help="Where DIR is one run, the file to add to.")] = None,
) -> None:
    """Record what two people decided about a finding."""
    from cbaudit.engine.workflow.monitoring.reviewing import record_review

    from .summary import say

    stated = {"outcome": outcome, "by": by, "approver": approver, "note": note}
    covered, file = record_review(folder, finding, stated, day_of(as_of), reviews)
    verdict = "Escalated, and still open" if outcome == "escalated" else f"Closed as {outcome}"
    say(f"{verdict}: finding {covered.id}, as {counted(len(covered.occurrences), 'run')} had it.")
    for occurrence in covered.occurrences:
        say(f"  {occurrence.run or occurrence.as_of}: {occurrence.message}")
    say(f"Added to {file}.")
