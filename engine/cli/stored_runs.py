"""Commands on stored runs: `verify`, `history`, `report`; and `keygen`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer import Exit as Stop

from cbaudit.engine.results.exit_code import Exit
from cbaudit.engine.values.errors import InputError

from .flags import Force, Plugins, Templates, day_of


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run folder, or a monitored one.")],
    key: Annotated[
        Path | None, Option(metavar="PUBLIC", help="The public key that the run must be signed with.")
    ] = None,
    rerun: Annotated[bool, Option("--rerun", help="Also compute the result again from the inputs.")] = False,
    plugin: Plugins = None,
) -> None:
    """Check that a run, or a whole chain of them, is as it was written. Exits 1 if it is not."""
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.workflow.stored.verification import verify_folder

    from .progress import working
    from .summary import say

    with working(None):
        found = verify_folder(folder, key, Registry(plugin or ()) if rerun else None)
    for line in filter(None, (*found.faults, found.made_otherwise, found.unsettled)):
        say(line)
    proofs = ["intact"]
    if key:
        proofs.append("signed with this key")
    if rerun and not found.unsettled:
        proofs.append("its result.json is what its inputs give")
    say(f"{folder} is NOT intact." if found.faults else f"{folder} is {', and '.join(proofs)}.")
    if not key:
        say("Without --key this detects only accidents: whoever alters a run can also rewrite its manifest.")
    if found.unsettled:
        needs = "the version and back end that made it" if found.made_otherwise else "a backup from before the change"
        say(f"The result was not confirmed. To confirm it, pass --rerun to {needs}.")
    if found.faults:
        raise Stop(Exit.FINDINGS)
    raise Stop(Exit.INCOMPLETE if found.unsettled else Exit.PASSED)


def keygen(
    path: Annotated[Path, Argument(metavar="FILE", help="For the private key; FILE.pub gets the public one.")] = Path(
        "cbaudit.key"
    ),
    out: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Make a pair of keys for `run --sign` and `verify --key`."""
    from cbaudit.engine.archive.signing import generate

    from .summary import say

    say(f"Private key, to keep secret: {out or path}\nPublic key, for examiners: {generate(out or path)}")


def history(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Run folders, or folders that hold them.")],
    out: Annotated[Path, Option(metavar="FILE", help="The HTML page to write.")],
    force: Force = False,
    templates: Templates = None,
) -> None:
    """Draw the trends of several runs."""
    from cbaudit.engine.workflow.stored.rendering import render_history

    from .summary import say

    render_history(folders, out, templates, force)
    say(f"Trends: {out.resolve()}")


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A monitored folder, or a run's.")],
    out: Annotated[
        Path,
        Option(
            metavar="FILE", help="Its suffix picks the format: .pdf, .html or .zip; for a run also .xlsx, .csv or .xml."
        ),
    ],
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="The paper's first day. By default, its last quarter's.")
    ] = None,
    end: Annotated[
        str | None, Option("--to", metavar="DATE", help="Its last day. By default, the last audit's.")
    ] = None,
    as_of: Annotated[str | None, Option(metavar="DATE", help="Show the findings as they stood on this day.")] = None,
    format: Annotated[
        str | None, Option(metavar="NAME", help="Another format than the suffix's, such as examiner or pdf-full.")
    ] = None,
    sample: Annotated[
        int | None, Option(min=1, metavar="N", help="The closed findings to draw. By default, 25.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="S", help="The same seed draws the same ones. By default, 1.")] = None,
    force: Force = False,
    templates: Templates = None,
    plugin: Plugins = None,
) -> None:
    """Write the board paper or the examiner's pack, or render a stored run again."""
    from cbaudit.engine.archive.run_folder import RESULT
    from cbaudit.engine.archive.stored_run import read_audit
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.workflow.monitoring.home import Home
    from cbaudit.engine.workflow.papers.writing import Order, write_paper
    from cbaudit.engine.workflow.stored.rendering import render_file

    from .summary import say

    days = {"--from": start, "--to": end, "--as-of": as_of}
    first, last, day = (day_of(text, flag) if text else None for flag, text in days.items())
    order = Order(first, last, day, sample, seed)
    registry = Registry(plugin or ())
    if Home(folder).is_monitored and not (folder / RESULT).exists():
        write_paper(Home(folder), order, out, format, registry, templates, force)
    elif order != Order() or format == "examiner":
        raise InputError("only a monitored folder has papers on a period. Give the folder of `monitor`.", folder)
    else:
        render_file(read_audit(folder), out, registry, templates, force, folder, format)
    say(f"Report: {out.resolve()}")
