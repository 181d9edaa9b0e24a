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
    assert ask() == ask("--ledger", "L") == ["P1,5.00,EUR"]


def test_a_glob_into_a_delta_table_and_a_lost_file_are_refused(run, table):
    run("--payments", "my lake/table/*/*.parquet").assert_refused("part of a Delta table")
    next(Path("my lake").rglob("*.parquet")).unlink()
    run("--payments", "my lake/table").assert_refused("lacks its live file")


def test_a_table_with_deletion_vectors_is_refused(run, table):
    table.alter.set_table_properties({"delta.enableDeletionVectors": "true"})
    run("--payments", "my lake/table").assert_refused("deletionVectors")
