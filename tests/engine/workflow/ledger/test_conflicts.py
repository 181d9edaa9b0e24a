"""Files that repeat, correct or contradict each other."""

import shutil

import pytest

from support.home import HEADER, OWN, Desk


@pytest.fixture
def desk(cli):
    desk = Desk(cli, "home", "[{use: completeness}, {use: sanctions-separation}]")
    assert desk.month(1, paid(1000)).code == 0
    return desk


def paid(amount, bank="BETAXB22"):
    return f"A,2025-01-10,{OWN}>{bank},{amount},USD"


def total(desk):
    return desk.cli("query", "SELECT sum(amount)::INT FROM payments", "--home", desk.folder).out.split()[-1]


def test_rows_of_two_files_are_one_payment_whatever_their_other_cells_hold(desk):
    desk.write("in/again.csv", f"{HEADER},exported\n{paid(1000)},today")
    assert (desk.monitor(1).code, total(desk)) == (0, "1100")
    desk.write("in/two.csv", f"{HEADER},memo\n{paid(1000)},first\n{paid(1000)},second")
    assert (desk.monitor(1).code, total(desk)) == (0, "2100")


@pytest.mark.parametrize("name", ["1.csv", "correction.csv"])
@pytest.mark.parametrize(("flag", "right"), [("--replace", "300"), ("--also", "1300")])
def test_another_amount_is_a_conflict_until_a_later_call_settles_it(desk, cli, name, flag, right):
    desk.write(f"in/{name}", "\n".join([HEADER, *desk.usual(1), paid(200)]))
    assert [desk.monitor(1).code, desk.monitor(1).code] == [1, 1]
    assert [one["evidence"]["reason"] for one in desk.findings()] == ["conflict"]
    assert (desk.monitor(1, flag).code, total(desk)) == (0, right)
    assert (desk.month(2).code, cli("verify", "home").code) == (0, 0)


def test_another_route_in_a_files_next_version_is_a_conflict_under_any_ruleset(desk):
    desk.change_ruleset("{use: completeness}, ", "")
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1), paid(1000, "GAMMXB22")]))
    assert [desk.monitor(1).code, desk.monitor(1, "--replace").code, total(desk)] == [3, 0, "1100"]


def test_a_corrected_row_leaves_no_mention_of_its_bank(desk):
    desk.send(paid(5, "LATEXZ22").replace("A,", "B,", 1), "C,2025-01-11,X>HARBXA22,1,USD")
    desk.monitor(1)
    desk.send(paid(6, "LATEXZ22").replace("A,", "B,", 1))
    desk.list("LATEXZ22,")
    desk.monitor(1, "--replace")
    assert [(one["payments"], one["value"]["amounts"]) for one in desk.listed()] == [(1, {"USD": 6})]


def test_replace_spares_a_file_with_which_the_new_one_shares_no_id(desk):
    for name in ("B", "C"):
        desk.write("in/today.csv", f"{HEADER}\n{name},2025-01-20,{OWN}>BETAXB22,7,USD")
        desk.monitor(1, "--replace")
    assert total(desk) == "1114"


@pytest.mark.parametrize("ending", [".filepart", ".part", ".TMP", ".crdownload"])
def test_a_file_that_is_still_being_written_is_passed_over_and_named(desk, ending):
    desk.write(f"in/next.csv{ending}", f"{HEADER}\nB,2025-01-20,{OWN}>BETAXB22,2")
    done = desk.monitor(1)
    assert (done.code, f"next.csv{ending} was passed over" in done.out, total(desk)) == (0, True, "1100")


def test_a_folder_can_move_under_a_name_that_looks_like_a_partition(desk):
    desk.folder = desk.folder.with_name(shutil.move("home", "env=prod"))
    assert ("Added" in desk.monitor(1).out, total(desk)) == (False, "1100")


def test_a_corrected_amount_gives_the_last_month_a_new_run(desk):
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1), paid(900_000)]))
    assert (desk.monitor(1, "--replace").code, desk.runs) == (0, ["2025-01", "2025-01.2"])


def test_a_correction_cannot_be_removed_while_the_file_that_it_trimmed_stays(desk, cli):
    desk.write("in/fix.csv", f"{HEADER}\n{paid(200)}")
    desk.monitor(1, "--replace")
    (desk.folder / "in/fix.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--file", "fix.csv").assert_refused("1.csv")
    assert [cli("ledger", "remove", "home/ledger", "--file", name).code for name in ("1.csv", "fix.csv")] == [0, 0]
    assert (desk.monitor(1).code, total(desk)) == (0, "1100")


@pytest.mark.parametrize("row", [paid(1000, "DELTXD22"), paid(1000).replace("01-10", "02-01")])
def test_a_files_next_version_conflicts_in_a_folder_that_has_moved(desk, row):
    desk.folder = desk.folder.rename("moved")
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1), row]))
    assert desk.monitor(1).code == 1
