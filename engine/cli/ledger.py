"""`cbaudit ledger add`, `list` and `remove`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted

from .flags import InputFlags, day_of, with_groups
from .streams import require_whole_output

if TYPE_CHECKING:
    pass

Folder = Annotated[Path, Argument(metavar="DIR", help="The ledger's folder.")]


@with_groups
def add(folder: Folder, flags: InputFlags) -> None:
    """Read payments into a ledger, which is made if it is not there."""
    from cbaudit.engine.payments.ledger.folder import changing
    from cbaudit.engine.workflow.ledger.adding import add_payments

    from .progress import working
    from .summary import print_addition

    registry, _, inputs = flags.resolved()
    if not any(layout.has_source for layout in inputs.payments):
        raise InputError("there is nothing to add. Pass --payments, or a ruleset that names them.")
    with working(flags.threads) as on_step, changing(folder, create=True) as ledger:
        addition = add_payments(ledger, inputs, registry, on_step)
    print_addition(addition)


def list_inputs(folder: Folder) -> None:
    """List the files that a ledger holds."""
    from cbaudit.engine.payments.ledger.folder import Ledger

    from .summary import described, say

    ledger = Ledger.open(folder)
    ledger.check(ledger.index.parts)
    held = [(stored, part) for part in ledger.index.parts for stored in part.inputs]
    for stored, part in sorted(held, key=lambda pair: (str(pair[0].first), pair[0].name)):
        say(f"{described(stored)}; added on {stored.added}, in part {part.name}")
    say(f"{counted(len(held), 'file')}, with {counted(sum(stored.legs for stored, _ in held), 'leg')}.")
    require_whole_output()


def remove(
    folder: Folder,
    file: Annotated[str | None, Option(metavar="NAME", help="A file, as `ledger list` names it.")] = None,
    before: Annotated[
        str | None, Option(metavar="DATE", help="Every file whose payments all precede this day.")
    ] = None,
) -> None:
    """Take files out of a ledger."""
    from cbaudit.engine.workflow.ledger.removing import remove_inputs
    from cbaudit.engine.workflow.monitoring.pruning import refuse_unscreened

    from .summary import described, say

    if bool(file) == bool(before):
        raise InputError("say what to remove, with either --file NAME or --before DATE.")
    if before:
        refuse_unscreened(folder)
    gone, straddling = remove_inputs(folder, file, day_of(before, "--before") if before else None)
    for stored in gone:
        say(f"Removed {described(stored)}.")
    for stored in straddling:
        say(f"Kept whole, since it also has later payments: {described(stored)}.")
    if gone and before:
        say("No later list is screened against these payments, and no later audit compares with them.")
    if not gone:
        say("Nothing was removed.")


app = typer.Typer(help="Keep payments from one run to the next.", no_args_is_help=True, rich_markup_mode=None)
for name, command in (("add", add), ("list", list_inputs), ("remove", remove)):
    app.command(name)(no_exit("a plugin")(command))
