"""`cbaudit dossier`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .flags import Force, InputFlags, Templates, day_of, repeatable, with_groups


@with_groups
def dossier(
    bank: Annotated[str, Argument(metavar="BANK", help="Any of its BICs, its LEI or its name.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for dossier.html and payments.csv.")],
    flags: InputFlags,
    run: Annotated[
        list[Path] | None, repeatable("--run", "DIR", "Without --home, a run to search for findings.")
    ] = None,
    waivers: Annotated[Path | None, Option(metavar="FILE", help="Findings accepted for a time.")] = None,
    reviews: Annotated[Path | None, Option(metavar="FILE", help="What `cbaudit review` wrote.")] = None,
    as_of: Annotated[str | None, Option(metavar="DATE", help="What is known of lists. By default, today.")] = None,
    force: Force = False,
    templates: Templates = None,
) -> None:
    """Gather all that is known of one institution, with every payment."""
    from cbaudit.engine.values.wording import counted, listed
    from cbaudit.engine.workflow.dossier import making
    from cbaudit.engine.workflow.monitoring.feeding import add_waiting_files
    from cbaudit.engine.workflow.monitoring.home import REVIEWS, WAIVERS, Home
    from cbaudit.engine.workflow.runs.job import Job
    from cbaudit.engine.workflow.stored.rendering import chosen_writers

    from .progress import working
    from .summary import print_addition, say

    registry, ruleset, inputs = flags.resolved(runs_rules=False)
    if flags.home:
        home = Home(flags.home)
        waivers, reviews = waivers or home.file(WAIVERS), reviews or home.file(REVIEWS)
    making.check_folder(out, force)
    writer = chosen_writers((), registry, templates)[0]
    with working(flags.threads) as on_step:
        if flags.home and inputs.ledger and not (flags.payments or flags.ledger):
            for addition in add_waiting_files(Home(flags.home), inputs.ledger, ruleset.inputs, registry, on_step):
                print_addition(addition)
        job = Job(ruleset, inputs, day_of(as_of), waivers=waivers, reviews=reviews, monitored=flags.monitored)
        made = making.make_dossier(bank, job, run or [], flags.monitored, registry, on_step)
        making.write_dossier(made, out, writer, Home(flags.home).page if flags.home else None)

    found = made.dossier
    offices = counted(len(found.offices), "office")
    days = f", from {found.totals.first} to {found.totals.last}" if found.totals.first else ""
    say(f"{found.label}: {offices}, and {counted(found.totals.payments, 'payment')}{days}.")
    for match in {(match.status, match.list): match for match in found.matches}.values():
        say(f"Match on {match.list}: {match.status}.")
    if found.after_listing:
        say(f"On or after its listing on {found.listed_on}: {counted(found.after_listing.payments, 'payment')}.")
    if found.namesakes:
        say(f"Its listing also reaches {listed(found.namesakes, most=12)}. Each needs a dossier of its own.")
    for warning in found.warnings:
        say(f"Note: {warning}")
    say(f"Dossier: {(out / making.PAGE).resolve()}")
