import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy

from bench import mariadb, postgres
from cbaudit.engine.readers.databases.session import url_of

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
        ("mysql://me:hunter2@127.0.0.1:1/db", "Install the Python package mysqlclient"),
        ("mysql+pymysql://me:hunter2@127.0.0.1:1/db?nosuch=1", "nosuch"),
        ("mysql+pymysql://me:hunter2@127.0.0.1:1/db?connect_timeout=soon", "an option of its URL"),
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
    sql = "WITH one AS (SELECT 1) DELETE FROM hub RETURNING *"
    run("--ruleset", ruleset(sql, "path: hub.db")).assert_refused("readonly")


def test_in_sqlite_a_quoted_name_that_is_no_column_is_an_error(cli, run, ruleset):
    assert january(cli, ruleset(IN_PERIOD.replace("*", r"*, \"route\" AS again"), "path: hub.db")) == JANUARY
    run("--ruleset", ruleset(r"SELECT \"rout\" AS route FROM hub", "path: hub.db")).assert_refused("no such column")


@pytest.fixture(scope="module")
def maria():
    if not mariadb.program():
        pytest.skip("MariaDB is not installed")
    with mariadb.server() as url:
        engine = sqlalchemy.create_engine(url)
        with engine.begin() as connection:
            connection.exec_driver_sql("SET time_zone = '+00:00'")
            connection.exec_driver_sql(TABLE)
            rows = [(name, day.replace("T", " ").rstrip("Z"), *rest) for name, day, *rest in ROWS]
            connection.exec_driver_sql("INSERT INTO hub VALUES (%s, %s, %s, %s, %s, %s)", rows)
        engine.dispose()
        yield url


def test_mariadb_gives_the_same_with_the_whole_last_day_in_utc(cli, ruleset, maria, monkeypatch):
    monkeypatch.setenv("CBAUDIT_DB_HUB", maria)
    assert january(cli, ruleset(IN_PERIOD)) == JANUARY


@pytest.mark.parametrize("sql", ["DROP TABLE hub", "SELECT 1; DROP TABLE hub", "EXECUTE IMMEDIATE 'DROP TABLE hub'"])
def test_mariadb_is_never_changed(cli, run, ruleset, maria, monkeypatch, sql):
    monkeypatch.setenv("CBAUDIT_DB_HUB", maria)
    run("--ruleset", ruleset(sql)).assert_refused("database hub")
    assert january(cli, ruleset(IN_PERIOD)) == JANUARY


def test_postgresql_counts_days_in_utc_whatever_the_clients_zone(cli, ruleset, url, monkeypatch):
    monkeypatch.setenv("CBAUDIT_DB_HUB", url)
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")
    zoned = "SELECT payment_id, date AT TIME ZONE 'UTC' AS date, route, amount, currency, status FROM hub"
    assert january(cli, ruleset(IN_PERIOD.replace("FROM hub", f"FROM ({zoned}) hub"))) == JANUARY


@pytest.fixture(params=["url", "maria", "sqlite"])
def any_database(request, monkeypatch):
    url = "sqlite:///hub.db" if request.param == "sqlite" else request.getfixturevalue(request.param)
    monkeypatch.setenv("CBAUDIT_DB_HUB", url)
    return request.param


def test_numbers_and_bytes_stay_what_they_are(cli, ruleset, any_database):
    def binary(digits):
        return f"decode('{digits}', 'hex')" if any_database == "url" else f"x'{digits}'"

    def ask(bank):
        banks = f"'HARBXA22' AS sender_bank, {binary(bank.hex())} AS receiver_bank"
        sql = f"SELECT {binary('00' * 15 + '07')} AS payment_id, {banks}, 250.125 AS amount"
        return cli("query", "SELECT route, amount * 8 FROM payments", "--ruleset", ruleset(sql), "--decimal-mark", ",")

    assert ask(b"GRIMXZ22").out.split()[-1] == "HARBXA22>GRIMXZ22,2001.00"
    ask("GRIMXZ22".encode("cp037")).assert_refused("binary data")


def test_an_older_month_is_read_again_when_any_cell_changes(cli, ruleset, any_database):
    def execute(sql):
        engine = sqlalchemy.create_engine(url_of("hub"), poolclass=sqlalchemy.NullPool)
        with engine.begin() as connection:
            connection.exec_driver_sql(sql)

    execute("CREATE TABLE aging (payment_id text, day date, route text, amount integer, status text)")
    execute(
        "INSERT INTO aging VALUES " + ", ".join(f"('M{n}', '2025-0{n}-09', 'A>B', 1, 'settled')" for n in range(1, 8))
    )
    execute("UPDATE aging SET status = 'blocked' WHERE payment_id = 'M2'")
    ruleset("SELECT payment_id, day AS date, route, amount, status FROM aging WHERE day BETWEEN :from AND :to")
    flags = ["monitor", "home", "--ruleset", "r.yaml", "--from", "2025-01-01", "--as-of", "2025-08-02"]
    assert ["Added" in cli(*flags).out for _ in range(3)] == [True, False, False]
    index = json.loads(Path("home/ledger/index.json").read_text())
    checked = sum(one["state"].startswith("1 ") for part in index["parts"] for one in part["inputs"])
    assert checked == (0 if any_database == "sqlite" else 4)
    execute("UPDATE aging SET status = 'settled' WHERE payment_id = 'M2'")
    cli(*flags)
    assert "M2" in cli("query", "SELECT payment_id FROM payments", "--ledger", "home/ledger").out.split()
