"""Commands on stored runs: `verify`, `history`, `report`; and `keygen`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer import Exit as Stop

from cbaudit.engine.values.errors import InputError

from .exits import Exit
from .flags import Force, Plugins, Templates

Folder = Annotated[Path, Argument(metavar="DIR", help="A run folder.")]


def verify(
    folder: Folder,
    key: Annotated[
        Path | None, Option(metavar="PUBLIC", help="The public key that the run must be signed with.")
    ] = None,
    rerun: Annotated[bool, Option("--rerun", help="Also compute the result again from the inputs.")] = False,
    plugin: Plugins = None,
) -> None:
    """Check that a run folder is as it was written. Exits 1 if it is not."""
    from cbaudit.engine.archive.manifest import faults_in
    from cbaudit.engine.archive.signing import load_key
    from cbaudit.engine.archive.stored_run import read_audit
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.workflow.rerun import rerun_faults

    from .progress import working
    from .summary import say

    faults = list(faults_in(folder, key and load_key(key, private=False)))
    if not faults:
        read_audit(folder)
    if rerun and not faults:
        with working(None):
            faults = list(rerun_faults(folder, Registry(plugin or ())))
    for fault in faults:
        say(fault)
    proofs = ["intact", *(["signed with this key"] if key else []), *(["what its inputs give"] if rerun else [])]
    say(f"{folder} is NOT intact." if faults else f"{folder} is {', and '.join(proofs)}.")
    if not key:
        say("Without --key this detects only accidents: whoever alters a run can also rewrite its manifest.")
    raise Stop(Exit.FINDINGS if faults else Exit.PASSED)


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
    from cbaudit.engine.archive.run_folder import RESULT, staged_file
    from cbaudit.engine.archive.stored_run import read_audit
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.workflow.publishing import chosen_writers

    from .summary import say

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError("the trends are a web page. Give the file the suffix .html.", out)

    def runs_in(folder: Path) -> list[Path]:
        inner = [] if (folder / RESULT).exists() else sorted(path.parent for path in folder.glob(f"[!.]*/{RESULT}"))
        return inner or [folder]

    audits = {
        Path(os.path.relpath(run, out.parent)).as_posix(): read_audit(run)
        for folder in folders
        for run in runs_in(folder)
    }
    ordered = dict(sorted(audits.items(), key=lambda item: (item[1].scope.period_to or item[1].as_of, item[1].as_of)))
    with staged_file(out, force) as path:
        chosen_writers((), Registry(), templates)[0].write_history(ordered, path)
    say(f"Trends: {out.resolve()}")


def report(
    folder: Folder,
    out: Annotated[Path, Option(metavar="FILE", help="Its suffix picks the format: .html, .pdf, .xlsx, .csv or .xml.")],
    force: Force = False,
    templates: Templates = None,
    plugin: Plugins = None,
) -> None:
    """Render a stored run again, from its result.json alone."""
    from cbaudit.engine.archive.stored_run import read_audit
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.workflow.publishing import render

    from .summary import say

    if not out.suffix:
        raise InputError("give the file a suffix, such as .html.", out)
    render(read_audit(folder), out, Registry(plugin or ()), templates, force)
    say(f"Report: {out.resolve()}")
