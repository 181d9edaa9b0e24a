"""From a year of payment rows to a network."""

import shutil
import sys
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np

from .measure import Bench, Measured, agree
from .networks import paper_like

PAYMENTS = 8_700_000
ROUTES = 400_000

# Both sides time only their work, after their imports, each in a process of its own.
BARE = """
import duckdb, time
start = time.perf_counter()
found = duckdb.sql("SELECT sum(n) FROM (SELECT route, count(*) AS n FROM '{path}' GROUP BY route)").fetchall()[0][0]
"""
PREAMBLE = """
import gc, pathlib, shutil, time
import duckdb
from cbaudit.engine import load
from cbaudit.engine.network.network import data_of
gc.set_threshold(1_000_000)
tiny = pathlib.Path('{log}.csv')
tiny.write_text('route\\nA>B')
load(payments=tiny, own='A')  # Loads the readers and the kernels, as the peer's import loads DuckDB.
"""
_OURS = (
    PREAMBLE
    + """
start = time.perf_counter()
found = data_of(load(payments='{path}')).payments.routes.payments.sum()
"""
)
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


def reading(bench: Bench, path: Path) -> Measured:
    """From a file to a network. The answer is its number of payments."""
    return timed(bench, _OURS, path)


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
    bare = timed(bench, BARE, path)
    agree("payments", clean.answer, bare.answer)
    bench.row(f"{count:,} payments in CSV", clean, bare, "a bare GROUP BY", 2.5, 1000)
    flawed = bench.scratch / "flawed.csv"
    for name, (spoil, target) in _FLAWS.items():
        spoil(path, flawed)
        measured = reading(bench, flawed)
        agree("payments", measured.answer, count)
        bench.row(f"the same with {name}", measured, clean, "the clean file", target)
    path.unlink()
    flawed.unlink()


SUITES = (payments,)
