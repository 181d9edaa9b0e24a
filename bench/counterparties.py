"""What the review of counterparties adds to a run."""

import duckdb

from .measure import Bench, agree
from .payments import PAYMENTS, plain_copy, timed, write_payments

COUNTERPARTIES = 2000

# The time is that of the rule with its findings' facts. What every run needs is worked out before it.
_OURS = """
import gc, time
from datetime import date
from cbaudit.engine import load
from cbaudit.engine.testing import run_rule
from cbaudit.plugins.counterparty_review.rule import CounterpartyReview
gc.set_threshold(1_000_000)
network = load(payments='{path}', own='OWN', base='USD', rates='{path}.rates', entities='{path}.entities',
               network='{path}.accounts', as_of=date(2025, 12, 31))
network.payments.dates, network.giant_scc
start = time.perf_counter()
found = len(run_rule(CounterpartyReview, network).metrics['queue'])
"""


def counterparties(bench: Bench) -> None:
    """Every payment crosses the own bank between two counterparties. One in fifty is above its expectations."""
    count = round(PAYMENTS * bench.scale**2)
    parties = max(round(COUNTERPARTIES * bench.scale), 10)
    path = bench.scratch / "review.csv"
    first, second = (f"'C' || hash(split_part(route, '>', {step})) % {parties}" for step in (1, 2))
    route = f"concat_ws('>', split_part(route, '>', 1), {first}, 'OWN', {second}, split_part(route, '>', 2))"
    write_payments(path, count, bench.scale, f"* REPLACE ({route} AS route)")
    with duckdb.connect() as connection:
        connection.execute(f"""
            CREATE TABLE parties AS SELECT 'C' || range AS id, range AS number FROM range({parties});
            COPY (SELECT id, if(number % 50 = 0, 1, {count}) AS expected_payments, '2026-06-30' AS review_due
                  FROM parties) TO '{path}.entities' (FORMAT csv);
            COPY (SELECT 'OWN' AS bank, id AS counterparty, 'vostro' AS type FROM parties)
                TO '{path}.accounts' (FORMAT csv);
            COPY (SELECT DATE '2025-01-01' + range::INT AS date, unnest(['EUR', 'GBP']) AS currency, 1.25 AS rate
                  FROM range(365)) TO '{path}.rates' (FORMAT csv)""")
    ours = timed(bench, _OURS, path)
    agree("counterparties", ours.answer, parties)
    work = f"counterparty-review: {count:,} payments, {parties:,} counterparties"
    bench.row(work, ours, plain_copy(bench, path), "C", 0.5)
    path.unlink()


SUITES = (counterparties,)
