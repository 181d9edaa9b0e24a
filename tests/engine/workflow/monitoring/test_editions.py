"""Reference files, rulesets and flags that change between calls."""

import shutil

import pytest

from support.home import HEADER, OWN, Desk

pytestmark = pytest.mark.slow

LARGE = "SELECT route[1] AS bank, list(payment_id) AS payment_id FROM payments WHERE amount > 1000 GROUP BY 1"
POLICY = f"[{{id: large, use: query, severity: high, with: {{sql: '{LARGE}'}}}}]"


@pytest.fixture
def desk(cli):
    return Desk(cli, "home")


def audits(desk):
    return [line["period"] for line in desk.journal if line["kind"] == "audited"]


def test_a_delisted_bank_counts_for_the_payments_before_it_was_missed(desk):
    desk.list("VOIDXZ22,", "GRIMXZ22,2020-01-01")
    desk.month(1)
    desk.list("VOIDXZ22,")
    assert desk.month(2).code == 0
    desk.month(3, f"A,2025-03-01,{OWN}>GRIMXZ22,5,USD", f"B,2025-03-02,{OWN}>GRIMXZ22,5,USD")
    assert desk.states() == {"A": "open"}


@pytest.mark.parametrize(("left", "code"), [(15, 0), (14, 3)])
def test_a_list_that_loses_over_five_entries_is_doubted_until_that_is_accepted_once(desk, left, code):
    entries = [f"GR{letter}MXZ22," for letter in "ABCDEFGHIJKLMNOPQRST"]
    desk.list(*entries)
    desk.month(1)
    desk.list(*entries[:left])
    assert [desk.monitor(1).code, desk.month(2).code] == [code, code]
    desk.retire("list.csv")
    assert desk.monitor(2).code == 0
    desk.list(*entries[:2])
    assert desk.monitor(2).code == 3


def test_an_own_bank_that_is_no_longer_named_is_doubted(desk):
    desk.change_ruleset(f"own: {OWN}", f"own: [{OWN}, OLDBXA22]")
    desk.month(1, "A,2025-01-10,OLDBXA22>LATEXZ22,5,USD")
    desk.change_ruleset(", OLDBXA22", "")
    done = desk.month(2)
    assert (done.code, "the own bank OLDBXA22 is no longer given" in done.out) == (3, True)


def test_a_new_edition_that_matches_nothing_leaves_earlier_months_alone(desk, cli):
    desk.month(1)
    desk.month(2)
    before = len(audits(desk))
    desk.list("VOIDXZ22,", "NOBOXZ22,")
    desk.monitor(2)
    assert audits(desk)[before:] == ["2025-02"]
    shutil.move("home", "moved")
    assert cli("verify", "moved", "--rerun").code == 0


def test_a_listed_bank_with_an_open_account_is_critical_and_heads_the_page(desk):
    desk.add_input("network", "accounts.csv", f"bank,counterparty,type\n{OWN},ALPHXC22,vostro")
    assert desk.month(1).code == 0
    desk.list("VOIDXZ22,", "ALPHXC22,2025-02-02")
    assert (desk.monitor(1).code, [one["severity"] for one in desk.listed()]) == (1, ["critical"])
    assert "Newly listed" in (desk.folder / "index.html").read_text()


def test_a_review_of_payments_does_not_cover_an_account_that_is_opened_later(desk):
    register = f"bank,counterparty,type,opened\n{OWN},ALPHXC22,vostro,"
    desk.add_input("network", "accounts.csv", register)
    desk.month(1, f"A,2025-01-10,{OWN}>VOIDXZ22,5,USD")
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(1).code == 0
    (desk.folder / "accounts.csv").write_text(f"{register}\n{OWN},VOIDXZ22,vostro,2025-02-02\n")
    assert (desk.monitor(1).code, desk.states()) == (1, {"A": "explained"})
    desk.review(desk.listed()[0]["id"])
    assert desk.monitor(1).code == 0


@pytest.mark.parametrize(
    ("kind", "rule", "before", "after"),
    [
        (
            "network",
            "counterparty-review",
            f"bank,counterparty,type,closed\n{OWN},BETAIR33,vostro,2025-01-05\n{OWN},ALPHXC22,vostro,",
            f"bank,counterparty,type\n{OWN},BETAIR33,vostro\n{OWN},ALPHXC22,vostro",
        ),
        ("country_risk", "country-exposure", "country\nIR\nKP", "country\nKP"),
    ],
)
def test_nothing_lapses_because_a_closing_day_or_a_country_was_deleted(desk, kind, rule, before, after):
    desk.add_input(kind, "reference.csv", before)
    desk.change_ruleset("rules: [", f"rules: [{{use: {rule}, severity: high}}, ")
    desk.month(1, f"A,2025-01-10,BETAIR33>{OWN},500000,USD")
    raised = {one["id"] for one in desk.listed() if "BETAIR33" in one["banks"]}
    (desk.folder / "reference.csv").write_text(after)
    assert desk.monitor(1).code == 1
    assert {one["id"] for one in desk.listed()} >= raised != set()


def test_a_payment_with_a_listed_bank_is_open_on_the_day_it_is_read(desk):
    done = desk.month(1, f"A,2025-02-01,{OWN}>VOIDXZ22,5,USD")
    assert (done.code, desk.runs, desk.states()) == (1, ["2025-01"], {"A": "open"})


@pytest.mark.parametrize(("since", "states"), [("", {"A": "open", "B": "open"}), ("since: 2025-02-01,", {"B": "open"})])
def test_a_new_rule_applies_to_the_past_unless_it_says_since(desk, since, states):
    desk.month(1, f"A,2025-01-10,X>{OWN},5000,USD")
    desk.month(2, f"B,2025-02-10,X>{OWN},5000,USD")
    desk.change_ruleset("rules: [", f"rules: [{POLICY[1:-1].replace('use:', f'{since} use:')}, ")
    done = desk.monitor(2)
    assert (done.code, "Raised by this call: 1 finding" in done.out, desk.states()) == (1, True, states)


@pytest.mark.parametrize("rule", ["sanctions-separation", "completeness"])
def test_since_is_refused_where_it_would_hide_a_breach_or_a_gap(cli, rule):
    done = Desk(cli, "home", f"[{{use: {rule}, since: 2025-02-01}}]").month(1)
    assert (done.code, "since" in done.err) == (2, True)


def test_a_finding_lapses_when_its_payment_is_corrected_and_not_when_its_rule_is(cli):
    desk = Desk(cli, "home", POLICY)
    desk.month(1, f"A,2025-01-10,X>{OWN},5000,USD")
    desk.month(2, f"B,2025-02-10,Y>{OWN},5000,USD")
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1), f"A,2025-01-10,X>{OWN},50,USD"]))
    done = desk.monitor(2, "--replace")
    assert (done.code, "Lapsed, since" in done.out, desk.states()) == (1, True, {"B": "open"})
    desk.change_ruleset("> 1000", "> 9000")
    assert (desk.monitor(2).code, [one["found"] for one in desk.listed()]) == (1, [False])


@pytest.mark.parametrize("flags", [("--to", "2025-01-20"), ("--as-of", "2025-01-20"), ("--as-of", "2026-06-01")])
def test_a_flag_binds_only_its_own_call(cli, flags):
    desk = Desk(cli, "home", "[{use: completeness}, {use: sanctions-separation}]")
    assert desk.month(1).code == 0
    desk.monitor(1, *flags)
    assert [desk.monitor(1).code, desk.month(2).code] == [0, 0]
    assert desk.month(3, f"A,2025-03-28,{OWN}>VOIDXZ22,5,USD").code == 1


def test_pruning_spares_a_period_that_has_not_been_audited(desk, cli):
    desk.month(1)
    desk.send(*desk.usual(2))
    desk.monitor(1)
    done = cli("ledger", "remove", "home/ledger", "--before", "2025-03-01")
    assert (done.code, "2.csv" in cli("ledger", "list", "home/ledger").out) == (2, True)


def test_a_correction_takes_over_the_name_of_its_file_and_next_months_export_does_not(desk, cli):
    desk.month(1)
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1)[1:]]))
    assert "Added 1.csv: 9 legs" in desk.monitor(1, "--replace").out
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(2)]))
    assert "Added 1.csv (2): 10 legs" in desk.monitor(2, "--replace").out
    assert cli("query", "SELECT count(*) FROM payments", "--home", "home").out.split()[-1] == "19"


def test_a_late_payment_meets_every_rule_though_its_look_back_was_pruned(cli):
    desk = Desk(cli, "home", POLICY)
    desk.month(1)
    desk.month(2)
    (desk.folder / "in/1.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    assert desk.monitor(2).code == 0
    assert desk.month(2, f"A,2025-02-10,X>{OWN},5000,USD").code == 1


@pytest.mark.parametrize(
    ("later", "code"), [("01-31,EUR,0", 1), ("01-07,USD,3", 1), ("01-31,USD,10", 0), ("01-31,,10", 0)]
)
def test_an_archived_total_counts_until_others_have_its_days_and_currency(cli, later, code):
    desk = Desk(cli, "home", "[{use: completeness}]")
    desk.add_input("totals", "first.csv", "from,to,currency,count\n2025-01-01,2025-01-31,USD,99")
    assert desk.month(1).code == 1
    desk.write("second.csv", f"from,to,currency,count\n2025-01-01,2025-{later}")
    desk.change_ruleset("first.csv", "second.csv")
    assert desk.monitor(1).code == code


@pytest.mark.parametrize(("risk", "found"), [("", [False]), ("2", [])])
def test_a_finding_lapses_for_a_corrected_cell_and_not_for_an_emptied_one(cli, risk, found):
    sql = "SELECT id AS bank, list(payment_id) AS payment_id FROM payments JOIN banks ON id = route[1] WHERE risk > 7"
    desk = Desk(cli, "home", f"[{{use: query, severity: high, with: {{sql: '{sql} GROUP BY 1'}}}}]")
    desk.add_input("entities", "banks.csv", f"id,risk\nALPHXC22,9\n{OWN},1")
    assert desk.month(1).code == 1
    desk.write("banks.csv", f"id,risk\nALPHXC22,{risk}\n{OWN},1")
    desk.monitor(1)
    assert [one["found"] for one in desk.listed()] == found


def test_a_finding_does_not_lapse_for_want_of_its_history(cli):
    sql = LARGE.replace("1000", "5 * (SELECT min(amount) FROM history)")
    desk = Desk(cli, "home", POLICY.replace(LARGE, sql))
    desk.month(1)
    desk.send(*(row.replace(",10,", ",100,") for row in desk.usual(2)))
    assert desk.monitor(2).code == 1
    (desk.folder / "in/1.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--file", "1.csv")
    assert (desk.monitor(2).code, [one["found"] for one in desk.listed()]) == (1, [False])


def test_a_last_day_in_the_ruleset_does_not_end_the_monitoring_in_silence(cli):
    desk = Desk(cli, "home", POLICY)
    desk.change_ruleset("inputs: {", "inputs: {to: 2025-01-31, ")
    assert [desk.month(1).code, desk.month(2, f"A,2025-02-10,X>{OWN},5000,USD").code] == [0, 3]


def test_a_missing_month_is_no_pass_under_any_ruleset(desk):
    assert [desk.month(1).code, desk.month(3).code] == [0, 3]
    desk.retire("2025-02")
    assert desk.monitor(3).code == 0


@pytest.mark.parametrize(
    "rule",
    [
        "use: query, with: {sql: 'SELECT route[1] AS bank FROM payments WHERE amount > 1000'}",
        "use: match, with: {select: counterparties, where: {payments_in: {above: 10}}}",
    ],
)
def test_what_happened_in_a_month_stays_open_though_its_rule_names_no_payment(cli, rule):
    desk = Desk(cli, "home", f"[{{severity: high, {rule}}}]")
    desk.send(*desk.usual(1), f"A,2025-01-10,ALPHXC22>{OWN},5000,USD", *desk.usual(2))
    assert desk.monitor(2).code == 1
    desk.review(desk.listed()[0]["id"])
    assert desk.month(3).code == 0


def test_after_pruning_a_new_rule_reaches_the_past_and_lost_history_raises_nothing(cli):
    only_old = "SELECT 1 AS subject FROM history HAVING min(date) > DATE ''2025-01-31''"
    desk = Desk(cli, "home", f"[{{id: old, use: query, severity: high, with: {{sql: '{only_old}'}}}}]")
    desk.month(1)
    desk.month(2, f"A,2025-02-10,X>{OWN},5000,USD")
    (desk.folder / "in/1.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    assert desk.monitor(2).code == 0
    desk.change_ruleset("rules: [", f"rules: [{POLICY[1:-1]}, ")
    assert (desk.monitor(2).code, [one["rule"] for one in desk.listed()]) == (1, ["large"])


def test_a_late_payment_of_a_month_that_from_has_dropped_is_no_pass(cli):
    desk = Desk(cli, "home", POLICY)
    desk.month(1)
    assert desk.month(2, flags=["--from", "2025-02-01"]).code == 0
    assert desk.month(3, f"A,2025-01-10,X>{OWN},5000,USD").code == 3
    assert desk.monitor(3, "--from", "2025-01-01").code == 1


def test_a_review_is_overdue_by_the_day_of_the_call(cli):
    desk = Desk(cli, "home", "[{use: counterparty-review, severity: high}]")
    desk.add_input("entities", "banks.csv", "id,review_due\nALPHXC22,2025-02-10")
    assert [desk.month(1).code, desk.monitor(1, "--as-of", "2025-02-11").code] == [0, 1]


def test_a_dismissal_that_ends_after_its_payments_were_pruned_is_no_pass(desk, cli):
    heading = "bank,entry,decision,who,when,why\n"
    desk.add_input("decisions", "d.csv", f"{heading}VOIDXZ22,VOIDXZ22,dismissed,Desk,2025-01-01,Another bank")
    desk.month(1, f"A,2025-01-10,VOIDXZ22>{OWN},5,USD")
    desk.month(2)
    (desk.folder / "in/1.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    assert desk.monitor(2).code == 0
    desk.write("d.csv", heading)
    assert desk.monitor(2).code == 3
    desk.retire("VOIDXZ22")
    assert desk.monitor(2).code == 0


def test_a_late_payment_of_a_pruned_month_is_no_pass_where_a_rule_could_not_test_it(cli):
    desk = Desk(cli, "home", POLICY)
    desk.month(1)
    desk.month(2)
    (desk.folder / "in/1.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--before", "2025-02-01")
    desk.send(f"A,2025-01-10,X>{OWN},5000,USD")
    assert desk.monitor(2).code == 3
    desk.retire("2025-01")
    assert desk.monitor(2).code == 0


def test_without_keep_open_a_finding_still_fails_when_it_is_raised_or_escalated(cli):
    desk = Desk(cli, "home", more="keep_open: false")
    desk.month(1)
    assert [desk.month(2, f"A,2025-01-10,VOIDXZ22>{OWN},5,USD").code, desk.month(3).code] == [1, 0]
    desk.review(desk.listed()[0]["id"], "escalated")
    assert desk.monitor(3).code == 1
