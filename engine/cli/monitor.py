"""`cbaudit monitor`, `cbaudit findings` and `cbaudit review`."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option
from typer import Exit as Stop

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import printable

from .flags import InputFlags, day_of, with_groups
from .run import SeriesFlags
from .streams import require_whole_output

if TYPE_CHECKING:
    from cbaudit.engine.workflow.monitoring.monitor import Round

Folder = Annotated[Path, Argument(metavar="DIR", help="The monitored folder.")]


@with_groups
def monitor(folder: Folder, series: SeriesFlags, flags: InputFlags) -> None:
    """Add new payments, audit each period that has changed, and redraw the home page."""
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


def findings(
    folder: Folder,
    finding: Annotated[str | None, Argument(metavar="[FINDING]", help="Print this one's payments, as CSV.")] = None,
    closed: Annotated[bool, Option("--closed", help="Also list what people have closed or waived.")] = False,
    bank: Annotated[str | None, Option("--bank", metavar="BANK", help="Only those that name this bank.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a list for a program.")] = False,
) -> None:
    """List what is open, the gravest first, or print one finding's payments."""
    from cbaudit.engine.workflow.monitoring.listing import findings_of, payment_lines

    from .summary import print_findings

    if finding and (closed or bank or as_json):
        raise InputError("--closed, --bank and --json are for the list of findings. Leave them out, or FINDING.")
    if finding:
        lines = payment_lines(folder, finding)
        sys.stdout.writelines(map(printable, lines) if sys.stdout.isatty() else lines)
    elif as_json:
        print(json.dumps([one.model_dump(mode="json") for one in findings_of(folder, closed, bank)], indent=1))
    else:
        print_findings(findings_of(folder, closed, bank))
    require_whole_output()


def review(
    folder: Folder,
    finding: Annotated[list[str], Argument(metavar="FINDING...", help="Its id, or the first six characters.")],
    outcome: Annotated[
        str,
        Option(
            metavar="explained|reported|escalated|error",
            help="`escalated` opens it, and `error` closes what is no longer found.",
        ),
    ],
    by: Annotated[str, Option(metavar="NAME", help="Who looked into it.")],
    approver: Annotated[str, Option(metavar="NAME", help="A second person, who agrees.")],
    note: Annotated[str, Option(metavar="TEXT", help="What was found, and why that settles it.")],
    as_of: Annotated[str | None, Option(metavar="DATE", help="The review's date. By default, today.")] = None,
    reviews: Annotated[Path | None, Option(metavar="FILE", help="Where DIR is one run, the file to add to.")] = None,
    upto: Annotated[
        int | None, Option(min=1, metavar="LINE", help="Cover only what the journal had raised by this line.")
    ] = None,
) -> None:
    """Record what two people decided about some findings."""
    from cbaudit.engine.workflow.monitoring.reviewing import Request, record_review

    from .summary import say

    stated = {"outcome": outcome, "by": by, "approver": approver, "note": note}
    done, file = record_review(folder, Request(finding, stated, day_of(as_of), upto), reviews)
    for one in done:
        if one.is_proposal:
            say(f"Proposed as {outcome}, and open until two people have decided it at the desk: finding {one.finding}.")
        elif outcome == "escalated":
            say(f"Escalated, and still open: finding {one.finding}.")
        else:
            say(f"{'Closed in part' if one.still_open else 'Closed'} as {outcome}: finding {one.finding}.")
        for sentence in one.covered:
            say(f"  {sentence}")
        if one.still_open and outcome != "escalated" and not one.is_proposal:
            say("This review does not cover all of these, and they stay open:")
            for sentence in one.still_open:
                say(f"  {sentence}")
    say(f"Added to {file}.")
