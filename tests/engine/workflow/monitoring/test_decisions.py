"""What a review, a waiver and a dismissal cover, and for how long."""

import pytest
import yaml

from support.home import HEADER, OWN, PEOPLE, Desk


@pytest.fixture
def desk(cli):
    desk = Desk(cli, "home")
    desk.list("VOIDXZ22,", "GRIMXZ22,2020-01-01")
    return desk


def paid(name, day, amount=100, route=f"{OWN}>GRIMXZ22"):
    return f"{name},2025-{day},{route},{amount},USD"


def waive(desk, expires, cap=1000, named="rule: sanctions-separation, banks: [GRIMXZ22]"):
    named = f"{named}, reason: Licence, by: Desk, approver: Committee"
    desk.write(
        "waivers.yaml", f"waivers: [{{{named}, expires: 2025-{expires}, max_payments: 9, max_amount: {{USD: {cap}}}}}]"
    )


def only(desk):
    [finding] = desk.listed("--closed")
    return finding


def test_a_waiver_covers_payments_up_to_its_last_day_however_late_they_come(desk):
    waive(desk, "01-15")
    assert desk.month(1, paid("A", "01-15"), paid("B", "01-16")).code == 1
    desk.month(2, paid("C", "01-02"))
    assert desk.states() == {"A": "waived", "B": "open", "C": "waived"}


def test_a_waiver_that_expired_unused_closes_nothing_when_its_month_is_audited_again(desk):
    waive(desk, "01-31")
    desk.month(1)
    desk.month(2, paid("A", "02-10", 9_000_000))
    desk.add_input("totals", "totals.csv", "from,to,count\n2025-01-01,2025-01-31,10")
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "open"})


def test_caps_add_up_in_the_order_of_the_payments_days(desk):
    waive(desk, "12-31")
    assert desk.month(2, paid("B", "02-10", 600)).code == 0
    desk.month(1, paid("A", "01-10", 600))
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "waived", "B": "open"})


def test_a_deleted_waiver_opens_its_payments_and_a_renewal_does_not(desk):
    waive(desk, "01-31")
    assert desk.month(1, paid("A", "01-10", 900)).code == 0
    waive(desk, "06-30")
    assert desk.month(2, paid("B", "02-10", 900)).code == 0
    (desk.folder / "waivers.yaml").unlink()
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "open", "B": "open"})


def test_a_corrected_amount_takes_the_old_ones_place_under_a_cap(desk):
    waive(desk, "12-31")
    desk.month(1, paid("A", "01-10", 600))
    for amount, code in ((700, 0), (800, 0), (1001, 1)):
        desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1), paid("A", "01-10", amount)]))
        assert desk.monitor(1, "--replace").code == code
        assert (only(desk)["payments"], only(desk)["value"]["amounts"]) == (1, {"USD": amount})


def test_a_corrected_route_is_raised_again_and_an_unchanged_payment_is_not(desk):
    desk.month(1, paid("A", "01-10"), paid("B", "01-11"))
    desk.review(only(desk)["id"])
    rows = [paid("B", "01-11"), *desk.usual(1), paid("A", "01-10", route=f"FAR>{OWN}>GRIMXZ22")]
    desk.write("in/1.csv", "\n".join([HEADER, *rows]))
    assert (desk.monitor(1, "--replace").code, desk.states()) == (1, {"A": "open", "B": "explained"})


def test_of_identical_rows_a_review_covers_as_many_as_it_saw(desk):
    desk.month(1, paid("", "01-10"))
    desk.review(only(desk)["id"])
    desk.send(paid("", "01-10"))
    assert (desk.monitor(1).code, only(desk)["payments"], only(desk)["open_payments"]) == (1, 2, 1)


def test_a_review_covers_only_what_was_raised_by_its_line(desk):
    desk.month(1, paid("A", "01-10"))
    line = len(desk.journal)
    desk.month(2, paid("B", "02-10"))
    assert "Closed in part" in desk.review(only(desk)["id"], "reported", "--upto", line).out
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "reported", "B": "open"})


@pytest.mark.parametrize(("day", "cause"), [("2025-01-31", "raised after"), ("2999-01-01", "yet to come")])
def test_a_review_is_dated_neither_before_its_finding_nor_after_today(desk, cli, day, cause):
    desk.month(1, paid("A", "01-10"))
    done = cli("review", "home", only(desk)["id"], "--outcome", "explained", *PEOPLE, "--as-of", day)
    assert (done.code, cause in done.err, desk.states()) == (2, True, {"A": "open"})


def test_a_review_that_leaves_its_file_is_withdrawn_and_another_can_follow(desk):
    desk.month(1, paid("A", "01-10"))
    desk.review(only(desk)["id"])
    desk.write("reviews.yaml", yaml.safe_dump({"reviews": []}))
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "open"})
    assert "withdrawn" in [line["kind"] for line in desk.journal]
    desk.review(only(desk)["id"], "reported")
    assert (desk.monitor(1).code, desk.states()) == (0, {"A": "reported"})


@pytest.mark.parametrize("closed_by", ["review", "waiver"])
def test_an_escalation_opens_what_was_closed_until_a_later_review(desk, closed_by):
    desk.month(1, paid("A", "01-10"))
    name = only(desk)["id"]
    if closed_by == "review":
        desk.review(name)
    else:
        waive(desk, "12-31")
    assert desk.monitor(1).code == 0
    desk.review(name, "escalated")
    waive(desk, "12-30")
    assert (desk.month(2).code, only(desk)["state"]) == (1, "escalated")
    desk.review(name, "reported")
    assert (desk.monitor(2).code, only(desk)["state"]) == (0, "closed")


def test_a_dismissal_covers_its_payments_until_it_is_withdrawn(desk):
    desk.month(1, paid("A", "01-10"))
    desk.month(2)
    heading = "bank,entry,decision,who,when,why\n"
    desk.add_input("decisions", "d.csv", f"{heading}GRIMXZ22,GRIMXZ22,dismissed,Desk,2025-03-01,Another bank")
    assert (desk.monitor(2).code, desk.states()) == (0, {"A": "dismissed"})
    desk.write("d.csv", heading)
    assert (desk.monitor(2).code, desk.states()) == (1, {"A": "open"})


def test_error_closes_a_removed_payment_only_while_it_is_gone(desk, cli):
    desk.month(1)
    desk.send(paid("A", "01-10"))
    desk.monitor(1)
    name = only(desk)["id"]
    assert "still found" in desk.review(name, "error").err
    (desk.folder / "in/2.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--file", "2.csv")
    assert (desk.monitor(1).code, only(desk)["found"]) == (1, False)
    desk.review(name, "error")
    assert desk.monitor(1).code == 0
    desk.send(paid("A", "01-10"))
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "open"})


def test_the_list_the_file_the_home_page_and_the_dossier_have_one_total_and_one_age(desk, cli):
    desk.month(1, paid("A", "01-10", 1000))
    desk.month(2, paid("B", "02-10", 2000))
    desk.month(3)
    listed = only(desk)
    [carried] = desk.findings()
    assert (listed["payments"], listed["value"]["amounts"], listed["raised"]) == (2, {"USD": 3000}, "2025-02-02")
    assert (carried["facts"]["payments"], carried["value"], carried["first_seen"]) == (2, listed["value"], "2025-02-02")
    dossier = cli("dossier", "GRIMXZ22", "--home", "home", "--out", "dossier").folder
    name = f"{listed['id']}.csv"
    files = [desk.folder / "findings" / name, desk.folder / "runs/2025-03/payments" / name, dossier / "findings" / name]
    printed = cli("findings", "home", listed["id"]).out.splitlines()
    assert [file.read_text("utf-8-sig").splitlines() for file in files] == [printed] * 3
    assert [desk.listed("--bank", bank) for bank in ("grimxz22", "ALPHXC22")] == [[listed], []]


@pytest.mark.parametrize(("expires", "code"), [("03-05", 1), ("07-31", 0)])
def test_a_renewal_answers_an_escalation_and_a_waiver_that_is_cut_short_does_not(desk, cli, expires, code):
    desk.month(1, paid("A", "01-10"))
    name = only(desk)["id"]
    waive(desk, "06-30", named=f"finding: '{name}'")
    desk.monitor(1)
    desk.review(name, "escalated", "--as-of", "2025-02-02")
    waive(desk, expires, named=f"finding: '{name}'")
    assert desk.monitor(1).code == code


@pytest.mark.parametrize("back_to", ["06-30", "06-15"])
def test_a_waiver_that_is_cut_short_and_put_back_has_one_cap(desk, back_to):
    desk.send(*desk.usual(1), paid("A", "01-10", 600), paid("B", "01-11", 600))
    for expires in ("06-30", "05-31", back_to):
        waive(desk, expires)
        assert (desk.monitor(1).code, desk.states()) == (1, {"A": "waived", "B": "open"})


@pytest.mark.parametrize(("leg_out", "code"), [("01-31", 0), ("02-05", 1)])
def test_a_waiver_covers_no_leg_after_its_last_day(desk, leg_out, code):
    waive(desk, "01-31")
    desk.send(*desk.usual(1), *desk.usual(2), paid("A", "01-30", route=f"ALPHXC22>{OWN}"), paid("A", leg_out))
    assert desk.monitor(2).code == code


def test_a_reviewed_payment_opens_again_if_it_turns_out_to_have_followed_the_listing(desk):
    desk.list("VOIDXZ22,", "GRIMXZ22,2025-01-20")
    desk.month(1, paid("A", "01-05"), paid("B", "01-15"), paid("C", "01-25"))
    desk.review(only(desk)["id"])
    desk.list("VOIDXZ22,", "GRIMXZ22,2025-01-10")
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "explained", "B": "open", "C": "explained"})


def test_another_spelling_of_the_approver_is_no_renewal(desk):
    waive(desk, "06-30")
    desk.month(1, paid("A", "01-10", 600), paid("B", "01-11", 600))
    desk.write("waivers.yaml", (desk.folder / "waivers.yaml").read_text().replace("Committee", "committee"))
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "waived", "B": "open"})


SUMS = "[{id: sums, use: query, severity: high, with: {sql: 'SELECT route[1] AS bank, sum(amount) AS total FROM payments GROUP BY 1 HAVING total > 1000'}}]"  # noqa: E501


def test_a_review_of_a_sum_does_not_cover_a_greater_one(cli):
    desk = Desk(cli, "home", SUMS)
    desk.month(1, f"A,2025-01-10,X>{OWN},1100,USD")
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(1).code == 0
    desk.send(f"B,2025-01-20,X>{OWN},9000000,USD")
    assert desk.monitor(1).code == 1


@pytest.mark.parametrize(("caps", "code"), [("", 0), (", max_payments: 1", 1)])
def test_caps_that_cannot_be_measured_cover_nothing(cli, caps, code):
    desk = Desk(cli, "home", SUMS)
    desk.month(1, f"A,2025-01-10,X>{OWN},1100,USD")
    waiver = f"finding: '{desk.listed()[0]['id']}', reason: r, approver: a, expires: 2025-12-01{caps}"
    desk.write("waivers.yaml", f"waivers: [{{{waiver}}}]")
    assert desk.monitor(1).code == code


def test_a_limit_on_a_months_payments_stays_broken_after_a_quiet_month(cli):
    limit = "{use: threshold, severity: high, with: {rule: nested-relationships, metric: undeclared, max: 0}}"
    desk = Desk(cli, "home", f"[{{use: nested-relationships}}, {limit}]")
    assert desk.month(1, f"A,2025-01-10,NESTXF22>ALPHXC22>{OWN}>B,5,USD").code == 1
    assert desk.month(2).code == 1


def test_a_listing_that_turns_out_to_precede_a_pruned_payment_is_no_pass(cli):
    desk = Desk(cli, "home")
    desk.list("VOIDXZ22,2025-02-15")
    desk.month(1, f"A,2025-01-10,{OWN}>VOIDXZ22,5,USD")
    assert desk.month(2).code == 0
    assert cli("ledger", "remove", "home/ledger", "--before", "2025-02-01").code == 0
    (desk.folder / "in/1.csv").unlink()
    assert desk.monitor(2).code == 0
    desk.list("VOIDXZ22,2024-02-15")
    assert desk.monitor(2).code == 3


def test_a_required_review_that_cannot_value_a_declared_amount_is_no_pass(cli):
    desk = Desk(cli, "home", "[{use: counterparty-review, required: true}]")
    desk.add_input("entities", "banks.csv", "id,expected_payments,expected_amount\nALPHXC22,100,5")
    assert desk.month(1).code == 3
