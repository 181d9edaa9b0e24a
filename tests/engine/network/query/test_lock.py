import gc
import gzip
import tempfile
from pathlib import Path

import duckdb
import pytest

from cbaudit.engine.network.network import data_of
from cbaudit.engine.testing import make_network
from support.reading import read

REFUSED = [
    "SELECT * FROM read_csv('p.csv')",
    "SELECT * FROM 'p.csv'",
    "WITH \"p.csv\" AS (SELECT 1) SELECT * FROM 'p.csv'",
    "SELECT (SELECT count(*) FROM glob('*'))",
    "COPY payments TO 'stolen.csv'",
    "SELECT 1; SELECT 2",
    "SET threads = 1",
    "INSTALL httpfs",
    "ATTACH 'stolen.db'",
    "PRAGMA database_list",
    "DROP VIEW payments",
    "SELECT * FROM kept.rows",
    "SELECT * FROM query('FROM kept.rows')",
    "SELECT current_setting('temp_directory')",
    "WITH gone AS (DELETE FROM banks RETURNING *) SELECT * FROM gone",
    "",
]


@pytest.mark.parametrize("sql", REFUSED)
def test_a_query_is_one_select_on_the_views(cli, write, sql):
    cli("query", sql, "--payments", write("p.csv", "route\nA>B\n")).assert_refused("the query is")
    assert [path.name for path in Path().iterdir()] == ["p.csv"]


def test_the_database_itself_refuses_files_and_settings():
    network = make_network(payments="A>B")
    connection = data_of(network).payments.connection
    for sql in (f"FROM read_text('{__file__}')", "SET enable_external_access = true"):
        with pytest.raises(duckdb.Error, match=r"disabled|locked"):
            connection.execute(sql)


def test_a_query_that_runs_too_long_is_stopped(cli, run, write):
    sql, payments = "SELECT sum(hash(range)) AS n FROM range(1000000000000)", write("p.csv", "route\nA>B\n")
    done = cli("query", sql, "--payments", payments, "--max-seconds", "0.2")
    done.assert_refused("ran too long")
    assert done.out == ""
    ruleset = write("r.yaml", f"rules: [{{use: query, with: {{sql: '{sql}', max_seconds: 0.2}}}}]")
    run("--ruleset", ruleset, "--payments", payments).assert_refused("rule query", "ran too long")


def test_the_command_prints_csv_that_no_spreadsheet_runs(cli, write):
    payments = write("p.csv", "payment_id,route,amount,sender\n=1+1,A>B,2.5,Secret\n")
    done = cli("query", "FROM payments", "--payments", payments)
    assert done.out.splitlines() == [
        "payment_id,date,amount,currency,base_amount,count,is_return,route,file,line,type,attributes",
        "'=1+1,,2.50,,,1,false,A>B,p.csv,2,,",
    ]


def test_the_views_describe_banks_and_relationships():
    network = make_network("B>C", payments="A>B, A>B", own="A", banks={"B": {"risk": 7, "tier": "one"}})
    assert network.query("SELECT id, own, risk FROM banks WHERE attributes['tier'] = ?", ["one"]) == [("B", False, 7)]
    assert network.query("FROM relationships ORDER BY ALL") == [("A", "B", 2), ("B", "C", 0)]
    assert make_network("A>B").query("SELECT count(*) AS n FROM payments")[0].n == 0


def test_nothing_is_left_on_disk_but_a_temporary_ledger_and_that_goes_with_the_network(write, monkeypatch):
    scratch = Path(write("tmp/keep", "")).resolve().parent
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    network = read(payments=write("p.gz", gzip.compress("route,sender\nA>B,Secret\n".encode("utf-16"))))
    assert network.query("SELECT count(*) FROM payments") == [(1,)]
    assert {path.suffix for path in scratch.rglob("*") if path.is_file()} <= {".parquet", ".json", ""}
    gc.disable()
    del network
    gc.enable()
    assert [path.name for path in scratch.iterdir()] == ["keep"]
