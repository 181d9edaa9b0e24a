"""What changes an audited month's findings, and faults that lie across a month's end."""

from datetime import date, timedelta

import pytest

from support.home import HEADER, OWN, Desk

pytestmark = pytest.mark.slow

TOTALS = "from,to,currency,count,amount\n"


def business_days(month, without=()):
    days = (date(2025, month, 1) + timedelta(number) for number in range(31))
    wanted = [day for day in days if day.month == month and day.weekday() < 5 and day not in without]
    return [f"D{day},{day},ALPHXC22>{OWN},10,USD" for day in wanted]


def open_messages(desk, run=None):
    return [finding["message"] for finding in desk.findings(run)]


def test_a_late_rejection_gives_a_finding_in_the_month_after_it(cli):
    desk = Desk(cli, "home", "[{use: resubmission}]")
    desk.send(*desk.usual(1), *desk.usual(2), *desk.usual(3), f"B,2025-02-04,A>{OWN}>D>Z,77777,USD")
    assert desk.monitor(3).code != 1
    desk.write("in/late.csv", f"{HEADER},status\nA,2025-01-30,A>{OWN}>C>Z,77777,USD,rejected")
    assert (desk.monitor(3).code, desk.runs[3:]) == (1, ["2025-02.2", "2025-03.2"])


def test_a_listing_that_is_entered_late_is_tested_from_its_day(cli):
    desk = Desk(cli, "home", "[{use: displacement, with: {days: 30}}]")
    for month, bank in ((1, "TOLLXZ22"), (2, "TOLLXZ22"), (3, "NEWBXC22"), (4, "")):
        flow = [f"F{month}-{day},2025-{month:02}-{day:02},{bank}>M>{OWN}>Z,900,USD" for day in range(1, 25) if bank]
        desk.send(*desk.usual(month), *flow)
    assert desk.monitor(4).code != 1
    desk.list("TOLLXZ22,2025-03-01")
    assert (desk.monitor(4).code, desk.runs[4:]) == (1, ["2025-03.2", "2025-04.2"])
    before = desk.snapshot()
    assert (desk.monitor(4).code, desk.snapshot()) == (1, before)


@pytest.mark.parametrize("mend", ["give", "retire"])
def test_a_required_rule_that_an_earlier_month_lacks_is_not_forgotten(cli, mend):
    desk = Desk(cli, "home", "[{use: completeness, required: true}]")
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-02-01,2025-02-28,,20,")
    desk.send(*business_days(1), *business_days(2))
    assert [desk.monitor(2).code, desk.monitor(2).code] == [3, 3]
    if mend == "give":
        desk.write("totals.csv", f"{TOTALS}2025-01-01,2025-01-31,,23,\n2025-02-01,2025-02-28,,20,")
    else:
        desk.write("ruleset.yaml", (desk.folder / "ruleset.yaml").read_text() + "governance: {retired: [2025-01]}")
    assert desk.monitor(2).code == 0


def test_a_month_that_reconciled_cannot_shrink_in_silence(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-01-01,2025-01-31,,23,")
    desk.send(*business_days(1))
    assert desk.monitor(1).code == 0
    desk.write("totals.csv", f"{TOTALS}2025-02-01,2025-02-28,,20,")
    desk.send(*business_days(2))
    assert desk.monitor(2).code == 0
    desk.write("in/1.csv", "\n".join([HEADER, *business_days(1)[::2]]))
    assert desk.monitor(2, "--replace").code == 1
    desk.write("totals.csv", f"{TOTALS}2025-01-01,2025-01-31,,12,\n2025-02-01,2025-02-28,,20,")
    assert desk.monitor(2).code == 0


def test_verify_tells_a_replaced_export_from_a_damaged_ledger(cli):
    desk = Desk(cli, "home")
    desk.month(1)
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1)[1:]]))
    desk.monitor(1, "--replace")
    done = cli("verify", "home", "--rerun")
    assert done.code == 3
    assert "2025-01: It cannot be computed again, since the ledger no longer has 1.csv" in done.out


@pytest.mark.parametrize(("days", "code"), [(6, 0), (7, 1)])
def test_a_gap_across_a_months_end_counts_as_one(cli, days, code):
    desk = Desk(cli, "home", "[{use: completeness}]")
    lost = [date(2025, 3, 27) + timedelta(number) for number in range(days)]
    desk.send(*(row for month in (1, 2, 3, 4) for row in business_days(month, lost)))
    assert desk.monitor(4).code == code
    assert open_messages(desk) == ["There is no payment on the 5 business days from 2025-03-27 to 2025-04-02."] * code


@pytest.mark.parametrize(("count", "code"), [(5, 0), (6, 1)])
def test_a_total_across_a_months_end_is_compared_where_it_ends(cli, count, code):
    desk = Desk(cli, "home", "[{use: completeness}]")
    # The first week began before the ledger did, so it cannot be compared.
    desk.add_input("totals", "totals.csv", f"{TOTALS}2024-12-30,2025-01-05,,5,\n2025-01-27,2025-02-02,,{count},")
    desk.send(*business_days(1), *business_days(2))
    assert (desk.monitor(2).code, open_messages(desk, "2025-01")) == (code, [])
    assert cli("verify", "home", "--rerun").code == 0


def test_a_late_months_report_does_not_call_its_own_payments_missing(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-02-01,2025-02-28,,20,\n2025-03-01,2025-03-31,,99,")
    desk.send(*business_days(1), *business_days(3), *business_days(4))
    desk.monitor(4)
    assert len(desk.findings()) == 3
    desk.send(*business_days(2))
    assert (desk.monitor(4).code, open_messages(desk, "2025-02")) == (1, [])
    [left] = open_messages(desk)
    assert "the count is 99, against 21" in left


def test_a_month_that_is_still_missing_stays_a_gap_when_the_next_one_comes(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.send(*business_days(1), *business_days(4))
    assert desk.monitor(4).code == 1
    desk.send(*business_days(3))
    assert desk.monitor(4).code == 1
    assert open_messages(desk) == ["There is no payment on the 20 business days from 2025-02-03 to 2025-02-28."]
    desk.send(*business_days(2))
    assert desk.monitor(4).code == 0


def test_a_late_month_that_falls_short_of_its_total_stays_open(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-02-01,2025-02-28,,40,\n2025-03-01,2025-03-31,,21,")
    desk.send(*business_days(1), *business_days(3))
    desk.monitor(3)
    desk.send(*business_days(2))
    assert desk.monitor(3).code == 1
    [left] = open_messages(desk)
    assert "the count is 40, against 20" in left


def test_one_months_rate_does_not_mend_anothers(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    rates = "date,currency,rate\n2024-01-02,GBP,1.2\n"
    desk.add_input("base: USD, rates", "rates.csv", rates)
    for month in (1, 2, 3):
        desk.send(*business_days(month), *[f"E{month},2025-0{month}-20,A>{OWN},5,EUR"] * (month < 3))
    codes = [desk.monitor(3).code]
    for month in (1, 2):
        rates += f"2025-0{month}-20,EUR,1.1\n"
        desk.write("rates.csv", rates)
        codes.append(desk.monitor(3).code)
    assert codes == [1, 1, 0]


def test_a_filled_gap_is_resolved_in_a_month_with_no_total_of_its_own(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-01-01,2025-03-31,,64,")
    february = business_days(2)
    desk.send(*business_days(1), *february[:5], *february[13:], *business_days(3))
    assert desk.monitor(3).code == 1
    desk.send(*february[5:13])
    assert desk.monitor(3).code == 0


def test_a_new_total_for_a_month_with_no_run_is_compared(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.send(*business_days(1), *business_days(3), *business_days(4))
    desk.monitor(4)
    desk.review(desk.findings()[0]["id"])
    assert desk.monitor(4).code == 0
    desk.add_input("totals", "totals.csv", f"{TOTALS}2025-02-01,2025-02-28,,40,")
    assert desk.monitor(4).code == 1


@pytest.mark.parametrize(("bank", "code"), [("ALPHXC22", 0), ("VOIDXZ22", 1)])
def test_a_late_payment_of_a_pruned_month_is_screened_and_makes_no_gap(cli, bank, code):
    desk = Desk(cli, "home", "[{use: completeness}, {use: sanctions-separation}]")
    for month in (1, 2, 3):
        desk.send(*business_days(month))
    assert desk.monitor(3, "--from", "2025-01-01").code == 0
    for name in ("1.csv", "2.csv"):
        (desk.folder / "in" / name).unlink()
    cli("ledger", "remove", "home/ledger", "--before", "2025-03-01")
    desk.send(f"L,2025-01-14,{bank}>{OWN},5,USD")
    assert desk.monitor(3, "--from", "2025-01-01").code == code
    assert len(desk.findings()) == code
