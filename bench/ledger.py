"""Adding payments to a ledger, and asking it: at a year's size, at ten times that, and on Spark."""

import shutil
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb

from cbaudit.engine.values.period import periods

from .measure import CBAUDIT, Bench, Measured, agree
from .payments import BARE, PAYMENTS, PREAMBLE, timed, write_payments

_ADD = """
from cbaudit.engine.payments.ledger.folder import changing
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.ledger.adding import add_payments
folder, registry = pathlib.Path('{path}.ledger'), Registry()
shutil.rmtree(folder, ignore_errors=True)
start = time.perf_counter()
with changing(folder, create=True) as ledger:
    found = sum(stored.legs for stored in add_payments(ledger, Inputs(payments='{path}'), registry, print).added)
"""
_NETWORK = """
start = time.perf_counter()
found = data_of(load(ledger='{path}.ledger')).payments.routes.payments.sum()
"""
_ONE_BANK = """
network = load(ledger='{path}.ledger')
start = time.perf_counter()
found = network.payments.select(routes=[route for route, _ in network.payments.routes('B0000100')]).totals.count
"""
_BANK_BY_PEER = "SELECT count(*) FROM '{path}/*.csv' WHERE contains(route, 'B0000100')"


def added(bench: Bench, path: Path) -> Measured:
    """Reads a file or a folder into a new ledger beside it. The answer is the number of legs."""
    return timed(bench, PREAMBLE + _ADD, path)


def write_months(bench: Bench, folder: Path, count: int, years: int = 1) -> None:
    """Writes a CSV file for each month. Earlier years repeat the last one's payments under other ids."""
    whole = bench.scratch / "year.parquet"
    write_payments(whole, count, bench.scale, "*")
    folder.mkdir()
    for name, month in periods("month", date(2026 - years, 1, 1), date(2025, 12, 31)):
        back = 2025 - month.start.year
        duckdb.execute(f"""
            COPY (SELECT * REPLACE ('{back}' || payment_id[2:] AS payment_id,
                                   (date - INTERVAL {back} YEAR)::DATE AS date)
                  FROM '{whole}' WHERE month(date) = {month.start.month}) TO '{folder}/{name}.csv'""")
    whole.unlink()


def ledger(bench: Bench) -> None:
    count, year = round(PAYMENTS * bench.scale**2), bench.scratch / "year"
    write_months(bench, year, count)
    bare = timed(bench, BARE, year / "*.csv")
    first, network, bank = (timed(bench, PREAMBLE + work, year) for work in (_ADD, _NETWORK, _ONE_BANK))
    agree("payments", (first.answer, network.answer), (bare.answer, bare.answer))
    agree("one bank's payments", bank.answer, duckdb.execute(_BANK_BY_PEER.format(path=year)).fetchall()[0][0])
    bench.row(f"the first read of {count:,} payments in 12 files", first, bare, "a bare GROUP BY", 2.5)
    bench.row("the network from the ledger", network, bare, "a bare GROUP BY", 0.5)
    bench.row("one bank's payments", bank, bare, "a bare GROUP BY", 0.2)
    shutil.rmtree(year)


def _dossier(bench: Bench, folder: Path) -> Measured:
    """Takes off the time that the program needs to start, and to load what a dossier uses."""
    flags = ["--ledger", f"{folder}.ledger", "--own", "B0000001", "--out", bench.scratch / "dossier", "--force"]
    whole = bench.process(CBAUDIT, "dossier", "B0000100", *flags)
    imports = "import duckdb, jinja2, cbaudit.engine.cli.app, cbaudit.engine.workflow.dossier.making"
    return replace(whole, seconds=whole.seconds - bench.process(sys.executable, "-c", imports).seconds)


def decade(bench: Bench) -> None:
    """Each is one run. The month that is added is the last, so the ledgers differ only in what precedes its history."""
    once = replace(bench, repeats=1)
    count, first, month = round(PAYMENTS * bench.scale**2), {}, {}
    for years in (1, 10):
        folder = bench.scratch / f"years-{years}"
        write_months(bench, folder, count, years)
        december = (folder / "2025-12.csv").rename(bench.scratch / "2025-12.csv")
        first[years] = added(once, folder)
        if years == 1:
            shutil.copy(december, folder)
            bare = timed(bench, BARE, folder / "*.csv")
        shutil.rmtree(folder)
        month[years] = once.audit("--ledger", f"{folder}.ledger", "--payments", december, "--from", "2025-12-01")
        if years == 10:
            bench.row("a dossier from ten years", _dossier(bench, folder), bare, "a bare GROUP BY of one year", 1)
        shutil.rmtree(f"{folder}.ledger")
    agree("December", *(run.answer["network"]["value"] for run in month.values()))
    # Both ledgers lack December, so the larger is 10.8 times the smaller. The times are scaled to ten.
    tenth = replace(first[1], seconds=first[1].seconds * first[10].answer / first[1].answer / 10)
    bench.row(f"the first read of {first[10].answer:,} payments", first[10], tenth, "a tenth as many", 11, 1000)
    bench.row("a month added and audited on ten years", month[10], month[1], "the same on one year", 1.5)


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


SUITES = (ledger, decade, spark)
