"""A reference row that changes does not let a payment pass."""

import sqlite3
from contextlib import closing
from datetime import date

import pytest

from support.home import OWN, Desk, paid

pytestmark = pytest.mark.slow

WAIVER = "waivers: [{{finding: '{}', reason: r, approver: a, expires: 2026-01-01, max_payments: 9}}]"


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


@pytest.mark.parametrize(("signed_in", "code"), [("true", 1), ("false", 0)])
def test_where_people_sign_in_a_typed_declaration_closes_nothing(cli, signed_in, code):
    desk = Desk(cli, "home", "[{use: nested-relationships}]", f"governance: {{signed_in_decisions: {signed_in}}}")
    denial = "bank,declared_on,downstream_banks,nested\nALPHXC22,2024-01-01,no,"
    desk.add_input("declarations", "declared.csv", denial)
    assert desk.month(1, f"A,2025-01-10,NESTXE22>ALPHXC22>{OWN},5,USD").code == 1
    desk.write("declared.csv", f"{denial}\nALPHXC22,2025-01-01,yes,NESTXE22")
    assert desk.monitor(1).code == code


def test_an_overwritten_denial_is_a_loss(cli):
    desk = Desk(cli, "home", "[{use: sanctions-separation}]")
    desk.add_input("declarations", "declared.csv", "bank,declared_on,downstream_banks\nALPHXC22,2024-01-01,no")
    assert desk.month(1).code == 0
    desk.write("declared.csv", "bank,declared_on,downstream_banks\nALPHXC22,2024-01-01,yes")
    assert desk.monitor(1).code == 3


@pytest.mark.parametrize(("day", "code"), [("01-05", 1), ("01-11", 0)])
@pytest.mark.parametrize("frozen", ["GRIMXZ22", "VOIDXZ22"])
def test_a_reviewed_payment_opens_if_it_followed_a_further_measure_or_its_owners(cli, day, code, frozen):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,listed_on,measure\nGRIMXZ22,2020-01-01,non-blocking")
    desk.add_input("ownership", "owners.csv", "owner,asset,percent\nVOIDXZ22,GRIMXZ22,100")
    desk.month(1, paid("A", "01-10"))
    desk.review(desk.listed()[0]["id"])
    desk.write("other.csv", f"bic,listed_on,measure\n{frozen},2025-{day},asset freeze")
    desk.change_ruleset("sanctions: list.csv", "sanctions: [list.csv, other.csv]")
    assert desk.monitor(1).code == code
    desk.review(desk.listed("--closed")[0]["id"])
    assert desk.monitor(1).code == 0


def test_a_typed_dismissal_covers_only_the_entries_that_it_first_met(cli):
    desk = Desk(cli, "home")
    desk.write("list.csv", "name,country\nGrimvater Bank,RU")
    desk.add_input("entities", "banks.csv", "id,name\nGRIMTR22,Grimvater Bank")
    decision = "bank,entry,decision,who,when,why\nGRIMTR22,Grimvater Bank,dismissed,Desk,2025-01-02,Not Russian"
    desk.add_input("decisions", "decisions.csv", decision)
    assert [desk.month(1, paid("A", "01-10", "GRIMTR22")).code, desk.month(2).code] == [0, 0]
    desk.write("list.csv", "name,country\nGrimvater Bank,RU\nGrimvater Bank,TR")
    assert desk.monitor(2).code == 1


def test_the_earlier_of_two_days_of_listing_counts(cli):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,date of application,date designated\nGRIMXZ22,2025-02-01,2022-02-24")
    assert desk.month(1, paid("A", "01-10")).code == 1


def test_a_stopped_payment_with_a_possible_match_is_lowered_once(cli):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,name\nGRIMXZ22,Grimvater Bank")
    desk.write("in/a.csv", f"payment_id,date,route,amount,currency,status\n{paid('A', '01-10', 'Grimvater Bank')},RJCT")
    desk.month(1)
    assert [one["severity"] for one in desk.listed()] == ["high"]


def test_a_review_of_a_payment_with_no_rate_does_not_cover_another_amount(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.change_ruleset("inputs: {", "inputs: {base: USD, ")
    desk.month(1, f"A,2025-01-10,ALPHXC22>{OWN},5,EUR")
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(1).code == 0
    desk.write("in/1.csv", (desk.folder / "in/1.csv").read_text().replace(",5,EUR", ",5000000,EUR"))
    assert desk.monitor(1, "--replace").code == 1


def test_a_control_total_that_cannot_be_compared_is_named(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "totals.csv", "from,to,count\n2024-12-30,2025-01-05,900")
    assert "such as line 2 of totals.csv" in " ".join(desk.month(1).out.split())


@pytest.mark.parametrize(("then", "code"), [("10,200", 0), ("400,600", 1), ("10,50", 1)])
def test_a_review_of_one_difference_from_a_total_covers_no_other(cli, then, code):
    desk = Desk(cli, "home", "[{use: completeness}]")
    header = "from,to,currency,count,amount\n2025-01-01,2025-01-31,USD,"
    desk.add_input("totals", "totals.csv", f"{header}10,600")
    desk.month(1)
    desk.review(desk.listed()[0]["id"])
    desk.write("totals.csv", header + then)
    assert desk.monitor(1).code == code


def test_a_total_that_was_there_all_along_does_not_stand_for_an_archived_one(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.write("a.csv", "from,to,count\n2025-01-01,2025-01-31,900")
    desk.write("b.csv", "from,to,count\n2025-01-01,2025-01-31,10")
    desk.change_ruleset("inputs: {", "inputs: {totals: [a.csv, b.csv], ")
    assert desk.month(1).code == 1
    desk.change_ruleset("a.csv, ", "")
    assert desk.monitor(1).code == 1


def test_a_stopped_payment_that_is_under_way_again_is_a_conflict(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    header = "payment_id,date,route,amount,currency,status\n"
    desk.write("in/a.csv", f"{header}{paid('A', '01-10')},blocked")
    assert desk.month(1).code == 0
    desk.write("in/b.csv", f"{header}{paid('A', '01-10')},ACSP")
    assert [desk.monitor(1).code, desk.monitor(1, "--replace").code] == [1, 0]
    assert "A" in cli("query", "SELECT payment_id FROM payments", "--home", "home").out.split()


@pytest.mark.parametrize("rows", ['Zorb Bank,"Tollow Bank\nGrimvater Bank"', "Zorb Bank,Tollow Bank\n,Grimvater Bank"])
def test_an_alias_on_a_line_or_a_row_of_its_own_is_screened(cli, rows):
    desk = Desk(cli, "home")
    desk.write("list.csv", f"name,aliases\n{rows}")
    assert desk.month(1, paid("A", "01-10", "Grimvater Bank")).code == 1


def test_a_return_that_names_one_hop_is_shared_with_its_payments_listed_bank(cli):
    desk = Desk(cli, "home")
    desk.month(1, f"A,2025-01-10,VOIDXZ22>ALPHXC22>{OWN},500,USD")
    desk.review(desk.listed()[0]["id"], "reported")
    desk.write(
        "in/back.csv", f"payment_id,date,route,amount,currency,status\nA,2025-03-20,{OWN}>ALPHXC22,480,USD,returned"
    )
    desk.send(*desk.usual(2))
    assert desk.month(3).code == 1
    assert [(one["severity"], one["banks"]) for one in desk.listed()] == [("critical", ["VOIDXZ22"])]


_UETR = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"
_NOTICE = """<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.002.001.10"><FIToFIPmtStsRpt>
<GrpHdr><MsgId>S</MsgId><CreDtTm>2025-{}T10:00:00Z</CreDtTm></GrpHdr>
<TxInfAndSts><OrgnlUETR>{}</OrgnlUETR><TxSts>{}</TxSts></TxInfAndSts></FIToFIPmtStsRpt></Document>"""


@pytest.mark.parametrize(
    ("name", "later", "code"),
    [
        (_UETR, _NOTICE.format("02-15", _UETR, "ACSC"), 1),
        (_UETR, _NOTICE.format("01-29", _UETR, "PDNG"), 1),
        (_UETR, _NOTICE.format("01-29", _UETR, "ACSC"), 0),
        ("A", f"payment_id,date,route,amount,currency\nA,2025-02-15,{OWN}>BETAXB22,500,USD", 1),
        ("A", f"payment_id,date,route,amount,currency\nA,2025-02-15,{OWN}>BETAXB22,7,USD", 0),
    ],
)
def test_what_is_heard_of_a_payment_later_shows_that_it_waited_for_the_listing(cli, name, later, code):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2025-02-10")
    desk.send(f"{name},2025-01-28,GRIMXZ22>ALPHXC22>{OWN},500,USD")
    assert [desk.month(1).code, desk.month(2).code, desk.month(3).code] == [0, 0, 0]
    desk.write("in/later.txt", later)
    assert desk.monitor(3).code == code


@pytest.mark.parametrize("is_waived", [True, False])
def test_a_decision_on_a_stopped_payment_ends_when_its_match_is_confirmed(cli, is_waived):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,name\n,Grimvater Bank")
    desk.add_input("entities", "banks.csv", "id,name\nGRIMXZ22,Grimvater Bank")
    desk.write("in/a.csv", f"payment_id,date,route,amount,currency,status\n{paid('A', '01-10')},blocked")
    desk.month(1)
    [finding] = [one["id"] for one in desk.listed()]
    desk.write("waivers.yaml", WAIVER.format(finding)) if is_waived else desk.review(finding)
    assert desk.monitor(1).code == 0
    desk.write("list.csv", "bic,name\nGRIMXZ22,Grimvater Bank")
    assert desk.monitor(1).code == 1


def test_where_people_sign_in_a_deleted_account_with_a_listed_bank_stays_open(cli):
    desk = Desk(cli, "home", more="governance: {signed_in_decisions: true}")
    register = f"bank,counterparty,type\n{OWN},ALPHXC22,vostro"
    desk.add_input("network", "accounts.csv", f"{register}\n{OWN},VOIDXZ22,vostro")
    desk.month(1)
    desk.write("accounts.csv", register)
    assert desk.month(2).code == 1


def test_a_call_says_when_payments_have_stopped_coming(cli):
    desk = Desk(cli, "home")
    desk.month(1)
    assert "The last payment read is of 2025-01-28" in cli("monitor", "home", "--as-of", "2025-02-20").out


@pytest.mark.parametrize("bad_file", ["in/bad.csv", "banks.csv"])
def test_an_entry_that_only_refused_calls_saw_counts_for_its_days(cli, bad_file):
    desk = Desk(cli, "home")
    desk.add_input("entities", "banks.csv", "id,name\nALPHXC22,Alpha")
    desk.month(1)
    desk.list("VOIDXZ22,", "GRIMXZ22,2025-02-05")
    desk.write(bad_file, "id,country\nA,Nowhere at all\nA,DE\nA,FR")
    assert desk.month(2, paid("A", "02-20")).code == 2
    lines = len(desk.journal)
    assert (desk.monitor(2).code, len(desk.journal)) == (2, lines)
    (desk.folder / bad_file).unlink()
    desk.write("banks.csv", "id,name\nALPHXC22,Alpha")
    desk.list("VOIDXZ22,")
    assert desk.month(3).code == 1
    desk.month(4, paid("B", "04-20"))
    assert desk.states() == {"A": "open"}


@pytest.mark.parametrize("changed", ["rr.csv", "lei-bic.csv"])
def test_what_gleif_said_of_a_bank_counts_after_its_next_edition(cli, changed):
    parent, child, other = "GRIM0000000000000096", "CHILD000000000000071", "OTHER000000000000089"
    names = ["StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "Quantifiers.1.QuantifierAmount"]
    header = ",".join(f"Relationship.{name}" for name in names)
    desk = Desk(cli, "home", "[{use: sanctions-separation, with: {min_hops: 1}}]")
    desk.write("list.csv", f"lei\n{parent}")
    desk.add_input("entities", "lei-bic.csv", f"LEI,BIC\n{child},CHLDDE22XXX")
    desk.add_input("ownership", "rr.csv", f"{header}\n{child},{parent},IS_DIRECTLY_CONSOLIDATED_BY,100")
    assert desk.month(1, "X,2025-01-10,ALPHXC22>CHLDDE22,5,USD").code == 1
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(1).code == 0
    edited = (desk.folder / changed).read_text().replace(parent, other).replace("CHLDDE22", "TOLLDE22")
    desk.write(changed, edited)
    assert desk.month(2, paid("A", "02-20", "CHLDDE22")).code == 1
    assert desk.states()["A"] == "open"
    lines = len(desk.journal)
    assert (desk.monitor(2).code, len(desk.journal)) == (1, lines)
    assert cli("verify", "home", "--rerun").code == 0


def test_a_query_on_the_folder_knows_its_former_entries(cli):
    desk = Desk(cli, "home")
    desk.list("VOIDXZ22,", "GRIMXZ22,")
    desk.month(1, paid("A", "01-20"))
    desk.list("VOIDXZ22,")
    desk.month(2)
    answer = cli("query", "SELECT id FROM banks WHERE sanctioned", "--home", "home", "--as-of", "2025-03-02")
    assert answer.out.split() == ["id", "GRIMXZ22"]


def test_an_answer_that_leaves_the_declarations_is_a_loss(cli):
    desk = Desk(cli, "home", "[{use: counterparty-review}]")
    desk.add_input("declarations", "said.csv", "bank,declared_on,countries,currencies\nALPHXC22,2025-01-01,DE,USD")
    assert desk.month(1).code == 0
    desk.write("said.csv", "bank,declared_on,countries\nALPHXC22,2025-01-01,DE")
    assert desk.month(2).code == 3


def test_a_stopped_payment_that_a_database_puts_under_way_again_stays_a_conflict(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.change_ruleset("payments: in", "payments: [in, {path: hub.db, sql: SELECT * FROM p}]")
    with closing(sqlite3.connect("home/hub.db", isolation_level=None)) as hub:
        hub.execute("CREATE TABLE p (payment_id, date, route, amount, status)")
        insert = f"INSERT INTO p VALUES (?, '2025-01-31', '{OWN}>B', 5, ?)"
        hub.execute(insert, ["X", "blocked"])
        codes = [desk.month(1).code]
        for row in (["X", "ACSP"], ["Y", "settled"]):
            hub.execute(insert, row)
            codes.append(desk.monitor(1).code)
    assert codes == [0, 1, 1]


def test_a_pattern_finds_its_ending_in_capitals_too(cli):
    desk = Desk(cli, "home")
    desk.change_ruleset("payments: in", "payments: 'in/*.csv'")
    desk.write("in/LATE.CSV", f"payment_id,date,route,amount,currency\n{paid('A', '01-10', 'VOIDXZ22')}")
    assert desk.month(1).code == 1


def test_a_heading_may_say_that_it_takes_yes_or_no(cli):
    desk = Desk(cli, "home")
    desk.add_input("entities", "banks.csv", "id,Sanctioned (Y/N)\nALPHXC22,Y")
    assert desk.month(1).code == 1


def test_a_stop_that_a_database_lifts_after_a_listing_is_not_taken_to_precede_it(cli):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2025-02-01")
    desk.change_ruleset("payments: in", "payments: [in, {path: hub.db, sql: SELECT * FROM p}]")
    with closing(sqlite3.connect("home/hub.db", isolation_level=None)) as hub:
        hub.execute("CREATE TABLE p (payment_id, date, route, amount, status)")
        hub.execute(f"INSERT INTO p VALUES ('X', '2025-01-28', '{OWN}>GRIMXZ22', 5, 'blocked')")
        assert desk.month(1).code == 0
        hub.execute("UPDATE p SET status = 'settled'")
    assert desk.month(2).code == 1


@pytest.mark.parametrize(
    ("key", "text", "code"),
    [
        ("entities", "id,Legal Entity Name\nALPHXC22,Zorvath Bank", 1),
        ("entities", "id,Head Office\nALPHXC22,VOIDXZ22", 2),
        ("entities", "id,Head Office,Owner\nALPHXC22,Frankfurt,Sales", 0),
        ("ownership", "owner,asset,percent,from\nVOIDXZ22,ALPHXC22,100,15-Jan-65", 2),
        ("ownership", "owner,asset,percent,to\nVOIDXZ22,ALPHXC22,100,31-Dec-99", 1),
        ("ownership", "owner,asset,percent,from\nVOIDXZ22,ALPHXC22,100,15-Jan-98", 1),
    ],
)
def test_a_reference_cell_counts_or_is_refused(cli, key, text, code):
    desk = Desk(cli, "home")
    desk.write("list.csv", "bic,name\nVOIDXZ22,Zorvath Bank")
    desk.add_input(key, "more.csv", text)
    assert desk.month(1).code == code


@pytest.mark.parametrize(("cell", "code"), [("NULL", 1), (r"\N", 1), ('"=""DE01""' + '"', 1), ("FR01", 0)])
def test_where_takes_a_null_for_a_blank(cli, cell, code):
    desk = Desk(cli, "home")
    desk.change_ruleset("payments: in", "payments: [{path: in, where: {entity: DE01}}]")
    rows = [*(f"{row},DE01" for row in desk.usual(1)), f"{paid('A', '01-10', 'VOIDXZ22')},{cell}"]
    desk.write("in/1.csv", "\n".join(["payment_id,date,route,amount,currency,entity", *rows]))
    assert desk.monitor(1).code == code


def test_a_closed_account_that_leaves_the_register_keeps_its_day(cli):
    desk = Desk(cli, "home", "[{use: displacement}, {use: counterparty-review}]")
    others = f"bank,counterparty,type,closed\n{OWN},ALPHXC22,vostro,\n"
    desk.add_input("network", "accounts.csv", f"{others}{OWN},OLDDXF22,vostro,2025-03-31")
    desk.send(f"A,2025-01-07,OLDDXF22>{OWN},5,USD", *(row for month in (1, 2, 3, 4) for row in desk.usual(month)))
    assert desk.monitor(4).code == 0
    desk.write("accounts.csv", others)
    assert desk.month(5, f"B,2025-05-10,OLDDXF22>ALPHXC22>{OWN},5,USD").code == 1
    # As in a new folder, the payment from while it was open now has no account.
    assert [one["rule"] for one in desk.listed()] == ["displacement", "counterparty-review"]


@pytest.mark.parametrize(("row", "code"), [("IR,black list,2025-02-21,", 1), ("IR,grey list,2024-02-21,2024-12-31", 0)])
def test_a_country_that_moves_to_another_list_still_counts_for_its_earlier_days(cli, row, code):
    desk = Desk(cli, "home", "[{use: country-exposure, severity: high}]")
    desk.add_input("country_risk", "countries.csv", "country,list,from,to\nIR,grey list,2024-02-21,")
    assert desk.month(1, f"A,2025-01-10,ALPHXC22>{OWN}>BETAIR33,500000,USD").code == 1
    desk.write("countries.csv", f"country,list,from,to\n{row}")
    assert desk.month(2).code == code


def test_a_file_in_a_folder_below_still_belongs_to_its_series(cli):
    def export(name, month, first, last):
        days = (date(2025, month, day) for day in range(first, last + 1))
        rows = [f"{name}{day},{day},ALPHXC22>{OWN},10,USD" for day in days if day.weekday() < 5]
        (desk.folder / name).parent.mkdir(exist_ok=True)
        desk.write(name, "\n".join(["payment_id,date,route,amount,currency", *rows]))

    desk = Desk(cli, "home", "[{use: completeness}]")
    export("in/branch-1.csv", 1, 1, 15)
    export("in/done/branch-2.csv", 1, 16, 31)
    export("in/head-1.csv", 1, 1, 31)
    export("in/head-2.csv", 2, 1, 28)
    assert desk.monitor(2).code == 1
    assert ["in/branch-#.csv" in one["action"] for one in desk.listed()] == [True]
