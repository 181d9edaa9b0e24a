import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from bench import postgres

ROWS = [
    ("P1", "2025-01-01 09:00:00", "ALPHXC22>HARBXA22", 0.1 + 0.2, "USD", "settled"),
    ("P2", "2025-01-31T23:59:59Z", 'HARBXA22>Zéd, "the" Bank', 1234.5, "EUR", None),
    ("P3", "2025-01-15 00:00:00", "HARBXA22>GRIMXZ22", 7, "USD", "RJCT"),
    ("P4", "2025-02-01 00:00:00", "HARBXA22>BETAXB22", 9, "USD", "settled"),
]
TABLE = """CREATE TABLE hub (
    payment_id text, date timestamp, route text, amount numeric(18, 2), currency text, status text)"""
IN_PERIOD = "SELECT * FROM hub WHERE date BETWEEN :from AND :to AND route NOT LIKE '%:to%'; -- :from"
JANUARY = ["P1,2025-01-01,0.30,ALPHXC22>HARBXA22", 'P2,2025-01-31,1234.50,"HARBXA22>Zéd, ""the"" Bank"']


@pytest.fixture(scope="module")
def url():
    if not postgres.programs():
        pytest.skip("PostgreSQL is not installed")
    with postgres.server() as url:
        with psycopg.connect(url) as connection:
            connection.execute(f"{TABLE}; CREATE SEQUENCE counter")
            connection.cursor().executemany("INSERT INTO hub VALUES (%s, %s, %s, %s, %s, %s)", ROWS)
        yield url


@pytest.fixture
def ruleset(write):
    with closing(sqlite3.connect("hub.db")) as connection, connection:
        connection.execute(TABLE)
        connection.executemany("INSERT INTO hub VALUES (?, ?, ?, ?, ?, ?)", ROWS)

    def ruleset(sql, source="database: hub"):
        return write("r.yaml", f'extends: standard\ninputs:\n  payments:\n    - {source}\n      sql: "{sql}"\n')

    return ruleset


def january(cli, ruleset):
    sql = "SELECT payment_id, date, amount, route FROM payments ORDER BY ALL"
    done = cli("query", sql, "--ruleset", ruleset, "--from", "2025-01-01", "--to", "2025-01-31")
    assert done.code == 0, done.err
    return done.out.splitlines()[1:]


def test_sqlite_is_read_by_its_path_or_its_url_with_the_whole_last_day(cli, ruleset, monkeypatch):
    monkeypatch.setenv("CBAUDIT_DB_HUB", "sqlite:///hub.db")
    assert january(cli, ruleset(IN_PERIOD, "path: hub.db")) == january(cli, ruleset(IN_PERIOD)) == JANUARY


def test_postgresql_gives_the_same_and_no_output_has_its_url(cli, run, ruleset, url, monkeypatch):
    monkeypatch.setenv("CBAUDIT_DB_HUB", url)
    assert january(cli, ruleset(IN_PERIOD)) == JANUARY
    done = run("--ruleset", "r.yaml", "--ledger", "L")
    assert done.result["network"]["payments"] == 3
    for file in (*done.folder.rglob("*"), *Path("L").rglob("*")):
        assert file.is_dir() or not any(secret in file.read_bytes() for secret in (b"s3cret", b"127.0.0.1"))


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("SELECT nothing FROM hub", '"nothing" does not exist'),
        ("SELECT *, nextval('counter') FROM hub", "read-only"),
        ("DELETE FROM hub RETURNING *", "read-only"),
        ("SELECT *, n < 9000 OR pg_terminate_backend(pg_backend_pid()) FROM hub, generate_series(1, 9999) n", "failed"),
    ],
)
def test_a_query_that_fails_or_writes_adds_nothing(cli, ruleset, url, monkeypatch, sql, cause):
    monkeypatch.setenv("CBAUDIT_DB_HUB", url)
    assert cli("ledger", "add", "L", "--ruleset", ruleset(IN_PERIOD)).code == 0
    before = cli("ledger", "list", "L").out
    cli("ledger", "add", "L", "--ruleset", ruleset(sql)).assert_refused("database hub", cause)
    assert cli("ledger", "list", "L").out == before


def test_a_refused_login_shows_no_password(run, ruleset, url, monkeypatch):
    monkeypatch.setenv("CBAUDIT_DB_HUB", url.replace(postgres.PASSWORD, "audit-wrong"))
    done = run("--ruleset", ruleset(IN_PERIOD))
    done.assert_refused("no connection", "authentication failed")
    assert "audit-wrong" not in done.err


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("", "CBAUDIT_DB_HUB is not set"),
        ("hunter2", "is not a URL"),
        ("postgresql://me:a@hunter2@127.0.0.1:1/db", "write @ as %40"),
        ("mysql+pymysql://me:hunter2@127.0.0.1:1/db", "Install the Python package pymysql"),
        ("nosuch://me:hunter2@127.0.0.1:1/db", "no driver nosuch"),
        ("sqlite:///absent.db", "no such SQLite file"),
    ],
)
def test_a_bad_url_gets_one_error_that_does_not_quote_it(run, ruleset, monkeypatch, value, cause):
    monkeypatch.setenv("CBAUDIT_DB_HUB", value)
    done = run("--ruleset", ruleset(IN_PERIOD))
    done.assert_refused(cause)
    assert "hunter2" not in done.err


def test_sqlite_is_never_changed(run, ruleset):
    run("--ruleset", ruleset("DELETE FROM hub RETURNING *", "path: hub.db")).assert_refused("readonly")
