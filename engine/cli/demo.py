"""`cbaudit demo`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cbaudit.engine.values.errors import InputError

from .flags import Force, InputFlags
from .run import OutputFlags, audit_into_folder

_MARKER = ".cbaudit-demo"


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the inputs and the reports.")] = Path("demo"),
    seed: Annotated[int, Option(help="The same seed gives the same year.")] = 1,
    force: Force = False,
) -> None:
    """Make up a year of payments, and audit it by quarter and as a whole."""
    from cbaudit.engine.workflow.demo.files import write_waivers, write_year
    from cbaudit.engine.workflow.demo.payments import YEAR

    from .summary import print_runs, say

    try:
        if out.exists() and any(out.iterdir()) and not (force or (out / _MARKER).exists()):
            raise InputError("the folder has other files. Choose another --out, or pass --force.", out)
        if (out / "inputs").exists() and not (out / _MARKER).exists():
            raise InputError("the demo did not make this folder, and will not write into it. Move it.", out / "inputs")
        (out / "inputs").mkdir(parents=True, exist_ok=True)
        (out / _MARKER).touch()
        ruleset, waivers = write_year(out / "inputs", seed), write_waivers(out / "inputs")
    except OSError as error:
        raise InputError(f"the demo cannot be written there: {error.strerror}.", out) from None
    say(f"Made up a year of payments in {out / 'inputs'}. Every bank in it is fictional.")
    period = {"from": f"{YEAR}-01-01", "to": f"{YEAR}-12-31"}
    inputs = InputFlags(ruleset=str(ruleset), start=period["from"], end=period["to"])
    shared: dict[str, Any] = {"waivers": waivers, "as_of": f"{YEAR}-12-31"}
    for folder, more in ((out / "quarters", {"every": "quarter"}), (out / "year", {})):
        flags = {"ruleset": ruleset, **period, **shared, **more, "out": folder}
        words = [str(word) for flag, value in flags.items() for word in (f"--{flag.replace('_', '-')}", value)]
        say(f"\n  {shlex.join(['cbaudit', 'run', *words, '--force'])}\n")
        output = OutputFlags(folder, force=True, **shared, **more)  # type: ignore[arg-type]
        print_runs(audit_into_folder(output, inputs), folder)
