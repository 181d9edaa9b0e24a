"""A call loses no payment that a later listing could bear on, and says so where it lacks some."""

import sqlite3

import pytest

from support.home import HEADER, OWN, Desk

TO_GRIM = f"X,2025-01-02,{OWN}>GRIMXZ22,50,USD"


def rows(days, name="R{day}", bank="ALPHXC22", amount=10):
    return [f"{name.format(day=day)},2025-01-{day:02},{bank}>{OWN},{amount},USD" for day in days]


OTHER_FILES = {
    "the next day's, which repeats one row": (
        ("today.csv", [TO_GRIM, *(rows([2], name)[0] for name in "ABCD")]),
        ("today.csv", [*rows([2], "A"), *(rows([3], name)[0] for name in "EFGH")]),
    ),
    "another office's, with the same numbers": (
        ("north/jan.csv", [TO_GRIM, *rows(range(2, 30))]),
        ("south/jan.csv", rows(range(2, 30), bank="BETAXD22", amount=11)),
    ),
    "a window that has moved on": (("last.csv", [TO_GRIM, *rows(range(3, 30))]), ("last.csv", rows(range(4, 30)))),
}


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_replace_spares_a_file_that_the_new_one_does_not_correct(cli, kind):
    home = Desk(cli, "home")
    for name, payments in OTHER_FILES[kind]:
        path = home.folder / "in" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join([HEADER, *payments]))
        assert "--replace" not in home.monitor(1).out
        assert home.monitor(1, "--replace").code == 0
        path.unlink()
    home.list("VOIDXZ22,", "GRIMXZ22,")
    assert (home.monitor(1).code, home.states()) == (1, {"X": "open"})


def test_a_database_is_asked_for_the_look_back_before_the_start(cli):
    home = Desk(cli, "home")
    with sqlite3.connect(home.folder / "hub.db") as database:
        database.execute(f"CREATE TABLE paid ({HEADER})")
        database.executemany(
            "INSERT INTO paid VALUES (?, ?, ?, ?, ?)", [row.split(",") for row in (TO_GRIM, *home.usual(2))]
        )
    home.change_ruleset(
        "payments: in", "payments: {path: hub.db, sql: 'SELECT * FROM paid WHERE date BETWEEN :from AND :to'}"
    )
    home.list("GRIMXZ22,")
    assert (home.monitor(2, "--from", "2025-02-01").code, home.states()) == (1, {"X": "open"})


def test_rows_that_one_call_skipped_are_missed_by_the_next(cli):
    home = Desk(cli, "home")
    assert home.month(1, f"B,2025-01-20,{OWN}>BETAXD22,5O,USD", flags=["--skip-bad-rows"]).code == 0
    later = home.monitor(1)
    assert (later.code, "lacks 1 bad row" in later.out) == (3, True)


def test_a_control_total_from_before_the_first_payment_is_missed(cli):
    home = Desk(cli, "home")
    home.add_input("totals", "totals.csv", "from,to,count\n2025-01-01,2025-01-31,23")
    assert (home.month(2).code, home.monitor(2, "--from", "2025-02-01").code) == (3, 0)
