"""Rows of a database or a Delta table change between calls. The ledger counts each payment once, and loses none."""

import sqlite3
import tempfile
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest
from arro3.core import Array, DataType, Table
from deltalake import DeltaTable, write_deltalake
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine import load
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.period import periods
from cbaudit.engine.workflow.ledger.fetching import Window
from cbaudit.engine.workflow.monitoring.feeding import feed
from support.effort import examples

COLUMNS = ("payment_id", "date", "route", "amount")
DAYS = [str(date(2025, 1, 1) + timedelta(days)) for days in range(0, 90, 7)]
WINDOWS = [Window(period) for _, period in periods("month", date(2025, 1, 1), date(2025, 3, 31))]
REGISTRY = Registry()


class Database:
    def __init__(self, folder):
        self.file = folder / "hub.db"
        self.layout = {"path": self.file, "sql": "SELECT * FROM hub WHERE date BETWEEN :from AND :to"}
        self.run("CREATE TABLE hub (payment_id, date, route, amount)")

    def run(self, sql, *values):
        with closing(sqlite3.connect(self.file)) as connection, connection:
            connection.execute(sql, values)

    def add(self, row):
        self.run("INSERT INTO hub VALUES (?, ?, ?, ?)", *row)

    def change(self, row):
        self.run("UPDATE hub SET date = ?, route = ?, amount = ? WHERE payment_id = ?", *row[1:], row[0])

    def delete(self, condition):
        self.run(f"DELETE FROM hub WHERE {condition}")


class Lake:
    def __init__(self, folder):
        self.folder = folder / "table"
        self.layout = {"path": self.folder}

    def add(self, row):
        cells = {name: Array([cell], DataType.string()) for name, cell in zip(COLUMNS, row, strict=True)}
        write_deltalake(self.folder, Table.from_pydict(cells), mode="append")

    def change(self, row):
        updates = {name: f"'{cell}'" for name, cell in zip(COLUMNS[1:], row[1:], strict=True)}
        DeltaTable(self.folder).update(updates, predicate=f"payment_id = '{row[0]}'")

    def delete(self, condition):
        DeltaTable(self.folder).delete(condition)

    def compact(self):
        DeltaTable(self.folder).optimize.compact()


def call(source, ledger, **flags):
    """Returns what the call added, and the ledger's payments."""
    [addition], _ = feed(ledger, Inputs(payments=[source.layout], **flags), WINDOWS, REGISTRY, lambda _: None)
    sql = "SELECT coalesce(payment_id, ''), date::TEXT, array_to_string(route, '>'), amount::INT::TEXT FROM payments"
    return addition, sorted(map(tuple, load(ledger=ledger).query(sql)))


@pytest.mark.parametrize("kind", [Database, pytest.param(Lake, marks=pytest.mark.slow)])
@settings(max_examples=examples(8))
@given(chance=st.randoms(use_true_random=True))
def test_the_ledger_has_the_last_that_it_saw_of_each_id(kind, chance):
    def some_row(name):
        """A row that differs in its day, its route and its amount would be another payment."""
        row = [name, chance.choice(DAYS), chance.choice(["A>B", "A>C", "D>A>B"]), chance.choice(["10", "10", "75"])]
        if name in seen:
            kept = chance.randint(1, 3)
            row[kept] = seen[name][kept]
        return tuple(row)

    with tempfile.TemporaryDirectory() as folder:
        source = kind(Path(folder))
        present = {}
        seen = {}
        for number in range(4):
            for act in ["add", *chance.choices(["add", "add", "change", "change", "delete", "purge", "compact"], k=4)]:
                name = chance.choice(sorted(present)) if present else ""
                if act == "add":
                    name = f"P{chance.randrange(12)}"
                    if name not in present:
                        present[name] = some_row(name)
                        source.add(present[name])
                elif act == "change" and name:
                    present[name] = some_row(name)
                    source.change(present[name])
                elif act == "delete" and number and name:
                    source.delete(f"payment_id = '{present.pop(name)[0]}'")
                elif act == "purge" and number:
                    day = chance.choice(DAYS)
                    source.delete(f"date < '{day}'")
                    present = {name: row for name, row in present.items() if row[1] >= day}
                elif act == "compact" and kind is Lake:
                    source.compact()
            seen |= present
            assert call(source, Path(folder, "ledger"))[1] == sorted(seen.values())
        if present:
            assert call(source, Path(folder, "ledger"), replace=True)[1] == sorted(present.values())


@pytest.mark.parametrize("kind", [Database, Lake])
def test_rows_with_no_id_are_corrected_kept_after_a_purge_and_not_doubled_by_a_reload(kind, tmp_path):
    source = kind(tmp_path)
    rows = [("", day, "A>B", "10") for day in (DAYS[0], DAYS[1], DAYS[1], DAYS[2])]
    for row in rows:
        source.add(row)
    call(source, tmp_path / "ledger")
    source.delete(f"date IN ('{DAYS[0]}', '{DAYS[2]}')")
    rows[-1] = ("", DAYS[2], "A>B", "99")
    source.add(rows[-1])
    addition, payments = call(source, tmp_path / "ledger")
    assert (payments, sum(addition.left.values())) == (rows, 1)

    source.delete("true")
    assert call(source, tmp_path / "ledger")[1] == rows
    for row in rows:
        source.add(row)
    assert call(source, tmp_path / "ledger")[1] == rows


def test_purged_rows_with_no_id_stay_though_an_older_one_does_too(tmp_path):
    source = Database(tmp_path)
    rows = [("", day, "A>B", amount) for day, amount in zip(DAYS, ["1", "9000", "3", "4"], strict=False)]
    source.add(rows[0])
    source.add(rows[1])
    call(source, tmp_path / "ledger")
    source.delete("amount = '9000'")
    source.add(rows[2])
    source.add(rows[3])
    assert call(source, tmp_path / "ledger")[1] == rows


@pytest.mark.parametrize("day", ["2025-01-03", "2025-03-03"])
def test_a_purged_payment_stays_though_its_number_is_used_again(tmp_path, day):
    source = Database(tmp_path)
    rows = [("1", "2025-01-02", "A>B", "10"), ("2", "2025-01-20", "A>B", "10"), ("1", day, "A>C", "75")]
    source.add(rows[0])
    source.add(rows[1])
    call(source, tmp_path / "ledger")
    source.delete("date < '2025-01-10'")
    source.add(rows[2])
    assert call(source, tmp_path / "ledger")[1] == sorted(rows)


@pytest.mark.parametrize("kind", [Database, Lake])
@pytest.mark.parametrize(
    ("route", "amount", "moved"), [("X>C", "55", 65), ("B>C", "10", 20), ("B>A", "10", 20), ("A>B", "-10", 0)]
)
def test_a_purged_row_stays_when_another_leg_of_its_id_comes(kind, tmp_path, route, amount, moved):
    source = kind(tmp_path)
    source.add(("P", "2025-01-02", "A>B", "10"))
    source.add(("K", "2025-01-20", "X>Y", "1"))
    call(source, tmp_path / "ledger")
    source.delete("date < '2025-01-10'")
    source.add(("P", "2025-02-01", route, amount))
    assert sum(int(row[3]) for row in call(source, tmp_path / "ledger")[1] if row[0] == "P") == moved


def test_a_purge_within_a_day_loses_no_row_without_an_id(tmp_path):
    source = Database(tmp_path)
    rows = [("", "2025-01-15", "A>B", "1"), ("", "2025-01-15", "A>C", "5000"), ("", "2025-02-03", "A>B", "2")]
    source.add(rows[0])
    source.add(rows[1])
    call(source, tmp_path / "ledger")
    source.delete("amount = '5000'")
    source.add(rows[2])
    assert call(source, tmp_path / "ledger")[1] == rows


@pytest.mark.parametrize(("day", "route"), [("2025-01-12", "A>B"), ("2025-01-10", "A>C")])
def test_a_rejection_stays_when_the_hub_repairs_its_row(tmp_path, day, route):
    source = Database(tmp_path)
    source.run("ALTER TABLE hub ADD status")
    source.run("INSERT INTO hub VALUES ('P', '2025-01-10', 'A>B', '10', 'rejected'), ('K', ?, 'X>Y', '1', '')", DAYS[0])
    call(source, tmp_path / "ledger")
    source.run("UPDATE hub SET date = ?, route = ?, status = 'settled' WHERE payment_id = 'P'", day, route)
    assert call(source, tmp_path / "ledger")[1][1:] == [("P", day, route, "10")]
    assert len(load(ledger=tmp_path / "ledger").query("FROM attempts")) == 1


def test_replace_beside_a_file_keeps_what_a_database_has_purged(tmp_path):
    source = Database(tmp_path)
    source.add(("P", "2025-01-02", "A>B", "10"))
    call(source, tmp_path / "ledger")
    source.delete("true")
    (tmp_path / "more.csv").write_text("payment_id,date,route,amount\nQ,2025-01-03,A>B,5")
    inputs = Inputs(payments=[source.layout, tmp_path / "more.csv"], replace=True)
    feed(tmp_path / "ledger", inputs, WINDOWS, REGISTRY, lambda _: None)
    assert [row[0] for row in call(source, tmp_path / "ledger")[1]] == ["P", "Q"]


def test_a_purged_payment_stays_settled_when_its_duplicate_is_rejected(tmp_path):
    source = Database(tmp_path)
    source.run("ALTER TABLE hub ADD status")
    source.run("INSERT INTO hub VALUES ('P', '2025-01-10', 'A>B', '10', 'settled')")
    call(source, tmp_path / "ledger")
    source.run("UPDATE hub SET date = '2025-01-27', status = 'rejected'")
    assert call(source, tmp_path / "ledger")[1] == [("P", "2025-01-10", "A>B", "10")]


@pytest.mark.parametrize("name", ["7", "X", ""])
def test_a_row_that_is_purged_out_of_turn_stays(tmp_path, name):
    source = Database(tmp_path)
    rows = [("", "2025-01-02", "A>B", "1"), ("", "2025-01-09", "A>B", "2"), (name, "2025-01-09", "A>G", "5")]
    for row in rows:
        source.add(row)
    call(source, tmp_path / "ledger")
    source.delete("route = 'A>G'")
    source.add((name, "2025-01-30", "A>C", "9"))
    assert call(source, tmp_path / "ledger")[1] == [*rows, (name, "2025-01-30", "A>C", "9")]


@pytest.mark.parametrize(("route", "attempts"), [("A>G", 0), ("A>B", 1)])
def test_a_hold_that_ends_in_place_leaves_one_payment_and_loses_no_bank(tmp_path, route, attempts):
    source = Database(tmp_path)
    source.run("ALTER TABLE hub ADD status")
    source.run("INSERT INTO hub VALUES ('P', '2025-01-10', 'A>G', '10', 'on hold')")
    call(source, tmp_path / "ledger")
    source.run("UPDATE hub SET route = ?, status = 'settled'", route)
    addition, payments = call(source, tmp_path / "ledger")
    assert (payments, any(addition.left.values())) == ([("P", "2025-01-10", route, "10")], False)
    assert len(load(ledger=tmp_path / "ledger").query("FROM attempts")) == attempts


def test_a_purged_month_stays_though_the_next_has_its_ids_and_routes(tmp_path):
    source = Database(tmp_path)
    for month in (1, 2):
        source.delete("true")
        for day in range(1, 15):
            source.add((f"R{day}", f"2025-0{month}-{day:02}", "A>B", str(month)))
        payments = call(source, tmp_path / "ledger")[1]
    assert len(payments) == 28
