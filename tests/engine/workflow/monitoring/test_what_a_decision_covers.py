"""A review, a waiver or a dismissal covers no more than its authors accepted."""

import pytest

from support.home import OWN, Desk, paid

pytestmark = pytest.mark.slow

WAIVER = "waivers: [{{finding: '{}', reason: r, approver: a, expires: 2026-01-01, max_payments: 9}}]"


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


def test_a_waiver_of_a_payment_covers_no_account_that_is_opened_later(cli):
    desk = Desk(cli, "home")
    register = f"bank,counterparty,type\n{OWN},ALPHXC22,vostro"
    desk.add_input("network", "accounts.csv", register)
    desk.month(1, paid("A", "01-10", "VOIDXZ22"))
    desk.write("waivers.yaml", WAIVER.format(desk.listed()[0]["id"]))
    assert desk.month(2).code == 0
    desk.write("accounts.csv", f"{register}\n{OWN},VOIDXZ22,vostro")
    assert desk.monitor(2).code == 1


def test_a_waiver_with_caps_covers_no_mention_in_a_later_file(cli):
    desk = Desk(cli, "home")
    text = f"payment_id,date,route,note\nA{{0}},2025-0{{0}}-10,ALPHXC22>{OWN},FFC VOIDXZ22"
    desk.write("in/a.csv", text.format(1))
    desk.month(1)
    desk.write("waivers.yaml", WAIVER.format(desk.listed()[0]["id"]))
    assert desk.monitor(1).code == 0
    desk.write("in/b.csv", text.format(2))
    assert desk.month(2).code == 1


def test_a_review_ends_when_an_older_possible_match_is_confirmed(cli):
    desk = Desk(cli, "home")
    desk.list("VOIDXZ22,2024-01-01", "GRIMXZ22,2025-01-20")
    desk.add_input("ownership", "owners.csv", "owner,asset,percent\nVOIDXZ22,GRIMXZ22,")
    desk.month(1, paid("A", "01-10"))
    desk.review(desk.listed()[0]["id"])
    assert desk.month(2).code == 0
    desk.write("owners.csv", "owner,asset,percent\nVOIDXZ22,GRIMXZ22,70")
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "open"})


@pytest.mark.parametrize(("name", "state"), [("swiss.csv", "open"), ("list2.csv", "explained")])
def test_a_review_does_not_cover_a_further_watchlist_with_the_same_measure(cli, name, state):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2024-01-01")
    desk.month(1, paid("A", "01-10"))
    desk.review(desk.listed()[0]["id"])
    desk.write(name, "bic,listed_on\nGRIMXZ22,2025-01-05")
    desk.change_ruleset("sanctions: list.csv", f"sanctions: [list.csv, {name}]")
    desk.month(2)
    assert desk.states() == {"A": state}


def test_a_waiver_covers_no_later_payment_once_its_bank_gains_a_programme(cli):
    row = '9001,"GRIMVATER BANK",-0- ,"{}",-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,"SWIFT/BIC GRIMXZ22."\n'
    desk = Desk(cli, "home")
    desk.change_ruleset("list.csv", "sdn.csv")
    desk.write("sdn.csv", row.format("RUSSIA-EO14024"))
    desk.month(1, paid("A", "01-10"))
    desk.write("waivers.yaml", WAIVER.format(desk.listed()[0]["id"]))
    assert desk.monitor(1).code == 0
    desk.write("sdn.csv", row.format("RUSSIA-EO14024] [SDGT"))
    desk.month(2, paid("B", "02-10"))
    assert desk.states() == {"A": "waived", "B": "open"}


@pytest.mark.parametrize("is_filed_in_time", [True, False])
def test_a_dismissal_that_is_retyped_or_filed_late_goes_by_the_entry_of_its_day(cli, is_filed_in_time):
    row = "bank,entry,decision,who,when,why\nGRIMXZ22,77,dismissed,Desk,2025-02-02,{}"
    entry = '77,"ZORVATH BANK",-0- ,"SDGT",-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,-0- ,"{}"\n'
    desk = Desk(cli, "home")
    desk.change_ruleset("list.csv", "sdn.csv")
    desk.write("sdn.csv", entry.format("Website none."))
    desk.add_input("entities", "banks.csv", "id,name\nGRIMXZ22,Zorvath Bank")
    if is_filed_in_time:
        desk.add_input("decisions", "decisions.csv", row.format("Diferent"))
    assert desk.month(1, paid("A", "01-10")).code == (0 if is_filed_in_time else 1)
    desk.write("sdn.csv", entry.format("SWIFT/BIC GRIMXZ22."))
    assert desk.month(2).code == 1
    if not is_filed_in_time:
        desk.add_input("decisions", "decisions.csv", "")
    desk.write("decisions.csv", row.format("Different"))
    assert desk.monitor(2).code == 1
    desk.write("decisions.csv", row.format("Different").replace("02-02", "03-02"))
    assert desk.monitor(2).code == 0


@pytest.mark.parametrize(("amount", "state"), [("500", "open"), ("50", "waived")])
@pytest.mark.parametrize("expires", ["2025-01-31", "2025-02-28"])
@pytest.mark.parametrize("is_seen_first", [True, False])
def test_a_late_payment_counts_towards_the_term_of_its_day(cli, amount, state, expires, is_seen_first):
    desk = Desk(cli, "home")
    desk.month(1, paid("A", "01-10", "VOIDXZ22"))
    waiver = f"waivers: [{{finding: '{desk.listed()[0]['id']}', reason: r, approver: a, max_amount: {{USD: 600}}, "
    desk.write("waivers.yaml", waiver + f"expires: {expires}}}]")
    desk.monitor(1)
    desk.write("waivers.yaml", waiver + "expires: 2025-06-30}]")
    if is_seen_first:
        desk.monitor(1)
    desk.month(2, paid("L", "01-20", "VOIDXZ22").replace("500", amount), paid("B", "02-10", "VOIDXZ22"))
    assert desk.states() == {"A": "waived", "L": state, "B": "waived"}


def test_a_pasted_copy_of_a_waiver_does_not_double_its_caps(cli):
    desk = Desk(cli, "home")
    desk.month(1, paid("A", "01-10", "VOIDXZ22"), paid("B", "01-11", "VOIDXZ22"))
    terms = f"finding: '{desk.listed()[0]['id']}', approver: a, expires: 2026-01-01, max_amount: {{USD: 600}}"
    desk.write("waivers.yaml", f"waivers: [{{{terms}, reason: one}}, {{{terms}, reason: other}}]")
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "waived", "B": "open"})
