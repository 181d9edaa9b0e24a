"""A counterparty's declaration, requests, rating and periodic review, at the desk."""

import csv
import re
from io import BytesIO
from pathlib import Path

import pytest

from support.home import OWN, Desk

BANK = "ALPHXC22"
PAGE = f"/respondents/{BANK}"
RULES = "[{use: sanctions-separation}, {use: nested-relationships}, {use: counterparty-review}]"


def nested(month, bank="NESTXE22"):
    return f"N{month}{bank},2025-{month:02}-10,{bank}>{BANK}>{OWN},500,USD"


@pytest.fixture
def home(cli):
    home = Desk(cli, "home", RULES)
    home.add_input("entities", "banks.csv", f"id,review_due\n{BANK},2025-01-15")
    home.month(1, nested(1), f"X,2025-01-11,BETAXD22>{OWN}>VOIDXZ22,7,USD")
    return home


@pytest.fixture
def decide(analyst, approver, pending):
    def decide(act, **fields):
        analyst.do(act, path=f"/respondents/{fields.get('bank', BANK)}", **{"bank": BANK, "note": "Checked.", **fields})
        assert analyst.send("approve", proposal=pending()).status_code == 403
        approver.do("approve", proposal=pending())

    return decide


def open_findings(home):
    return {(one["rule"], one["action"].split()[0]): one for one in home.listed() if BANK in one["banks"]}


def score_on(page):
    return int(re.search(r"It scores <b>(\d+)", page)[1])


def test_a_declaration_counts_once_it_is_approved_and_until_it_is_withdrawn(home, decide, analyst, cli):
    decide("declare", declared_on="2025-01-01", downstream_banks="no", currencies="EUR")
    assert analyst.read(PAGE).count(">Differs<") == 2
    assert "Currencies: you declared “EUR”" in analyst.read(f"/requests/new?bank={BANK}")
    home.monitor(1)
    found = open_findings(home)
    assert (found["nested-relationships", "Ask"]["severity"], ("counterparty-review", "Ask") in found) == ("high", True)
    assert cli("verify", "home", "--rerun").code == 0
    [decided] = [line["number"] for line in home.journal if line["kind"] == "decided"]
    decide("end", decision=decided)
    home.monitor(1)
    assert ">Differs<" not in analyst.read(PAGE)


def test_explaining_a_nested_bank_can_declare_it_and_no_other(home, decide):
    decide(
        "review",
        finding=open_findings(home)["nested-relationships", "Ask"]["id"],
        outcome="explained",
        declare="NESTXE22",
    )
    home.month(2, nested(2))
    assert ("nested-relationships", "Ask") not in open_findings(home)
    home.month(3, nested(3), nested(3, "OTHRXE22"))
    assert open_findings(home)["nested-relationships", "Ask"]["open_payments"] == 1


def test_a_review_sets_the_next_day_and_keeps_the_dossier_as_it_was(home, decide, analyst, cli):
    assert ("counterparty-review", "Complete") in open_findings(home)
    decide("periodic review", outcome="retain")
    home.month(2)
    assert ("counterparty-review", "Complete") not in open_findings(home)
    page = analyst.read(PAGE)
    kept = analyst.read(re.search(r'href="(/reviews/\d+/dossier)"', page)[1])
    assert ("2 February 2026" in page, "We had 11 payments" in kept, cli("verify", "home").code) == (True, True, 0)


def test_a_payment_after_an_exit_fails_the_call(home, decide):
    decide("periodic review", outcome="exit", exit_on="2025-02-20")
    home.month(2)
    finding = open_findings(home)["counterparty-review", "Stop"]
    assert (finding["severity"], finding["payments"]) == ("high", 3)


def test_a_payment_after_an_exit_is_open_on_the_day_it_is_read(home, decide):
    decide("periodic review", outcome="exit", exit_on="2025-01-31")
    home.send(f"E,2025-02-01,{BANK}>{OWN},5,USD")
    home.monitor(1)
    early = open_findings(home)["counterparty-review", "Stop"]
    home.review(early["id"])
    home.monitor(2)
    assert (early["severity"], ("counterparty-review", "Stop") in open_findings(home)) == ("high", False)


@pytest.mark.parametrize("tie", ["529900T8BM49AURSDO55,", f",{BANK}"])
def test_an_exit_reaches_the_banks_other_offices_also_behind_an_old_carrier(home, decide, tie):
    home.write("banks.csv", f"id,lei,parent\n{BANK},529900T8BM49AURSDO55,\nALPHXF22,{tie}")
    home.change_ruleset("rules: [", "rules: [{use: displacement}, ")
    home.send(*(f"{day},2025-{day},ALPHXF22>BETAXD22>{OWN},5,USD" for day in ("01-05", "02-05")))
    decide("periodic review", outcome="exit", exit_on="2025-01-31")
    home.send(f"E,2025-02-03,ALPHXF22>{OWN},5,USD")
    home.monitor(2)
    assert [one["banks"] for one in home.listed() if one["action"].startswith("Stop")] == [["ALPHXF22"]]
    assert [one["payments"] for one in home.listed() if one["rule"] == "displacement"] == [1]


@pytest.mark.parametrize(("month", "ended"), [(2, 1), (2, 2), (8, 8)])
def test_a_bank_that_comes_back_behind_another_after_its_exit_is_displacement(home, decide, month, ended):
    decide("periodic review", outcome="exit", exit_on="2025-01-31")
    home.change_ruleset("rules: [", "rules: [{use: displacement}, ")
    home.send(f"E,2025-0{month}-03,{BANK}>BETAXD22>{OWN},5,USD")
    home.monitor(ended)
    assert [one["severity"] for one in home.listed() if one["rule"] == "displacement"] == ["high"]


def test_no_other_review_ends_an_exit_unawares(home, decide, analyst, approver, pending, cli):
    analyst.do("periodic review", path=PAGE, bank=BANK, note="Checked.", outcome="retain")
    stale = pending()
    analyst.do("periodic review", path=PAGE, bank=BANK, note="Checked.", outcome="exit", exit_on="2025-01-31")
    approver.do("approve", proposal=pending()[-1:])
    assert "Another review" in approver.send("approve", proposal=stale).text
    assert (
        "Its exit is decided"
        in analyst.send("periodic review", path=PAGE, bank=BANK, note="N", outcome="restrict").text
    )
    cli("report", "home", "--out", "paper.html")
    assert "not yet checked the payments against 1 new" in Path("paper.html").read_text()


def test_a_waiver_is_not_approved_over_a_listing_that_came_meanwhile(home, analyst, approver, pending):
    [finding] = [one["id"] for one in home.listed() if one["severity"] == "critical"]
    analyst.do(
        "waive", finding=finding, note="Licence", expires="2025-06-01", max_payments="9", **{"max_amount:USD": "99"}
    )
    home.write("list.csv", "bic,measure\nVOIDXZ22,asset freeze")
    home.monitor(1)
    assert "has become graver" in approver.send("approve", proposal=pending()).text


def test_an_exit_that_is_postponed_in_time_counts_from_its_new_day(home, decide):
    for day in ("2025-02-10", "2025-02-26"):
        decide("periodic review", outcome="exit", exit_on=day)
    home.month(2)
    assert open_findings(home)["counterparty-review", "Stop"]["payments"] == 1


def test_an_override_holds_until_its_last_day(home, decide, analyst):
    decide("override", rating="low", until="2025-02-28")
    assert "Two people have set it to low" in analyst.read(PAGE)
    home.month(2)
    assert "Two people" not in analyst.read(PAGE)


def test_a_request_goes_to_our_own_respondent_with_its_payments_and_no_hint(home, analyst):
    [breach] = [one for one in home.listed() if one["banks"] == ["VOIDXZ22"]]
    text = re.search(
        "<textarea[^>]*>(.*)</textarea>", analyst.read(f"/requests/new?finding={breach['id']}"), re.DOTALL
    )[1]
    assert text.startswith("To BETAXD22")
    assert text.endswith("X, 2025-01-11, USD 7.00")
    assert not re.search("VOID|sanction|suspic|report", text)


def test_an_overdue_request_raises_the_score_everywhere_until_it_is_answered(home, analyst, cli):
    before = score_on(analyst.read(PAGE))
    assert analyst.send("ask", bank=BANK, note="Who?", sent_on="2025-02-01", due_on="2025-02-10").location == PAGE
    home.month(2)
    assert "Overdue by 20 days" in analyst.read("/requests")
    cli("dossier", BANK, "--home", "home", "--as-of", "2025-03-02", "--out", "dossier")
    with (home.folder / "runs" / "2025-02" / "counterparties.csv").open(encoding="utf-8-sig") as file:
        [of_run] = [int(row["score"]) for row in csv.DictReader(file) if row["bank"] == BANK]
    pages = [
        analyst.read(PAGE),
        analyst.read(f"/banks/{BANK}"),
        (home.folder.parent / "dossier/dossier.html").read_text(),
    ]
    assert [*map(score_on, pages), of_run] == [before + 5] * 4

    [number] = [line["number"] for line in home.journal if "request" in line]
    files = [(BytesIO(b"one"), "one.txt"), (BytesIO(b"two"), "two.txt")]
    analyst.do("answer", request=number, answered_on="2025-03-01", sufficed="yes", file=files)
    assert (score_on(analyst.read(PAGE)), analyst.read(f"/requests/{number}").count("Download")) == (before, 2)


def test_a_review_of_a_branch_leaves_it_under_its_head_offices_exit(home, decide, analyst):
    branch = f"{BANK}BR1"
    home.add_input("network", "accounts.csv", f"bank,counterparty,type\n{OWN},{BANK},vostro\n{OWN},{branch},vostro")
    home.monitor(1)
    decide("periodic review", bank=branch, outcome="retain")
    decide("periodic review", outcome="exit", exit_on="2025-02-10")
    decide("periodic review", bank=branch, outcome="restrict")
    home.month(2, f"E,2025-02-25,{branch}>{OWN},5,USD")
    assert [branch] in [one["banks"] for one in home.listed() if one["action"].startswith("Stop")]
    assert "Exit on 10 February 2025" in analyst.read(f"/respondents/{branch}")


def test_only_a_review_that_says_so_ends_an_exit(home, decide):
    decide("periodic review", outcome="exit", exit_on="2025-01-31")
    decide("periodic review", bank="BETAXD22", outcome="retain")
    home.write("banks.csv", f"id,aliases\nBETAXD22,{BANK}")
    home.month(2)
    assert [one["payments"] for one in home.listed() if one["action"].startswith("Stop")] == [10]
    decide("periodic review", bank="BETAXD22", outcome="retain")
    home.month(3)
    assert [one["payments"] for one in home.listed() if one["action"].startswith("Stop")] == [11]


def test_two_reviews_of_one_bank_are_not_approved_together(home, analyst, approver, pending):
    analyst.do("periodic review", path=PAGE, bank=BANK, note="Checked.", outcome="exit", exit_on="2025-01-31")
    analyst.do("periodic review", path=PAGE, bank=BANK, note="Checked.", outcome="restrict")
    assert "Two of these decide the same thing" in approver.send("approve", proposal=pending()).text
    assert len(pending()) == 2


def test_a_waiver_does_not_accept_what_came_while_it_awaited_approval(home, analyst, approver, pending):
    finding = open_findings(home)["nested-relationships", "Ask"]["id"]
    caps = {"max_payments": "9", "max_amount:USD": "9000"}
    analyst.do("waive", finding=finding, note="Being declared", expires="2025-06-01", **caps)
    home.month(2, nested(2, "OTHRXE22"))
    approver.do("approve", proposal=pending())
    assert (home.states()["N1NESTXE22"], home.states()["N2OTHRXE22"]) == ("waived", "open")
