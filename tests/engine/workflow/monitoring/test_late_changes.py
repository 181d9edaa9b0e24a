"""What comes, or goes, after a month was audited."""

import pytest

from support.home import OWN, Desk

pytestmark = pytest.mark.slow

LARGE = "SELECT route[1] AS bank, list(payment_id) AS payment_id FROM payments WHERE amount > 1000 GROUP BY 1"


def large(name, amount):
    return f"{name},2025-01-15,BETAXB33>{OWN},{amount},USD"


def policy(cli, severity="high"):
    return Desk(cli, "home", f"[{{id: large, use: query, severity: {severity}, with: {{sql: '{LARGE}'}}}}]")


def test_a_late_payment_opens_a_reviewed_finding_of_an_earlier_month(cli):
    desk = policy(cli)
    desk.month(1, large("A", 2000))
    desk.review(desk.findings()[0]["id"])
    assert desk.month(2).code == 0
    desk.send(large("B", 9000))
    assert desk.monitor(2).code == 1
    assert cli("verify", "home", "--rerun").code == 0


def test_a_month_that_is_audited_again_counts_each_payment_once(cli):
    desk = policy(cli)
    desk.month(1, large("A", 2000))
    waiver = f"finding: '{desk.findings()[0]['id']}', reason: r, approver: a, expires: 2026-01-01"
    desk.month(2)
    desk.send(large("B", 9000))
    desk.monitor(2)
    assert desk.findings()[0]["facts"]["amounts"] == {"USD": 11_000}
    desk.write("waivers.yaml", f"waivers: [{{{waiver}, max_amount: {{USD: 12000}}, max_payments: 9}}]")
    assert desk.month(3).code == 0


def test_a_file_from_before_the_first_run_gets_its_run(cli):
    desk = policy(cli)
    assert desk.month(2).code == 0
    desk.send(*desk.usual(1), large("A", 2000))
    assert (desk.monitor(2).code, desk.runs) == (1, ["2025-02", "2025-01", "2025-02.2"])


def test_a_rule_that_is_made_more_severe_is_so_for_its_open_findings(cli):
    desk = policy(cli, "medium")
    assert [desk.month(1, large("A", 2000)).code, desk.month(2).code] == [0, 0]
    desk.write("ruleset.yaml", (desk.folder / "ruleset.yaml").read_text().replace("medium", "high"))
    assert desk.monitor(2).code == 1


def test_a_leg_in_the_next_month_is_judged_with_its_payment(cli):
    desk = Desk(cli, "home", "[{use: dropped-bank}]")
    uetr = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"
    assert desk.month(1, f"{uetr},2025-01-31,O>A>{OWN},5,USD").code == 0
    assert desk.month(2, f"{uetr},2025-02-01,A>{OWN}>B,5,USD").code == 1


@pytest.mark.parametrize("row", [f"B,,{OWN}>GRIMXZ22,5,USD", f"B,2025-01-20,{OWN}>GRIMXZ22,12x00,USD"])
def test_a_skipped_row_with_a_listed_bank_is_a_finding_of_its_own(cli, row):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,")
    desk.month(1, f"A,2025-01-10,{OWN}>GRIMXZ22,5,USD", row, flags=["--skip-bad-rows"])
    assert ["mentioned" in finding["evidence"] for finding in desk.findings()] == [False, True]


def test_a_skipped_row_without_it_is_not(cli):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,")
    desk.month(1, f"A,2025-01-10,{OWN}>GRIMXZ22,5,USD", f"B,2025-01-20,{OWN}>X,12x00,USD", flags=["--skip-bad-rows"])
    assert len(desk.findings()) == 1


def test_a_bic_in_an_earlier_file_is_raised_once_when_the_list_gains_it(cli):
    desk = Desk(cli, "home")
    desk.write("in/memo.csv", f"date,route,memo\n2025-01-15,A>{OWN},for LATEXZ22")
    assert [desk.month(1).code, desk.month(2).code] == [0, 0]
    desk.list("LATEXZ22,2020-01-01")
    assert desk.monitor(2).code == 1
    desk.review(desk.findings()[0]["id"])
    assert (desk.month(3).code, desk.findings()) == (0, [])


def test_a_lost_list_is_exit_3_until_it_is_retired(cli):
    desk = Desk(cli, "home")
    desk.write("other.csv", "bic\nGRIMXZ22")
    ruleset = (desk.folder / "ruleset.yaml").read_text()
    desk.write("ruleset.yaml", ruleset.replace("list.csv", "[list.csv, other.csv]"))
    assert desk.month(1).code == 0
    desk.write("ruleset.yaml", ruleset)
    assert [desk.monitor(1).code, desk.month(2).code] == [3, 3]
    desk.write("ruleset.yaml", f"{ruleset}governance: {{retired: [other.csv]}}")
    assert desk.monitor(2).code == 0
    desk.write("ruleset.yaml", ruleset.replace("sanctions-separation", "clan") + "governance: {retired: [other.csv]}")
    assert desk.monitor(2).code == 3


def test_a_month_with_no_run_is_a_gap_however_few_the_payments(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.send(*desk.usual(1)[::3], *desk.usual(3)[::3])
    assert desk.monitor(3).code == 1


def test_a_listed_payment_with_a_mistyped_year_does_not_wait_in_silence(cli):
    desk = Desk(cli, "home")
    assert desk.month(1, f"B,2092-01-20,{OWN}>VOIDXZ22,5,USD").code == 1
