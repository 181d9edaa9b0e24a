import shutil
from pathlib import Path

import pytest
from arro3.core import Array, DataType, Table
from deltalake import DeltaTable, write_deltalake

SQL = "SELECT payment_id, amount, currency FROM payments ORDER BY ALL"


@pytest.fixture
def table(write):
    columns = {"payment_id": ["P1", "P2"], "route": ["A>B", "B>C"], "amount": ["1", "2"], "currency": ["EUR", "USD"]}
    rows = Table.from_pydict({name: Array(cells, DataType.string()) for name, cells in columns.items()})
    write_deltalake("my lake/table", rows, partition_by="currency")
    return DeltaTable("my lake/table")


def test_a_ledger_follows_a_delta_tables_updates_and_deletions(cli, table):
    def ask(*flags):
        return cli("query", SQL, "--payments", "my lake", *flags).out.split()[1:]

    assert ask("--ledger", "L") == ["P1,1.00,EUR", "P2,2.00,USD"]
    table.update({"amount": "'5'"}, predicate="payment_id = 'P1'")
    assert ask() == ask("--ledger", "L") == ["P1,5.00,EUR", "P2,2.00,USD"]
    table.delete("payment_id = 'P2'")
    assert (ask(), ask("--ledger", "L")) == (["P1,5.00,EUR"], ["P1,5.00,EUR", "P2,2.00,USD"])
    assert ask("--ledger", "L", "--replace") == ["P1,5.00,EUR"]


def test_a_delta_table_is_known_by_its_id_and_an_older_copy_is_refused(cli, table):
    shutil.copytree("my lake/table", "older")
    cli("ledger", "add", "L", "--payments", "older")
    table.update({"amount": "'5'"}, predicate="payment_id = 'P1'")
    assert cli("query", SQL, "--payments", "my lake", "--ledger", "L").out.split()[1:] == ["P1,5.00,EUR", "P2,2.00,USD"]
    cli("ledger", "add", "L", "--payments", "older").assert_refused("has had version 1")


def test_a_delta_tables_columns_come_from_its_log_and_equal_files_both_count(cli, write):
    columns = {"sender_bank": ["A"], "intermediary-1": ["Grim 100% Bank"], "receiver_bank": ["B"]}
    rows = Table.from_pydict({name: Array(cells, DataType.string()) for name, cells in columns.items()})
    for _ in range(2):
        write_deltalake("table", rows, partition_by="intermediary-1", mode="append")
    done = cli("query", "SELECT route FROM payments", "--payments", "table")
    assert done.out.splitlines()[1:] == ["A>Grim 100% Bank>B"] * 2


@pytest.mark.parametrize(
    ("mark", "name"), [(".hoodie/hoodie.properties", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_other_lakes_are_refused_by_name(run, write, mark, name):
    write(f"lake/{mark}", "{}")
    write("lake/data/part.csv", "route\nA>B")
    for path in ("lake", "lake/data"):
        run("--payments", path).assert_refused(name)


def test_only_the_folders_below_the_given_path_are_columns(cli, write):
    write("currency=USD/in/status=rejected/p.csv", "route,amount\nA>B,1")
    assert (
        cli("query", "SELECT currency, status FROM attempts", "--payments", "currency=USD/in").out.split()[1]
        == ",rejected"
    )


def test_a_glob_into_a_delta_table_and_a_lost_file_are_refused(run, table):
    run("--payments", "my lake/table/*/*.parquet").assert_refused("part of a Delta table")
    next(Path("my lake").rglob("*.parquet")).unlink()
    run("--payments", "my lake/table").assert_refused("lacks its live file")


def test_a_table_with_deletion_vectors_is_refused(run, table):
    table.alter.set_table_properties({"delta.enableDeletionVectors": "true"})
    run("--payments", "my lake/table").assert_refused("deletionVectors")
