"""A finding lapses when its cause is mended, and not when an audit merely sees less."""

from datetime import date

import pytest

from support.home import OWN, Desk, paid

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("cells", "code"), [(",USD,settled", 1), ("77777,,settled", 1), ("77777,USD,", 1), ("5,USD,settled", 0)]
)
def test_a_correction_lets_a_finding_lapse_and_a_blank_cell_does_not(cli, cells, code):
    desk = Desk(cli, "home", "[{use: resubmission}]")
    rows = ["payment_id,date,route,amount,currency,status", *(f"{row},settled" for row in desk.usual(1))]
    rows += [f"R,2025-01-10,ALPHXC22>{OWN}>N>B,77777,USD,rejected", f"S,2025-01-11,ALPHXC22>{OWN}>M>B,"]
    desk.write("in/1.csv", "\n".join(rows) + "77777,USD,settled")
    assert desk.monitor(1).code == 1
    desk.write("in/1.csv", "\n".join(rows) + cells)
    assert desk.monitor(1, "--replace").code == code


@pytest.mark.parametrize(("cells", "code"), [("USD,10,", 1), (",10,", 1), ("USD,10,100", 0)])
def test_a_control_total_is_not_restated_by_one_that_leaves_its_amount_blank(cli, cells, code):
    desk = Desk(cli, "home", "[{use: completeness}]")
    total = "from,to,currency,count,amount\n2025-01-01,2025-01-31,"
    desk.add_input("totals", "totals.csv", f"{total}USD,10,9000000")
    assert desk.month(1).code == 1
    desk.write("totals.csv", total + cells)
    assert desk.monitor(1).code == code


@pytest.mark.parametrize("payer", ["GAMMXC22", "GAMMXC22BR1"])
def test_a_review_stays_overdue_in_a_quiet_month(cli, payer):
    desk = Desk(cli, "home", "[{use: counterparty-review, severity: high}]")
    desk.add_input("entities", "banks.csv", "id,review_due\nGAMMXC22,2025-01-15")
    assert [desk.month(1, f"A,2025-01-10,{payer}>{OWN},5,USD").code, desk.month(2).code] == [1, 1]
    desk.write("banks.csv", "id,review_due\nGAMMXC22,2026-01-15")
    assert desk.monitor(2).code == 0


@pytest.mark.parametrize("where", ["{hops_from_own: {at_most: 2}, country: [KP]}", "{country: [KP]}"])
def test_a_match_on_a_bank_that_was_paid_outlasts_a_quiet_month(cli, where):
    desk = Desk(cli, "home", f"[{{use: match, severity: high, with: {{select: banks, where: {where}}}}}]")
    assert [desk.month(1, paid("A", "01-10", "QQQQKP22")).code, desk.month(2).code] == [1, 1]


def test_a_control_total_is_not_restated_by_one_that_is_not_compared_yet(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    totals = "from,to,currency,count\n2025-01-01,2025-01-31,EUR,0\n2025-01-01,2025-{},USD,17"
    desk.add_input("totals", "totals.csv", totals.format("01-31"))
    assert desk.month(1).code == 1
    desk.write("totals.csv", totals.format("02-02"))
    assert desk.monitor(1).code == 1


def test_the_call_names_a_month_that_has_lost_its_payments(cli):
    desk = Desk(cli, "home")
    desk.month(1)
    desk.month(2)
    cli("ledger", "remove", "home/ledger", "--file", "1.csv")
    (desk.folder / "in/1.csv").unlink()
    assert "now without any payment: 2025-01." in desk.monitor(2).out


def test_a_missed_deadline_does_not_lapse_when_the_next_month_is_audited(cli):
    sql = "SELECT payment_id, file, line FROM payments WHERE amount > 100 AND date + 3 < $today"
    desk = Desk(cli, "home", f"[{{use: query, severity: high, with: {{sql: '{sql}'}}}}]")
    assert [desk.month(1, paid("A", "01-29")).code, desk.month(2).code] == [1, 1]


@pytest.mark.parametrize(("severity", "left"), [("high", 1), ("medium", 0)])
def test_a_new_parent_ends_no_grave_finding_of_the_past(cli, severity, left):
    desk = Desk(cli, "home", f"[{{use: nested-relationships, severity: {severity}}}]")
    desk.month(1, f"A,2025-01-10,NESTXE22>ALPHXC22>{OWN},500,USD")
    desk.add_input("entities", "banks.csv", "id,parent\nNESTXE22,ALPHXC22")
    desk.monitor(1)
    assert len(desk.listed()) == left


def test_a_gap_does_not_lapse_when_more_days_go_missing(cli):
    def export(month, missing=()):
        days = (date(2025, month, day) for day in range(1, 29) if day not in missing)
        rows = [f"{day},{day},ALPHXC22>{OWN},10,USD" for day in days if day.weekday() < 5]
        desk.write(f"in/{month}.csv", "\n".join(["payment_id,date,route,amount,currency", *rows]))

    desk = Desk(cli, "home", "[{use: completeness}]")
    export(1)
    export(2, range(3, 8))
    assert desk.monitor(2).code == 1
    export(2, [*range(3, 8), 11, 13, 18, 20, 25, 26])
    assert desk.monitor(2, "--replace").code == 1
