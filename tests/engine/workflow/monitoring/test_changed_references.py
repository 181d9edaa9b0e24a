"""A reference row that changes does not let a payment pass."""

import pytest

from support.home import OWN, Desk

WAIVER = "waivers: [{{finding: '{}', reason: r, approver: a, expires: 2026-01-01, max_payments: 9}}]"


def paid(name, day, bank="GRIMXZ22"):
    return f"{name},2025-{day},ALPHXC22>{OWN}>{bank},500,USD"


def test_a_confirmation_follows_its_entry_to_another_name(cli):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,name\nVOIDXZ22,Zorvath Bank")
    desk.add_input("entities", "banks.csv", "id,name\nGRIMXZ22,Zorvath Bank")
    decision = "bank,entry,decision,who,when,why\nGRIMXZ22,VOIDXZ22,confirmed,Desk,2025-01-02,The same bank"
    desk.add_input("decisions", "decisions.csv", decision)
    desk.month(1)
    desk.write("list.csv", "bic,name\nVOIDXZ22,Novabrook Bank")
    desk.monitor(1)
    assert desk.month(2, paid("A", "02-20")).code == 1


def test_a_waiver_covers_no_payment_after_a_further_listing(cli):
    desk = Desk(cli, "home")
    first = "bic,listed_on,measure\nGRIMXZ22,2020-01-01,transaction ban"
    desk.write("list.csv", first)
    desk.month(1, paid("A", "01-10"))
    desk.write("waivers.yaml", WAIVER.format(desk.listed()[0]["id"]))
    assert desk.month(2, paid("B", "02-10")).code == 0
    desk.write("other.csv", "bic,listed_on,measure\nGRIMXZ22,2025-03-05,asset freeze")
    desk.change_ruleset("sanctions: list.csv", "sanctions: [list.csv, other.csv]")
    assert desk.month(3, paid("C", "03-10")).code == 1
    assert desk.states() == {"A": "waived", "B": "waived", "C": "open"}


def test_a_stake_whose_first_day_moves_later_still_counts(cli):
    desk = Desk(cli, "home")
    desk.add_input("ownership", "owners.csv", "owner,asset,percent,from\nVOIDXZ22,GRIMXZ22,100,2020-01-01")
    desk.month(1)
    desk.write("owners.csv", "owner,asset,percent,from\nVOIDXZ22,GRIMXZ22,100,2025-03-01")
    assert desk.month(2, paid("A", "02-20")).code == 1


def test_an_embargo_that_is_taken_out_is_a_loss(cli):
    desk = Desk(cli, "home", "[{use: jurisdiction-separation, with: {countries: [IR, Syria]}}]")
    assert desk.month(1).code == 0
    desk.change_ruleset(", Syria", "")
    done = desk.month(2, paid("A", "02-10", "QQQQSY22"))
    assert (done.code, "SY is no longer tested" in " ".join((done.out + done.err).split())) == (3, True)
    desk.retire("SY")
    assert desk.monitor(2).code == 0


@pytest.mark.parametrize("row", ["", f"{OWN},ALPHXC22,vostro,closed"])
def test_an_account_that_leaves_the_register_is_followed_as_a_closed_one(cli, row):
    desk = Desk(cli, "home", "[{use: displacement}]")
    others = f"bank,counterparty,type,status\n{OWN},BETAXD22,vostro,open\n"
    desk.add_input("network", "accounts.csv", f"{others}{OWN},ALPHXC22,vostro,open")
    assert desk.month(1).code == 0
    desk.write("accounts.csv", others + row)
    desk.send(f"A,2025-02-27,ALPHXC22>BETAXD22>{OWN},5,USD")
    assert desk.monitor(2).code == 1
    assert cli("verify", "home", "--rerun").code == 0


@pytest.mark.parametrize(
    ("statuses", "severity"), [(["pending"], "critical"), (["pending", "settled"], "critical"), (["settled"], "medium")]
)
def test_a_payment_that_may_have_been_on_hold_at_the_listing_keeps_its_severity(cli, statuses, severity):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2025-02-01")
    for status in statuses:
        desk.write(f"in/{status}.csv", f"payment_id,date,route,amount,currency,status\n{paid('A', '01-30')},{status}")
    desk.month(1)
    assert [one["severity"] for one in desk.listed()] == [severity]
