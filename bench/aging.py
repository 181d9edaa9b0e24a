"""What a call of `monitor` costs as its folder ages, and what many months cost beside an earlier release."""

import csv
import os
import shutil
import subprocess
import sys
import tarfile
from dataclasses import replace
from datetime import date, timedelta
from io import BytesIO
from pathlib import Path

from cbaudit.engine.payments.ledger.folder import changing
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.ledger.adding import add_payments

from .fictional_bank import FictionalBank
from .measure import CBAUDIT, Bench, Measured, agree, median_of

EARLIER = "34af90d"
"""Release 0.3.0."""
_MAIN = "from cbaudit.engine.cli import main; main()"
_LAST_DAY = date(2025, 12, 15)


def write_days(folder: Path, first: date, by_month: bool) -> Path:
    """Writes the fictional bank's last year, over and over, into `in`. The day after the last goes beside it."""
    bank = FictionalBank(0, volume=0.6).fill(planted=False)
    ruleset = bank.write(folder)
    ruleset.write_text(ruleset.read_text().replace("payments.csv", "in"))
    (folder / "in").mkdir()
    files: dict[str, list[tuple]] = {}
    for year in range(first.year, _LAST_DAY.year + 1):
        for name, usual_day, *cells in (row for row in bank.rows if row[1].year == 2025):
            day = usual_day.replace(year=year)
            if day == _LAST_DAY + timedelta(1):
                files.setdefault("next.csv", []).append((f"{year}{name}", day, *cells))
            elif first <= day <= _LAST_DAY:
                file = f"in/{day:%Y-%m}.csv" if by_month else f"in/{day}.csv"
                files.setdefault(file, []).append((f"{year}{name}", day, *cells))
    for file, rows in files.items():
        with (folder / file).open("w", newline="") as table:
            csv.writer(table).writerows([("payment_id", "date", "route", "amount", "currency", "status"), *rows])
    return ruleset


def fill_ledger(folder: Path) -> int:
    """Adds the files one at a time. Returns their number."""
    registry = Registry()
    files = sorted(folder.glob("in/*.csv"))
    with changing(folder / "ledger", create=True) as ledger:
        for file in files:
            add_payments(ledger, Inputs(payments=file), registry, lambda _: None)
    return len(files)


def aging(bench: Bench) -> None:
    once = replace(bench, repeats=1)
    young, old = bench.scratch / "young", bench.scratch / "old"
    write_days(young, date(2025, 7, 1), by_month=True)
    write_days(old, _LAST_DAY - timedelta(max(round(5 * 365 * bench.scale), 70)), by_month=False)
    files = fill_ledger(old)
    today = _LAST_DAY + timedelta(1)
    for folder in (young, old):
        once.process(CBAUDIT, "monitor", folder, "--as-of", today)
    usual, aged = (bench.process(CBAUDIT, "monitor", folder, "--as-of", today) for folder in (young, old))
    bench.row("a call with nothing new, on six monthly files", usual, usual, "itself", 1)
    bench.row(f"the same on {files:,} daily files", aged, usual, "six monthly files", 1.5)

    (old / "next.csv").rename(old / "in" / "next.csv")
    one_day = once.process(CBAUDIT, "monitor", old, "--as-of", today + timedelta(1))
    bench.row("that folder with one new day's file", one_day, usual, "the same", 3)
    with (old / "listed.csv").open("a") as listed:
        listed.write("NONEXZ22,2025-12-01\n")
    new_list = once.process(CBAUDIT, "monitor", old, "--as-of", today + timedelta(2))
    bench.row("that folder with a new edition of its list", new_list, usual, "the same", 3)
    shutil.rmtree(old)


def _earlier_release(folder: Path) -> list[str] | None:
    """Installs it beside this one, and returns its command. Returns None in a copy that has no history."""
    archive = subprocess.run(
        ["git", "archive", EARLIER], capture_output=True, check=False, cwd=Path(__file__).parent.parent
    )
    if archive.returncode:
        return None
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder / "source")
    install = ["pip", "install", "--quiet", "--no-deps", "--target", folder / "site", folder / "source"]
    subprocess.run([sys.executable, "-m", *install], check=True)
    # This release is installed by a finder of its own, which would come first.
    start = "import sys; sys.meta_path[:] = [one for one in sys.meta_path if 'editable' not in repr(one).lower()]"
    return [sys.executable, "-P", "-c", f"{start}; sys.path.insert(0, {os.fspath(folder / 'site')!r}); {_MAIN}"]


def _all_months(bench: Bench, command: list[str], ruleset: Path, *flags: str) -> Measured:
    home = bench.scratch / "home"
    calls = []
    for _ in range(bench.repeats):
        calls.append(replace(bench, repeats=1).process(*command, "monitor", home, "--ruleset", ruleset, *flags))
        calls[-1].answer = sorted(run.name for run in home.glob("runs/2*"))
        shutil.rmtree(home)
    return median_of(calls)


def months(bench: Bench) -> None:
    earlier = _earlier_release(bench.scratch / "earlier") if bench.scale == 1 else None
    if earlier is None:
        print(f"| 24 months beside {EARLIER}: it needs the full size, and the project's history | | | | |")
        return
    ruleset = FictionalBank(1).fill(planted=True).write(bench.scratch / "fictional")
    _all_months(replace(bench, repeats=1), earlier, ruleset, "--as-of", "2024-03-01")  # Compiles its kernels.
    theirs, ours = (_all_months(bench, one, ruleset, "--as-of", "2026-01-02") for one in (earlier, [CBAUDIT]))
    agree("runs", ours.answer, theirs.answer)
    bench.row("24 months of the fictional bank", ours, theirs, "release 0.3.0", 0.5)


SUITES = (aging, months)
