"""`cbaudit demo`."""

import shlex
import shutil
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cbaudit.engine.values.errors import InputError

from .flags import Force, InputFlags
from .monitor import monitor_folder
from .run import OutputFlags, SeriesFlags, audit_into_folder
from .stored_runs import report

if TYPE_CHECKING:
    from cbaudit.engine.workflow.demo.hub import Exports
    from cbaudit.engine.workflow.monitoring.monitor import Round

_MARKER = ".cbaudit-demo"
_STATE = (
    "ledger",
    "runs",
    "year",
    "journal",
    "editions",
    "findings",
    "inputs",
    "journal.jsonl",
    "reviews.yaml",
    ".desk",
)
_MADE = (*_STATE, "ruleset.yaml", "waivers.yaml", "index.html", "board.html")


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the inputs and the reports.")] = Path("demo"),
    seed: Annotated[int, Option(help="The same seed gives the same year.")] = 1,
    force: Force = False,
) -> None:
    """Make up a year of payments, monitor it month by month, and audit it as a whole."""
    from cbaudit.engine.desk.address import Address
    from cbaudit.engine.workflow.demo.payments import YEAR

    from .summary import say

    exports = _prepare(out, seed, force)
    say(f"Made up a year of payments in {out / 'inputs'}. Every bank in it is fictional.")
    secrets = _monitor(out, exports, YEAR)

    year = {"from": f"{YEAR}-01-01", "to": f"{YEAR}-12-31"}
    _show("run", home=out, **year, as_of=year["to"], out=out / "year")
    flags = InputFlags(home=out, start=year["from"], end=year["to"])
    say(f"{audit_into_folder(OutputFlags(out / 'year', as_of=year['to']), flags)[''].headline}.\n")
    say(f"Home page: {(out / 'index.html').resolve()}")
    say(f"Report: {(out / 'year' / 'report.html').resolve()}")
    quarter: dict[str, Any] = {"from": f"{YEAR}-10-01", "to": year["to"], "out": out / "board.html"}
    _show("report", out, **quarter)
    report(out, out / "board.html", f"{YEAR}-10-01", year["to"], force=True)
    _show("serve", out, remark="opens the desk. Then sign in by one link, and by the other in a private window")
    for person, secret in secrets.items():
        say(f"{person}: {Address().url}/sign-in/link/{secret}")


def _dossier_page(out: Path, bank: str, day: date) -> bytes:
    from cbaudit.engine.workflow.dossier.making import make_dossier
    from cbaudit.engine.workflow.runs.job import Job
    from cbaudit.engine.workflow.stored.rendering import chosen_writers

    flags = InputFlags(home=out)
    registry, ruleset, inputs = flags.resolved(runs_rules=False)
    job = Job(ruleset, inputs, day, waivers=out / "waivers.yaml", monitored=flags.monitored)
    made = make_dossier(bank, job, (), flags.monitored, registry, lambda _: None)
    writer: Any = chosen_writers((), registry, None)[0]
    page: str = writer.dossier_page(made.dossier, is_kept=True)
    return page.encode()


def _prepare(out: Path, seed: int, force: bool) -> "Exports":
    from cbaudit.engine.workflow.demo.files import write_waivers, write_year

    try:
        if not (out / _MARKER).exists():
            if out.exists() and any(out.iterdir()) and not force:
                raise InputError("the folder has other files. Choose another --out, or pass --force.", out)
            for taken in (out / name for name in _MADE if (out / name).exists()):
                raise InputError("the demo did not make this, and will not write into it. Move it.", taken)
        for path in (out / name for name in _STATE):
            shutil.rmtree(path, ignore_errors=True)
            path.unlink(missing_ok=True)
        (out / "inputs").mkdir(parents=True)
        (out / _MARKER).touch()
        exports = write_year(out / "inputs", seed)
        (out / "ruleset.yaml").write_text("extends: inputs/ruleset.yaml\n", encoding="utf-8")
        write_waivers(out)
    except OSError as error:
        raise InputError(f"the demo cannot be written there: {error.strerror}.", out) from None
    return exports


def _monitor(out: Path, exports: "Exports", year: int) -> dict[str, str]:
    """Delivers each month's exports, calls `monitor` on the second day of the next, and lets the team work.

    Prints the last call whole. Returns the secrets of the team's links.
    """
    from cbaudit.engine.workflow.demo.casework import Team
    from cbaudit.engine.workflow.monitoring.home import Home

    from .summary import print_periods, print_round

    def call(month: int, day: date) -> "Round":
        exports.deliver(f"{year}-{month:02}")
        return monitor_folder(out, SeriesFlags(as_of=str(day)), InputFlags())

    _show("monitor", out, as_of=date(year, 2, 2), remark="and so on each month, while two people work the queue")
    team = None
    for month in range(1, 12):
        print_periods(call(month, date(year, month + 1, 2)).made)
        team = team or Team(Home(out), date(year, month + 1, 2))
        team.decide(date(year, month + 1, 3))
    assert team
    team.leave_a_case_in_every_state(date(year, 12, 3), lambda bank: _dossier_page(out, bank, date(year, 12, 15)))
    _show("monitor", out, as_of=date(year + 1, 1, 2))
    print_round(call(12, date(year + 1, 1, 2)), out)
    return team.secrets


def _show(*arguments: object, remark: str = "", **flags: object) -> None:
    """Prints the command that does what the demo does next."""
    from .summary import say

    words = [*arguments, *(word for name, value in flags.items() for word in (f"--{name.replace('_', '-')}", value))]
    say(f"\n$ {shlex.join(['cbaudit', *map(str, words)])}{remark and f'  # {remark}'}\n")
