"""`cbaudit demo`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import InputError
from .flags import Force, InputFlags
from .run import OutputFlags, audit_into_folder

_MARKER = ".cbaudit-demo"


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the inputs and the report.")] = Path("demo"),
    seed: Annotated[int, Option(help="The same seed gives the same year.")] = 1,
    force: Force = False,
) -> None:
    """Make up a year of payments, and audit it."""
    from ..fiction import OWN_BANK, write_year
    from ..run_folder import check_target
    from .summary import print_summary, say

    inputs = out / "inputs"
    check_target(out, force or (inputs / _MARKER).exists())
    if inputs.exists() and not (inputs / _MARKER).exists():
        raise InputError("the demo did not make this folder, and will not write into it. Choose another --out.", inputs)
    try:
        inputs.mkdir(parents=True, exist_ok=True)
        (inputs / _MARKER).touch()
        files = write_year(inputs, seed)
    except OSError as error:
        raise InputError(f"the demo cannot be written there: {error.strerror}.", out) from None
    words = [word for flag, path in files.items() for word in (f"--{flag}", str(path))]
    say(f"Made up a year of payments in {inputs}. Every bank in it is fictional. Running:\n")
    say(f"  {shlex.join(['cbaudit', 'run', *words, '--own', OWN_BANK, '--out', str(out), '--force'])}\n")
    flags = InputFlags(own=[OWN_BANK], **{flag: [path] for flag, path in files.items()})  # type: ignore[arg-type]
    print_summary(audit_into_folder(OutputFlags(out, force=True), flags), out)
