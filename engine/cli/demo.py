"""`cbaudit demo`."""

import shlex
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cbaudit.engine.values.errors import InputError

from .flags import Force, InputFlags
from .monitor import monitor_folder, review
from .run import OutputFlags, SeriesFlags, audit_into_folder

if TYPE_CHECKING:
    from cbaudit.engine.results.standing import Standing

_MARKER = ".cbaudit-demo"
_MADE = ("inputs", "ledger", "runs", "year", "ruleset.yaml", "waivers.yaml", "reviews.yaml", "index.html")
_PEOPLE = {"by": "Fictional analyst", "approver": "Fictional sanctions officer"}


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the inputs and the reports.")] = Path("demo"),
    seed: Annotated[int, Option(help="The same seed gives the same year.")] = 1,
    force: Force = False,
) -> None:
    """Make up a year of payments, monitor it month by month, and audit it as a whole."""
    from cbaudit.engine.workflow.demo.payments import YEAR

    from .summary import say

    _prepare(out, seed, force)
    say(f"Made up a year of payments in {out / 'inputs'}. Every bank in it is fictional.")
    standing = _monitor(out, f"{YEAR}-06-02")

    # This bank's payments ended in March, and its finding has stayed open since.
    breach = next(
        case.finding for case in standing.open if case.finding.carried and case.finding.evidence.get("observed")
    )
    stated = {
        "outcome": "reported",
        **_PEOPLE,
        "note": "Reported to the authority. The respondent has ended that business.",
    }
    _show("review", out, breach.id, **stated, as_of=f"{YEAR}-06-05")
    review(out, breach.id, as_of=f"{YEAR}-06-05", reviews=None, **stated)
    _monitor(out, f"{YEAR + 1}-01-02")

    year = {"from": f"{YEAR}-01-01", "to": f"{YEAR}-12-31"}
    _show("run", home=out, **year, as_of=year["to"], out=out / "year")
    flags = InputFlags(home=out, start=year["from"], end=year["to"])
    say(f"{audit_into_folder(OutputFlags(out / 'year', as_of=year['to']), flags)[''].headline}.\n")
    say(f"Home page: {(out / 'index.html').resolve()}")
    say(f"Report: {(out / 'year' / 'report.html').resolve()}")


def _prepare(out: Path, seed: int, force: bool) -> None:
    from cbaudit.engine.workflow.demo.files import write_waivers, write_year

    try:
        if not (out / _MARKER).exists():
            if out.exists() and any(out.iterdir()) and not force:
                raise InputError("the folder has other files. Choose another --out, or pass --force.", out)
            for taken in (out / name for name in _MADE if (out / name).exists()):
                raise InputError("the demo did not make this, and will not write into it. Move it.", taken)
        for name in ("ledger", "runs", "year"):
            shutil.rmtree(out / name, ignore_errors=True)
        (out / "reviews.yaml").unlink(missing_ok=True)
        (out / "inputs").mkdir(parents=True, exist_ok=True)
        (out / _MARKER).touch()
        ruleset = write_year(out / "inputs", seed)
        (out / "ruleset.yaml").write_text(f"extends: inputs/{ruleset.name}\n", encoding="utf-8")
        write_waivers(out)
    except OSError as error:
        raise InputError(f"the demo cannot be written there: {error.strerror}.", out) from None


def _monitor(out: Path, as_of: str) -> "Standing":
    from .summary import print_round

    _show("monitor", out, as_of=as_of)
    done = monitor_folder(out, SeriesFlags(as_of=as_of), InputFlags())
    print_round(done, out)
    return done.standing


def _show(*arguments: object, **flags: object) -> None:
    """Prints the command that does what the demo does next."""
    from .summary import say

    words = [*arguments, *(word for name, value in flags.items() for word in (f"--{name.replace('_', '-')}", value))]
    say(f"\n$ {shlex.join(['cbaudit', *map(str, words)])}\n")
