"""What could make a pass false is said beside the verdict."""

import pytest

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


def test_an_own_branch_does_not_bring_in_the_others(run, write):
    payments = write("p.csv", "route\nOWNBUS33>B\nOWNBUS33NYC>B")
    done = run("--payments", payments, "--own", "OWNBUS33NYC", "--sanctions", write("w.txt", "X"))
    assert "not measured from them: OWNBUS33." in done.out
