"""Adding payments to a ledger, and asking it: at a year's size, at ten times that, and on Spark."""

import shutil
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb

from cbaudit.engine.values.period import periods

from .measure import CBAUDIT, Bench, Measured, agree
from .payments import PAYMENTS, plain_copy, reading, write_payments

_BANK = "B0000100"
_OWN = "B0000001"
_PAYMENTS_OF_BANK = (
    f"SELECT count(*) FROM read_csv('{{path}}/*.csv', all_varchar = true) WHERE contains(route, '{_BANK}')"
)


def write_months(bench: Bench, folder: Path, count: int, years: int = 1) -> None:
    """Writes a CSV file for each month. Earlier years repeat the last one's payments under other ids."""
    whole = bench.scratch / "year.parquet"
    write_payments(whole, count, bench.scale, "*")
    folder.mkdir()
    for name, month in periods("month", date(2026 - years, 1, 1), date(2025, 12, 31)):
        back = 2025 - month.start.year
        duckdb.execute(f"""
            COPY (SELECT * REPLACE ('Y{back}' || payment_id[3:] AS payment_id,
                                   (date - INTERVAL {back} YEAR)::DATE AS date)
                  FROM '{whole}' WHERE month(date) = {month.start.month}) TO '{folder}/{name}.csv'""")
    whole.unlink()


def _dossier(bench: Bench, folder: Path) -> Measured:
    out = bench.scratch / "dossier"
    flags = ["--ledger", f"{folder}.ledger", "--own", _OWN, "--out", out, "--force"]
    measured = bench.process(CBAUDIT, "dossier", _BANK, *flags)
    [(ours,)] = duckdb.execute(f"SELECT count(*) FROM '{out}/payments.csv'").fetchall()
    agree("one bank's payments", ours, duckdb.execute(_PAYMENTS_OF_BANK.format(path=folder)).fetchall()[0][0])
    return measured


def ledger(bench: Bench) -> None:
    """The ten years are read once."""
    count = round(PAYMENTS * bench.scale**2)
    year, decade = bench.scratch / "year", bench.scratch / "decade"
    write_months(bench, year, count)
    copy = plain_copy(bench, year / "*.csv")
    first = reading(bench, year)
    agree("payments", first.answer, copy.answer)
    bench.row("C: DuckDB's copy of a year's CSV files into Parquet", copy, copy, "C", 1)
    bench.row(f"the first read of {count:,} payments in 12 files", first, copy, "C", 2, 1000)
    bench.row("a dossier from one year", _dossier(bench, year), copy, "C", 0.6)
    shutil.rmtree(year)

    write_months(bench, decade, count, 10)
    bench.row("the first read of ten years", reading(replace(bench, repeats=1), decade), first, "one year", 11, 1000)
    bench.row("a dossier from ten years", _dossier(bench, decade), copy, "C", 1)
    shutil.rmtree(decade)
    shutil.rmtree(f"{decade}.ledger")


def spark(bench: Bench) -> None:
    """The driver's work is that of its Python process. With a local master its JVM also runs the workers' tasks."""
    year = bench.scratch / "spark"
    write_months(bench, year, round(PAYMENTS * bench.scale**2))
    log = bench.scratch / "driver"
    report = f"import atexit, time; atexit.register(lambda: open('{log}', 'w').write(str(time.process_time())))"
    command = [sys.executable, "-c", f"{report}; from cbaudit.engine.cli import main; main()", "ledger", "add"]
    seconds = {}
    for name, flags in (("local", []), ("spark", ["--spark", "local[2]"])):
        replace(bench, repeats=1).process(*command, bench.scratch / f"{name}-ledger", "--payments", year, *flags)
        seconds[name] = Measured(float(log.read_text()))
    bench.row("the driver's processor time with Spark", seconds["spark"], seconds["local"], "a local read's", 0.25)
    shutil.rmtree(year)


SUITES = (ledger, spark)
