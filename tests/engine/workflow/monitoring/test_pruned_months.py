"""What pruning leaves unassessed is never shown as a pass."""

import pytest

from support.home import OWN, Desk, paid

pytestmark = pytest.mark.slow


def test_nothing_is_pruned_before_it_has_met_a_changed_list(cli):
    desk = Desk(cli, "home")
    desk.month(1, paid("A", "01-10"))
    desk.month(2)
    desk.list("VOIDXZ22,", "GRIMXZ22,2024-06-01")
    prune = ("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    cli(*prune).assert_refused("list.csv", "Call `cbaudit monitor` first")
    assert (desk.monitor(2).code, cli(*prune).code) == (1, 0)


def test_a_gap_does_not_lapse_when_the_month_before_it_is_pruned(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.month(1)
    assert desk.month(3).code == 1
    prune_january(desk)
    assert (desk.monitor(3).code, [one["found"] for one in desk.listed()]) == (1, [False])


def test_a_late_rejection_meets_the_next_month_though_its_look_back_was_pruned(cli):
    desk = Desk(cli, "home", "[{use: resubmission}]")
    desk.month(1)
    desk.month(2)
    desk.month(3, f"S,2025-03-03,ALPHXC22>{OWN}>M>B,77777,USD")
    prune_january(desk)
    assert desk.monitor(3).code == 0
    row = f"R,2025-02-27,ALPHXC22>{OWN}>N>B,77777,USD,rejected"
    desk.write("in/late.csv", f"payment_id,date,route,amount,currency,status\n{row}")
    assert desk.monitor(3).code == 1


def test_a_closing_that_is_recorded_late_reaches_a_month_whose_look_back_was_pruned(cli):
    desk = Desk(cli, "home", "[{use: displacement}]")
    register = f"bank,counterparty,type,closed\n{OWN},ALPHXC22,vostro,\n{OWN},OLDDXF22,vostro,"
    desk.add_input("network", "accounts.csv", register)
    desk.month(1)
    desk.month(2, f"A,2025-02-10,OLDDXF22>{OWN},5,USD")
    desk.month(3, f"B,2025-03-10,OLDDXF22>ALPHXC22>{OWN},5,USD")
    prune_january(desk)
    assert desk.monitor(3).code == 0
    desk.write("accounts.csv", register + "2025-02-28")
    assert desk.monitor(3).code == 1
    assert cli("verify", "home").code == 0


def test_a_pruned_period_that_was_retired_once_does_not_accept_its_next_late_file(cli):
    desk = Desk(cli, "home", "[{use: resubmission}]")
    desk.month(1)
    desk.month(2)
    cli("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    (desk.folder / "in/1.csv").unlink()
    codes = []
    for count in (1, 2):
        desk.send(paid(f"L{count}", "01-10", "BETAXB22"))
        codes.append(desk.monitor(2).code)
        desk.retire(*["2025-01"] * count)
        codes.append(desk.monitor(2).code)
    assert codes == [3, 0, 3, 0]


def prune_january(desk):
    assert desk.cli("ledger", "remove", "home/ledger", "--before", "2025-02-01").code == 0
    (desk.folder / "in/1.csv").unlink()


def test_a_listing_that_turns_out_to_precede_a_pruned_payment_is_a_shortfall(cli):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2025-01-20")
    desk.month(1, paid("A", "01-10"))
    desk.review(desk.listed()[0]["id"])
    desk.month(2)
    prune_january(desk)
    assert desk.monitor(2).code == 0
    desk.list("GRIMXZ22,2024-12-01")
    assert desk.monitor(2).code == 3


def test_an_open_pruned_finding_whose_rule_becomes_grave_is_a_shortfall_until_it_is_reviewed(cli):
    sql = "SELECT payment_id, file, line FROM payments WHERE amount > 100"
    desk = Desk(cli, "home", f"[{{use: query, severity: medium, with: {{sql: '{sql}'}}}}]")
    desk.month(1, paid("A", "01-10"))
    desk.month(2)
    prune_january(desk)
    desk.change_ruleset("medium", "high")
    assert desk.monitor(2).code == 3
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(2).code == 0


def test_a_required_rule_misses_the_days_that_were_pruned_before_its_first_audit(cli):
    desk = Desk(cli, "home", "[{use: round-trip, required: true}]")
    desk.month(1)
    prune_january(desk)
    assert desk.month(2).code == 3
    desk.retire("2025-02")
    assert desk.monitor(2).code == 0
