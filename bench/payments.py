"""From a year of payment rows to a network."""

import sys
from pathlib import Path

import duckdb
import numpy as np

from .measure import Bench, Measured, agree
from .networks import paper_like

PAYMENTS = 8_700_000
ROUTES = 400_000

# Both sides time only their work, after their imports, each in a process of its own.
_BARE = """
import duckdb, time
start = time.perf_counter()
found = duckdb.sql("SELECT sum(n) FROM (SELECT route, count(*) AS n FROM '{path}' GROUP BY route)").fetchall()[0][0]
"""
_OURS = """
import gc, time
import cbaudit.engine.readers.payments.payment_scan
from cbaudit.engine.workflow.loading import read_network
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.network.network import data_of
gc.set_threshold(1_000_000)
readers = list(Registry().readers.values())
start = time.perf_counter()
found = data_of(read_network(Inputs(payments='{path}'), readers, lambda _: None)).ledger.payments.sum()
"""
_REPORT = "open('{log}', 'a').write(f'{{time.perf_counter() - start}} {{found}}\\n')"

_COLUMNS = {
    "routes alone": "route",
    "with id, date, amount and currency": "* EXCLUDE (sender, receiver)",
    "with customers too": "*",
}


def write_payments(path: Path, count: int, scale: float, columns: str) -> None:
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
            )) TO '{path}'""")


def _timed(bench: Bench, program: str, path: Path) -> Measured:
    log = bench.scratch / "times"
    log.write_text("")
    measured = bench.process(sys.executable, "-c", (program + _REPORT).format(path=path, log=log))
    times = np.loadtxt(log, ndmin=2)
    return Measured(float(np.median(times[:, 0])), measured.megabytes, int(times[0, 1]))


def payments(bench: Bench) -> None:
    count, path = round(PAYMENTS * bench.scale**2), bench.scratch / "payments.csv"
    for name, columns in _COLUMNS.items():
        write_payments(path, count, bench.scale, columns)
        ours, bare = _timed(bench, _OURS, path), _timed(bench, _BARE, path)
        agree("payments", ours.answer, bare.answer)
        bench.row(f"{count:,} payments in CSV, {name}", ours, bare, "a bare GROUP BY", 2, 2000)
    path.unlink()


def parquet(bench: Bench) -> None:
    count, path, measured = round(PAYMENTS * bench.scale**2), bench.scratch / "payments.parquet", []
    for size in (count, 10 * count):
        write_payments(path, size, bench.scale, "*")
        measured.append(_timed(bench, _OURS, path))
        agree("payments", measured[-1].answer, size)
    bench.row(f"{10 * count:,} payments in Parquet, all columns", measured[1], measured[0], "a tenth as many", 12, 4000)
    path.unlink()


SUITES = (payments, parquet)
