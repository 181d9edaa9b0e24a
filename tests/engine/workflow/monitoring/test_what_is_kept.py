"""A call loses no payment that a later listing could bear on, and says so where it lacks some."""

import sqlite3

import pytest

from support.home import HEADER, OWN, Desk

pytestmark = pytest.mark.slow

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


def with_statuses(home, name, *rows):
    home.write(
        f"in/{name}", "\n".join([f"{HEADER},status", *(row if row.count(",") > 4 else f"{row}," for row in rows)])
    )


@pytest.mark.parametrize(
    "later",
    [f"S,2025-02-06,{OWN}>GRIMXZ22,50,USD,pending", f"S,2025-02-20,{OWN}>GRIMXZ22,-50,USD"],
    ids=["held", "reversed"],
)
def test_what_happens_under_an_old_reference_after_the_listing_fails(cli, later):
    home = Desk(cli, "home")
    home.list("GRIMXZ22,2025-02-03")
    with_statuses(home, "jan.csv", *home.usual(1), f"S,2025-01-30,{OWN}>GRIMXZ22,50,USD")
    with_statuses(home, "feb.csv", *home.usual(2), later)
    assert home.monitor(2).code == 1


def test_exports_that_overlap_do_not_make_up_for_missing_rows(cli):
    home = Desk(cli, "home", "[{use: completeness}]")
    home.add_input("totals", "totals.csv", "from,to,count\n2025-01-01,2025-01-31,28")
    home.send(*rows(range(1, 16)))
    home.send(*rows(range(14, 27)))
    assert home.monitor(1).code == 1


EDITS = {
    "a parent is changed": ("entities", "id,parent\nSUBSXB22,VOIDXZ22", "id,parent\nSUBSXB22,NICEXB22"),
    "a stake is lowered": ("ownership", *(f"owner,asset,percent\nVOIDXZ22,SUBSXB22,{share}" for share in (60, 30))),
    "a stake is deleted": (
        "ownership",
        *(f"owner,asset,percent\n{owner},SUBSXB22,60" for owner in ("VOIDXZ22", "NICEXB22")),
    ),
    "a listing is redated": ("sanctions", *(f"bic,listed_on\nSUBSXB22,{day}" for day in ("2024-01-01", "2025-06-01"))),
}


@pytest.mark.parametrize("edit", EDITS)
def test_what_held_when_a_payment_was_made_counts_though_its_row_has_changed(cli, edit):
    kind, before, after = EDITS[edit]
    home = Desk(cli, "home")
    if kind == "sanctions":
        home.change_ruleset("list.csv", "edited.csv")
        home.write("edited.csv", before)
    else:
        home.add_input(kind, "edited.csv", before)
    assert home.month(1).code == 0
    home.write("edited.csv", after)
    assert home.month(2, f"X,2025-02-10,{OWN}>SUBSXB22,50,USD").code == 1
    home.month(3, f"Y,2025-03-10,{OWN}>SUBSXB22,50,USD")
    assert home.states() == {"X": "open"}


def test_a_confirmed_bank_is_still_found_after_it_and_its_entry_are_renamed(cli):
    home = Desk(cli, "home")
    home.write("list.csv", "name\nTollow Bank")
    home.add_input("entities", "banks.csv", "id,name\nTOLLXB22,Sunny Meadow")
    home.add_input(
        "decisions",
        "decisions.csv",
        "bank,entry,decision,who,when,why\nTOLLXB22,Tollow Bank,confirmed,A,2025-01-01,Same",
    )
    assert home.month(1).code == 0
    home.write("list.csv", "name\nTollow Bank JSC")
    home.monitor(1)
    assert home.month(2, f"X,2025-02-10,{OWN}>TOLLXB22,50,USD").code == 1


NOSTRO = f"bank,counterparty,type,status,closed\n{OWN},ALPHXC22,nostro,,\n"
NESTED = f"N,2025-01-10,NESTXE22>ALPHXC22>{OWN},500,USD"
DECLARED = "bank,declared_on,downstream_banks\n"


def with_a_respondent(cli, vostro="vostro,,"):
    home = Desk(cli, "home", "[{use: nested-relationships}]")
    home.add_input("network", "accounts.csv", f"{NOSTRO}{OWN},ALPHXC22,{vostro}")
    (home.folder / "declared").mkdir()
    home.change_ruleset("inputs: {", "inputs: {declarations: declared, ")
    home.write("declared/a.csv", f"{DECLARED}ALPHXC22,2024-12-01,no\nBETAXD22,2024-12-01,no")
    return home


@pytest.mark.parametrize("later", ["", f"{OWN},ALPHXC22,vostro,blocked,", f"{OWN},ALPHXC22,vostro,,2025-01-20"])
def test_nesting_stays_open_when_the_vostro_ends_and_a_nostro_is_left(cli, later):
    home = with_a_respondent(cli)
    assert home.month(1, NESTED).code == 1
    home.write("accounts.csv", NOSTRO + later)
    assert (home.month(2).code, home.states()) == (1, {"N": "open"})


def test_nesting_is_found_over_a_vostro_that_closed_later_in_the_month(cli):
    assert with_a_respondent(cli, "vostro,,2025-01-20").month(1, NESTED).code == 1


def test_a_declaration_that_is_overwritten_is_missed(cli):
    home = with_a_respondent(cli)
    assert home.month(1).code == 0
    home.write("declared/a.csv", f"{DECLARED}ALPHXC22,2025-03-01,no\nBETAXD22,2024-12-01,no")
    done = home.month(2)
    assert (done.code, "has lost an answer" in done.out) == (3, True)


def test_two_files_may_repeat_a_declaration_and_not_contradict_it(cli):
    home = with_a_respondent(cli)
    home.write("declared/b.csv", f"{DECLARED}ALPHXC22XXX,2024-12-01,no")
    assert home.month(1, NESTED).code == 1
    home.write("declared/b.csv", f"{DECLARED}ALPHXC22,2024-12-01,yes")
    home.monitor(1).assert_refused("two declarations")


BANKS = "id,name,country,aliases\nALPHXC22,Alpha,XC,\n"
IDENTITIES = {
    "an alias is dropped": ("7001", "VOIDXZ22,Void,XZ,7001", ""),
    "a bank is renamed": ("TOLLXB22", "TOLLXB22,Tollow Fictional Bank,XB,", "TOLLXB22,Sunny Meadow,XB,"),
    "a name is dropped": ("TOLLXB22", "TOLLXB22,Tollow Fictional Bank,XB,", ""),
    "a country is dropped": ("7001", "7001,Plain,IR,", ""),
    "a code becomes an alias": ("7001", "7001,Tollow Fictional Bank,,", "SUNNXB22,Sunny Meadow,XB,7001"),
}


@pytest.mark.parametrize("edit", IDENTITIES)
def test_a_bank_is_still_screened_by_what_has_left_its_row(cli, edit):
    bank, before, after = IDENTITIES[edit]
    home = Desk(cli, "home", "[{use: sanctions-separation}, {use: jurisdiction-separation, with: {countries: [IR]}}]")
    home.write("list.csv", "bic,name\nVOIDXZ22,\n,Tollow Fictional Bank")
    home.add_input("entities", "banks.csv", BANKS + before)
    assert home.month(1).code == 0
    home.write("banks.csv", BANKS + after)
    home.monitor(1)
    home.write("banks.csv", f"{BANKS}BETAXD22,Beta,XD,\n{after}")
    assert (home.month(2, f"X,2025-02-10,{OWN}>{bank},50,USD").code, home.states()) == (1, {"X": "open"})
    assert cli("verify", "home", "--rerun").code == 0


def test_a_wrong_alias_ends_once_it_has_its_own_row(cli):
    home = Desk(cli, "home")
    home.add_input("entities", "banks.csv", f"{BANKS}VOIDXZ22,Void,XZ,7001")
    home.month(1)
    home.write("banks.csv", f"{BANKS}7001,Plain,XB,")
    assert home.month(2, f"X,2025-02-10,{OWN}>7001,50,USD").code == 0


def test_a_payment_that_settles_again_after_its_review_is_open_again(cli):
    home = Desk(cli, "home")
    row = f"3f2b8c1e-5d4a-4b6f-9a7e-1c2d3e4f5a6b,{{}},{OWN}>VOIDXZ22,50,USD,settled"
    with_statuses(home, "jan.csv", *home.usual(1), row.format("2025-01-20"))
    home.monitor(1)
    [finding] = [one["id"] for one in home.listed()]
    home.review(finding)
    assert home.monitor(1).code == 0
    with_statuses(home, "feb.csv", *home.usual(2), row.format("2025-02-20"))
    assert home.monitor(2).code == 1
    home.review(finding)
    assert (home.month(3).code, [one["payments"] for one in home.listed("--closed")]) == (0, [1])


def test_the_dismissal_of_a_name_does_not_outweigh_a_bic_that_the_entry_gains(cli):
    home = Desk(cli, "home")
    entry = '17013,"TOLLOW FICTIONAL BANK",-0- ,"FICTIONAL",-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,{}\n'
    decision = "bank,entry,decision,who,when,why\nTOLLXB22,17013,dismissed,A,{},Another bank"
    home.write("list.csv", entry.format("-0- "))
    home.add_input("entities", "banks.csv", "id,name\nTOLLXB22,Tollow Fictional Bank")
    home.add_input("decisions", "decisions.csv", decision.format("2025-01-05"))
    assert home.month(1, f"X,2025-01-10,{OWN}>TOLLXB22,50,USD").code == 0
    home.write("list.csv", entry.format('"SWIFT/BIC TOLLXB22."'))
    assert (home.month(2).code, cli("verify", "home", "--rerun").code) == (1, 0)
    home.write("decisions.csv", decision.format("2025-03-01"))
    assert home.monitor(2).code == 0


@pytest.mark.parametrize("is_reviewed", [True, False])
def test_a_held_payment_is_raised_again_when_it_is_released_on_its_own_day(cli, is_reviewed):
    home = Desk(cli, "home")
    leg_in, leg_out = (f"H,2025-01-20,{route},50,USD" for route in (f"ALPHXC22>{OWN}", f"{OWN}>VOIDXZ22"))
    with_statuses(home, "jan.csv", *home.usual(1), f"{leg_in},settled", f"{leg_out},on hold")
    home.monitor(1)
    if is_reviewed:
        home.review(home.listed()[0]["id"])
        assert home.monitor(1).code == 0
    with_statuses(home, "released.csv", f"{leg_out},settled")
    assert (home.monitor(1).code, [(one["payments"], one["open_payments"]) for one in home.listed()]) == (1, [(1, 1)])
