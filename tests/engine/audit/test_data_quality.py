"""What could make a pass false is said beside the verdict."""

import pytest
from openpyxl import Workbook

from support.lists import LISTS


@pytest.mark.parametrize(
    ("routes", "said"),
    [
        ("OWNBUS33>NA>B", "Read as banks, and so as links between others: 'NA'"),
        ("OWNBUS33>B\nOWNBUS33 - B", "Only one bank is on the route of 1 payment"),
        ("OWNBUS33>FICTXZ22", "Screened by BIC alone: 1 bank"),
    ],
)
def test_doubts_reach_the_summary(run, write, routes, said):
    assert (
        said
        in run(
            "--payments",
            write("p.csv", "route\n" + routes),
            "--own",
            "OWNBUS33",
            "--sanctions",
            write("l", LISTS["un"]),
        ).out
    )


def test_a_match_on_a_list_that_the_ruleset_leaves_out_is_said(run, write):
    lists = [
        "--sanctions",
        write("un", LISTS["un"].replace("GRIMXZ", "OTHEXZ")),
        "--sanctions",
        write("eu", LISTS["eu-xml"]),
    ]
    assert "also match UN" in run("--network", write("n", "US OTHEXZ22"), "--own", "US", *lists, "--ruleset", "eu").out


def test_an_intermediary_column_is_read_or_asked_about(run, write):
    done = run("--payments", write("p.csv", "sender_bank,Intermediary BIC,receiver_bank\nA,B,C"))
    assert done.result["network"]["banks"] == 3
    run("--payments", write("p.csv", "sender_bank,via,receiver_bank\nA,B,C")).assert_refused("'via'", "--route")


def test_stakes_that_may_be_fractions_are_refused(run, write):
    run("--network", write("n", "A B"), "--ownership", write("o", "owner,asset,percent\nA,B,0.6")).assert_refused(
        "fractions"
    )


def test_a_small_stake_in_a_workbook_is_refused_beside_large_ones_too(run, write, tmp_path):
    book = Workbook()
    for row in (["owner", "asset", "percent"], ["A", "B", 0.6], ["A", "C", 25]):
        book.active.append(row)
    book.save(tmp_path / "o.xlsx")
    run("--network", write("n", "A B"), "--ownership", tmp_path / "o.xlsx").assert_refused("0.6 may be a fraction")


@pytest.mark.parametrize(("end", "code"), [("31-Dec-99", 1), ("01-Jan-19", 2)])
def test_a_stake_is_not_dropped_for_an_end_before_its_start(run, write, end, code):
    stakes = write("o.csv", f"owner,asset,percent,from,to\nGRIM,B,60,15-Jan-20,{end}")
    flags = ["--own", "A", "--sanctions", write("w.txt", "GRIM"), "--ownership", stakes]
    assert run("--network", write("n", "A B"), *flags).code == code


def test_an_own_branch_does_not_bring_in_the_others(run, write):
    payments = write("p.csv", "route\nOWNBUS33>B\nOWNBUS33NYC>B")
    done = run("--payments", payments, "--own", "OWNBUS33NYC", "--sanctions", write("w.txt", "X"))
    assert "not measured from them: OWNBUS33." in done.out
