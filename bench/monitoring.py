"""A month under `monitor`, with a large bank's years behind it."""

import shutil
from dataclasses import replace
from pathlib import Path

import duckdb

from .fictional_bank import OWN, FictionalBank
from .measure import CBAUDIT, Bench, Measured, agree, median_of
from .payments import PAYMENTS, plain_copy


def write_year(bench: Bench, folder: Path, years: int = 1) -> Path:
    """Writes a file for each month, with the fictional bank's routes many times over. Returns its ruleset."""
    ruleset = FictionalBank(0, volume=0.2).fill(planted=False).write(folder)
    count = round(PAYMENTS * bench.scale**2)
    (folder / "in").mkdir()
    with duckdb.connect() as connection:
        connection.execute(f"""
            SET enable_progress_bar = false;
            CREATE TABLE usual AS SELECT row_number() OVER () - 1 AS number, route FROM '{folder}/payments.csv'""")
        [(routes,)] = connection.execute("SELECT count(*) FROM usual").fetchall()
        for year in range(2026 - years, 2026):
            for month in range(1, 13):
                connection.execute(f"""
                    COPY (SELECT 'P{year}{month:02}' || i AS payment_id, route,
                                 DATE '{year}-{month:02}-01' + (hash(i, 4) % 28)::INT AS date, 'USD' AS currency,
                                 exp(9 + 1.3 * sqrt(-2 * ln((hash(i, {year}, {month}) % 1000003 + 1) / 1000004))
                                             * cos(hash(i, {month}, 2) % 62832 / 10000))::DECIMAL(18, 2) AS amount,
                                 if(hash(i, {month}, 5) % 2000 = 0, 'rejected', 'settled') AS status,
                                 'C' || hash(i, 2) % 200000 AS sender, 'C' || hash(i, 3) % 200000 AS receiver
                          FROM range({count // 12}) AS payment(i)
                          JOIN usual ON number = (hash(i, {month}) % {routes})::BIGINT
                    ) TO '{folder}/in/{year}-{month:02}.csv'""")
    (folder / "entities.csv").write_text(f"id,name\n{OWN},Harbourlight Bank\n")
    ruleset.write_text(ruleset.read_text().replace("payments.csv", "in"))
    return ruleset


def _december(bench: Bench, home: Path, ruleset: Path) -> Measured:
    """Times the call that adds and audits December, on a copy of a folder that is monitored up to November."""
    once = replace(bench, repeats=1)
    december = (ruleset.parent / "in" / "2025-12.csv").rename(bench.scratch / "december.csv")
    flags = ["--ruleset", ruleset, "--from", "2025-11-01"]
    once.process(CBAUDIT, "monitor", home, *flags, "--as-of", "2025-12-02")
    december.rename(ruleset.parent / "in" / "2025-12.csv")
    calls = []
    for _ in range(bench.repeats):
        copy = shutil.copytree(home, bench.scratch / "copy")
        calls.append(once.process(CBAUDIT, "monitor", copy, *flags, "--as-of", "2026-01-02"))
        agree("runs", sorted(path.name for path in copy.glob("runs/2*")), ["2025-11", "2025-12"])
        shutil.rmtree(copy)
    shutil.rmtree(home)
    return median_of(calls)


def monitoring(bench: Bench) -> None:
    for years, age in ((1, "one year"), (10, "ten years")):
        folder = bench.scratch / "monitored"
        ruleset = write_year(bench, folder, years)
        copy = plain_copy(bench, folder / "in" / "2025-*.csv")
        month = _december(bench, bench.scratch / "home", ruleset)
        bench.row(f"a month added and audited under `monitoring`, on {age}", month, copy, "C", 1.2)
        shutil.rmtree(folder)


SUITES = (monitoring,)
