"""Reading payments from PostgreSQL, beside psql's own export and a read of that file."""

import os
import subprocess

from . import postgres
from .measure import CBAUDIT, Bench, Measured, agree
from .payments import write_payments

ROWS = 1_000_000
_TABLE = """CREATE TABLE payments (
    payment_id text, date date, route text, amount numeric(18, 2), currency text, sender text, receiver text)"""


def database(bench: Bench) -> None:
    """Each side is whole processes that fill a new ledger. Four times the rows show whether memory grows."""
    if not postgres.programs():
        print("| PostgreSQL is not installed, so it was not measured | | | | |")
        return
    with postgres.server() as url:
        os.environ["CBAUDIT_DB_BENCH"] = url
        for count in (round(ROWS * bench.scale), round(4 * ROWS * bench.scale)):
            _compare(bench, url, count)


def _compare(bench: Bench, url: str, count: int) -> None:
    file, ruleset, ledger = (bench.scratch / name for name in ("hub.csv", "hub.yaml", "hub-ledger"))
    psql = [f"{postgres.programs()}/psql", "-qX", url, "-c"]
    write_payments(file, count, bench.scale / 10, "*")
    for statement in (
        f"DROP TABLE IF EXISTS payments; {_TABLE}",
        f"\\copy payments FROM '{file}' CSV HEADER",
        "VACUUM",
    ):
        subprocess.run([*psql, statement], check=True, stderr=subprocess.DEVNULL)
    ruleset.write_text("extends: standard\ninputs: {payments: [{database: bench, sql: TABLE payments}]}")

    def added(*flags: object) -> Measured:
        afresh = ["sh", "-c", f'rm -rf "{ledger}"; exec "$@"', "sh"]
        measured = bench.process(*afresh, CBAUDIT, "ledger", "add", ledger, *flags)
        sums = "SELECT count(*), sum(amount) FROM payments"
        measured.answer = subprocess.check_output([CBAUDIT, "query", sums, "--ledger", ledger])
        return measured

    exported = bench.process(*psql, f"\\copy payments TO '{file}' CSV HEADER")
    from_file, ours = added("--payments", file), added("--ruleset", ruleset)
    agree("the payments", ours.answer, from_file.answer)
    peer = Measured(exported.seconds + from_file.seconds)
    bench.row(f"{count:,} rows from PostgreSQL", ours, peer, "psql's \\copy and a read of that file", 2)


SUITES = (database,)
