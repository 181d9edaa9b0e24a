"""Two people decide, and `monitor`, `findings` and `verify` agree with the desk."""

import re
from io import BytesIO
from random import Random

import pytest

from support.desk import Colleague
from support.home import OWN


def states(home):
    return {one["banks"][0][:4].upper(): one["state"] for one in home.listed("--closed")}


def offered(person, finding, answer):
    """Returns the choice on a match that a finding's page has."""
    return re.findall(f'name="match" value="({answer}[^"]*)"', person.read(f"/findings/{finding}"))[0]


def test_a_proposal_is_open_until_another_person_approves_it(home, ids, analyst, approver, pending, cli):
    analyst.do("review", finding=list(ids.values()), outcome="explained", note="Licensed.")
    assert (set(states(home).values()), home.monitor(1).code) == ({"proposed"}, 1)
    assert analyst.send("approve", proposal=pending()).status_code == 403
    approver.do("approve", proposal=pending())
    assert (set(states(home).values()), home.monitor(1).code, cli("verify", "home").code) == ({"closed"}, 0, 0)
    decided = [line for line in home.journal if line["kind"] == "decided"]
    assert {(*line["who"], line["how"]) for line in decided} == {("Analyst One", "Approver One", "link")}


def test_a_payment_that_is_raised_meanwhile_stays_open(home, ids, analyst, approver, pending):
    send = analyst.form()
    home.send(f"D,2025-01-20,{OWN}>VOIDXZ22,9000,USD")
    home.monitor(1)
    assert send("review", finding=ids["VOID"], outcome="reported", note="Seen.").status_code == 303
    assert "1 more payment came" in approver.read(f"/findings/{ids['VOID']}")
    approver.do("approve", proposal=pending())
    assert home.states().items() >= {"A": "reported", "D": "open"}.items()


def test_a_waiver_holds_up_to_its_caps_and_until_it_is_withdrawn(home, ids, analyst, approver, pending):
    waiver = {"finding": ids["VOID"], "expires": "2025-06-30", "note": "Licence."}
    assert "needs its caps" in analyst.send("waive", **waiver).text
    analyst.do("waive", **waiver, max_payments="5", **{"max_amount:USD": "1,000"})
    approver.do("approve", proposal=pending())
    home.month(2, f"D,2025-02-10,{OWN}>VOIDXZ22,900,USD", f"E,2025-02-11,{OWN}>VOIDXZ22,900,USD")
    assert [home.states()[name] for name in "ADE"] == ["waived", "waived", "open"]
    [decided] = [line["number"] for line in home.journal if line["kind"] == "decided"]
    analyst.do("withdraw", finding=ids["VOID"], decision=decided, note="The licence was revoked.")
    approver.do("approve", proposal=pending())
    assert [home.states()[name] for name in "ADE"] == ["open"] * 3


@pytest.mark.parametrize(("answer", "after"), [("dismissed", ("closed", "high")), ("confirmed", ("open", "critical"))])
def test_a_decision_on_a_match_is_an_input_of_the_next_audit(home, ids, analyst, approver, pending, cli, answer, after):
    analyst.do("match", finding=ids["GRIM"], match=offered(analyst, ids["GRIM"], answer), note="Checked.")
    approver.do("approve", proposal=pending())
    assert "counts from the next audit" in analyst.read("/")
    home.monitor(1)
    [finding] = [one for one in home.listed("--closed") if one["id"] == ids["GRIM"]]
    assert (finding["state"], finding["severity"]) == after
    assert cli("verify", "home", "--rerun").code == 0


def test_an_escalation_that_came_after_a_proposal_is_not_answered_by_it(home, ids, analyst, approver, pending):
    analyst.do("review", finding=ids["VOID"], outcome="explained", note="Fine.")
    home.review(ids["VOID"], "escalated")
    assert approver.send("approve", proposal=pending()).status_code == 409
    approver.do("return", proposal=pending(), note="It has been escalated.")
    assert states(home)["VOID"] == "escalated"
    assert "It has been escalated." in analyst.read(f"/findings/{ids['VOID']}")


def test_two_who_act_at_once_are_told_so_and_keep_what_they_typed(app, ids, analyst, approver, pending):
    send = approver.form()
    analyst.do("review", finding=ids["VOID"], outcome="explained", note="First.")
    late = send("review", f"/findings/{ids['VOID']}", finding=ids["VOID"], outcome="reported", note="My <long> text")
    assert (late.status_code, "Analyst One has already" in late.text, "My &lt;long&gt; text" in late.text) == (
        409,
        True,
        True,
    )
    numbers = pending()
    approver.do("approve", proposal=numbers)
    again = Colleague(app, "Approver Two", "approver").send("return", proposal=numbers, note="No.")
    assert (again.status_code, "Approver One has already approved" in again.text) == (409, True)
    assert send("assign", case="bank voidxz22", to="").status_code == 409


def test_once_signing_in_is_demanded_what_is_typed_is_only_a_proposal(home, ids, analyst, approver, pending):
    home.review(ids["LATE"])
    home.change_ruleset("rules:", "governance: {signed_in_decisions: true}\nrules:")
    home.monitor(1)
    assert "Proposed as explained" in home.review(ids["VOID"]).out
    home.write("waivers.yaml", f"waivers: [{{finding: '{ids['GRIM']}', reason: r, approver: a, expires: 2025-12-01}}]")
    row = "Grimvater Fictional Bank,GRIMXZ22,dismissed,Someone,2025-02-01,Typed"
    home.add_input("decisions", "decisions.csv", f"bank,entry,decision,who,when,why\n{row}")
    assert (home.monitor(1).code, states(home)) == (1, {"LATE": "closed", "VOID": "proposed", "GRIM": "proposed"})
    assert approver.send("approve", proposal=pending()).status_code == 403
    approver.do("take up", proposal=pending()[:1])
    assert approver.send("approve", proposal=pending()[-1:]).status_code == 403
    approver.do("return", proposal=pending()[-1:])
    analyst.do("take up", proposal=pending())
    approver.do("approve", proposal=pending())
    # Nor does a proposal become a decision once the demand is dropped.
    home.change_ruleset("signed_in_decisions: true", "signed_in_decisions: false")
    assert (home.monitor(1).code, states(home)["VOID"], states(home)["GRIM"]) == (1, "open", "closed")


def test_a_change_of_the_ruleset_is_unapproved_until_an_approver_signs_it(home, analyst, approver):
    home.change_ruleset("sanctions-separation}", "sanctions-separation, with: {min_hops: 2}}")
    assert "no approver has signed it" in home.monitor(1).out
    assert "min_hops went from 3 to 2" in analyst.read("/ruleset")
    number = [line["number"] for line in home.journal if line["kind"] == "policy"][-1]
    assert analyst.send("sign", policy=number, note="Agreed.").status_code == 403
    approver.do("sign", policy=number, note="Agreed.")
    assert ("Unapproved<" in analyst.read("/ruleset"), "no approver" in home.monitor(1).out) == (False, False)


def test_a_file_is_a_download_until_an_approver_erases_it(home, ids, analyst, approver, cli):
    analyst.do("note", finding=ids["VOID"], file=(BytesIO(b"<script>1</script>"), '<b>"\u202e.html'))
    [line] = [line for line in home.journal if line["kind"] == "noted"]
    file = analyst.client.get(f"/files/{line['number']}")
    assert (file.data, file.mimetype) == (b"<script>1</script>", "application/octet-stream")
    assert file.headers["Content-Disposition"].startswith("attachment")
    assert "&lt;b&gt;" in analyst.read(f"/findings/{ids['VOID']}")
    approver.do("erase", noted=line["number"], note="It had a customer's data.")
    assert analyst.client.get(f"/files/{line['number']}").status_code == 404
    assert ((home.folder / "journal" / line["attachment"]["file"]).exists(), cli("verify", "home").code) == (False, 0)
    large = analyst.send("note", finding=ids["VOID"], note="Kept", file=(BytesIO(bytes(25 * 10**6 + 1)), "large"))
    assert (large.status_code, "25 MB" in large.text, "Kept" in large.text) == (400, True, True)


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_of_requests_lets_one_person_both_propose_and_approve(home, app, ids, pending, seed):
    chance = Random(seed)
    spellings = [("Approver One", "ONE, approver"), ("Approver Two", "approver two")]
    people = [Colleague(app, names[0], "approver") for names in spellings]
    for _ in range(60):
        at = chance.randrange(2)
        act = chance.choice(
            ["review", "review", "waive", "withdraw", "approve", "approve", "return", "take up", "invite"]
        )
        if act == "invite":
            people[at] = Colleague(app, chance.choice(spellings[at]), chance.choice(["analyst", "approver"]))
            continue
        decided = [line["number"] for line in home.journal if line["kind"] == "decided"]
        fields = {"finding": chance.choice(list(ids.values())), "outcome": chance.choice(["explained", "escalated"])}
        fields |= {"proposal": chance.choice(pending() or [1]), "decision": chance.choice(decided or [1])}
        fields |= {"expires": "2025-06-30", "max_payments": "9", "max_amount:USD": "99", "note": "Why."}
        assert people[at].send(act, **fields).status_code < 500
    approvals = [line for line in home.journal if line["kind"] in ("decided", "withdrawn")]
    assert approvals
    for line in approvals:
        assert {"one" in name.lower() for name in line["who"]} == {True, False}


CHANGES_OF_AN_ENTRY = {
    "a measure": lambda home: home.write(
        "list.csv", "bic,name,measure\nGRIMXZ22,Grimwater Fictional Bank,asset freeze"
    ),
    "a country": lambda home: home.write("list.csv", "bic,name,country\nGRIMXZ22,Grimwater Fictional Bank,XZ"),
}


@pytest.mark.parametrize("change", CHANGES_OF_AN_ENTRY)
@pytest.mark.parametrize("when", ["before proposing", "before approving", "afterwards"])
def test_a_dismissal_covers_only_the_entry_as_its_authors_saw_it(home, ids, analyst, approver, pending, change, when):
    def change_if(now):
        if when == now:
            CHANGES_OF_AN_ENTRY[change](home)
            home.monitor(1)

    send, choice = analyst.form(), offered(analyst, ids["GRIM"], "dismissed")
    change_if("before proposing")
    answers = [send("match", finding=ids["GRIM"], match=choice, note="Another bank.").status_code]
    change_if("before approving")
    if pending():
        answers.append(approver.send("approve", proposal=pending()).status_code)
    change_if("afterwards")
    home.monitor(1)
    assert answers == {"before proposing": [409], "before approving": [303, 409], "afterwards": [303, 303]}[when]
    assert ids["GRIM"] in {one["id"] for one in home.listed()}


def test_a_dismissal_does_not_answer_a_confirmation_that_came_meanwhile(home, ids, analyst):
    send, choice = analyst.form(), offered(analyst, ids["GRIM"], "dismissed")
    row = "Grimvater Fictional Bank,GRIMXZ22,confirmed,Officer,2025-02-01,Same bank"
    home.add_input("decisions", "decisions.csv", f"bank,entry,decision,who,when,why\n{row}")
    home.monitor(1)
    assert send("match", finding=ids["GRIM"], match=choice, note="Another bank.").status_code == 409


def test_once_signing_in_is_demanded_deleting_a_confirmation_or_an_escalation_accepts_nothing(home, ids):
    rows = [
        f"Grimvater Fictional Bank,GRIMXZ22,{said},Typed"
        for said in ("dismissed,A,2025-01-01", "confirmed,B,2025-02-01")
    ]
    heading = "bank,entry,decision,who,when,why"
    home.add_input("decisions", "decisions.csv", "\n".join([heading, *rows]))
    home.monitor(1)
    home.review(ids["VOID"])
    before_escalating = (home.folder / "reviews.yaml").read_text()
    home.review(ids["VOID"], "escalated")
    home.change_ruleset("rules:", "governance: {signed_in_decisions: true}\nrules:")
    home.monitor(1)
    home.write("decisions.csv", "\n".join([heading, rows[0]]))
    home.write("reviews.yaml", before_escalating)
    home.monitor(1)
    assert states(home) == {"GRIM": "open", "VOID": "escalated", "LATE": "open"}


def test_caps_that_the_open_payments_already_pass_are_refused(ids, analyst):
    waiver = {"finding": ids["LATE"], "expires": "2025-06-30", "note": "Licence."}
    assert "which is 1 payment" in analyst.send("waive", **waiver, max_payments="0", **{"max_amount:USD": "9"}).text
    assert "which is USD 7.00" in analyst.send("waive", **waiver, max_payments="1", **{"max_amount:USD": "6"}).text


def test_a_proposed_waiver_shows_every_bank_that_it_names(home, ids, analyst):
    home.change_ruleset("rules:", "governance: {signed_in_decisions: true}\nrules:")
    scope = "rule: sanctions-separation, banks: [VOIDXZ22, SOONXZ22]"
    home.write("waivers.yaml", f"waivers: [{{{scope}, reason: r, approver: a, expires: 2025-12-01}}]")
    home.monitor(1)
    for page in ("/approvals", f"/findings/{ids['VOID']}"):
        assert "on VOIDXZ22 and SOONXZ22, later ones too" in analyst.read(page)


@pytest.mark.parametrize(("name", "after"), [("swiss.csv", "open"), ("list2.csv", "closed")])
def test_a_dismissal_does_not_reach_a_like_entry_of_another_watchlist(home, ids, name, after):
    row = "Grimvater Fictional Bank,GRIMXZ22,dismissed,Someone,2025-02-01,Typed"
    home.add_input("decisions", "decisions.csv", f"bank,entry,decision,who,when,why\n{row}")
    home.monitor(1)
    home.write(name, "bic,name\nGRIMXZ22,Grimwater Fictional Bank")
    home.change_ruleset("sanctions: list.csv", f"sanctions: [list.csv, {name}]")
    home.monitor(1)
    assert states(home)["GRIM"] == after
