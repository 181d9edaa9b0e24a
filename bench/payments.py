"""From a year of payment rows to a ledger."""

import shutil
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np

from cbaudit.engine.payments.ledger.folder import Ledger

from .measure import CBAUDIT, Bench, Measured, agree, median_of
from .networks import paper_like

PAYMENTS = 8_700_000
ROUTES = 400_000

_COPY = """
import duckdb, time
start = time.perf_counter()
found = duckdb.execute("COPY (FROM '{path}') TO '{log}.parquet'").fetchall()[0][0]
"""
_REPORT = "open('{log}', 'a').write(f'{{time.perf_counter() - start}} {{found}}\\n')"


def write_payments(path: Path, count: int, scale: float, columns: str, options: str = "") -> None:
    """Random walks on a paper-like network, a few of which carry most payments."""
    edges, chance = paper_like(scale)[0], np.random.default_rng(0)
    edges = edges[np.argsort(edges[:, 0], kind="stable")]
    routes = round(ROUTES * scale)
    walks = [*edges[chance.integers(0, len(edges), routes)].T]
    for _ in range(2):
        low, high = (np.searchsorted(edges[:, 0], walks[-1], side) for side in ("left", "right"))
        onward = edges[np.minimum(low + (chance.random(routes) * (high - low)).astype(int), len(edges) - 1), 1]
        walks.append(np.where((high > low) & (chance.random(routes) < 0.7), onward, -1))
    texts = [">".join(f"B{bank:07}" for bank in walk if bank >= 0) for walk in np.column_stack(walks).tolist()]
    with duckdb.connect() as connection:
        connection.register("routes", {"number": np.arange(routes), "route": np.array(texts)})
        connection.execute(f"""
            SET enable_progress_bar = false; SET preserve_insertion_order = false;
            COPY (SELECT {columns} FROM (
                SELECT 'P' || lpad(i::VARCHAR, 10, '0') AS payment_id,
                       DATE '2025-01-01' + (i * 365 // {count})::INT AS date,
                       route::VARCHAR AS route, (hash(i, 1) % 10000000 / 100)::DECIMAL(18, 2) AS amount,
                       ['USD', 'EUR', 'GBP'][1 + number % 3] AS currency,
                       'C' || hash(i, 2) % 200000 AS sender, 'C' || hash(i, 3) % 200000 AS receiver
                FROM range({count}) AS payment(i)
                JOIN routes ON number = floor(pow(hash(i) % 1000003 / 1000003, 3) * {routes})::BIGINT
            )) TO '{path}' {options}""")


def timed(bench: Bench, program: str, path: Path) -> Measured:
    log = bench.scratch / "times"
    log.write_text("")
    measured = bench.process(sys.executable, "-c", (program + _REPORT).format(path=path, log=log))
    times = np.loadtxt(log, ndmin=2)
    return Measured(float(np.median(times[:, 0])), measured.megabytes, int(times[0, 1]))


def plain_copy(bench: Bench, files: Path) -> Measured:
    """C: DuckDB's own copy of CSV files into Parquet, without its start. The answer is the number of rows."""
    copy = timed(bench, _COPY, files)
    (bench.scratch / "times.parquet").unlink()
    return copy


def reading(bench: Bench, path: Path) -> Measured:
    """The whole command that reads a file or a folder into a new ledger beside it. The answer is its legs."""
    ledger = path.with_name(f"{path.name}.ledger")
    runs = []
    for _ in range(bench.repeats):
        shutil.rmtree(ledger, ignore_errors=True)
        runs.append(replace(bench, repeats=1).process(CBAUDIT, "ledger", "add", ledger, "--payments", path))
    return replace(median_of(runs), answer=sum(stored.legs for stored in Ledger.open(ledger).index.inputs))


def _with_null_amount(clean: Path, path: Path) -> None:
    with clean.open("rb") as source, path.open("wb") as target:
        target.writelines(islice(source, 1000))
        cells = next(source).split(b",")
        target.write(b",".join([*cells[:3], b"NULL", *cells[4:]]))
        shutil.copyfileobj(source, target)


def _with_trailer(clean: Path, path: Path) -> None:
    shutil.copyfile(clean, path)
    with path.open("a") as file:
        file.write(f"\n({PAYMENTS} rows affected)\n")


def _as_utf16(clean: Path, path: Path) -> None:
    with clean.open() as source, path.open("w", encoding="utf-16") as target:
        shutil.copyfileobj(source, target)


def _with_mixed_line_ends(clean: Path, path: Path) -> None:
    with clean.open("rb") as source, path.open("wb") as target:
        target.writelines(line.replace(b"\n", b"\r\n") for line in islice(source, 1000))
        shutil.copyfileobj(source, target)


_FLAWS = {
    "one NULL amount": (_with_null_amount, 1.2),
    "a trailer": (_with_trailer, 3),
    "UTF-16": (_as_utf16, 3),
    "mixed line ends": (_with_mixed_line_ends, 3),
}


def payments(bench: Bench) -> None:
    count = round(PAYMENTS * bench.scale**2)
    path = bench.scratch / "payments.csv"
    write_payments(path, count, bench.scale, "*")
    clean = reading(bench, path)
    copy = plain_copy(bench, path)
    agree("payments", clean.answer, copy.answer)
    bench.row(f"the first read of {count:,} payments in one file", clean, copy, "C", 2, 1000)
    flawed = bench.scratch / "flawed.csv"
    for name, (spoil, target) in _FLAWS.items():
        spoil(path, flawed)
        measured = reading(bench, flawed)
        agree("payments", measured.answer, count)
        bench.row(f"the same with {name}", measured, clean, "the clean file", target)
    path.unlink()
    flawed.unlink()


SUITES = (payments,)
