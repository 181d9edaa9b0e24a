"""The ruleset `monitoring`. Its own YAML tests have a case and a near miss for each rule."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bench.scenarios import trial
from cbaudit.engine import chance_of_count, chance_of_share
from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.counterparty_review.rule import CounterpartyReview
from cbaudit.plugins.scenarios.dropped_bank import DroppedBank
from cbaudit.plugins.scenarios.new_corridor import NewCorridor
from cbaudit.plugins.scenarios.resubmission import Resubmission
from cbaudit.plugins.scenarios.round_trip import RoundTrip
from support.effort import examples


def paid(day, route, amount=100, **more):
    return {"date": f"2025-{day}", "route": route, "amount": amount, "currency": "USD", **more}


def test_every_rule_has_a_test_that_fires_and_a_near_miss(cli):
    done = cli("test", "monitoring")
    assert (done.code, "No test here" in done.out) == (0, False)


@pytest.mark.slow
def test_planted_typologies_are_found_with_few_false_alarms(tmp_path):
    missed, alarms, months = trial(1, tmp_path, planted=True)
    assert len(missed) <= 1
    assert 100 * len(alarms) <= months


@given(st.integers(1, 60), st.floats(0.1, 40), st.floats(0.01, 2))
def test_the_tail_of_a_count_is_the_sum_of_its_terms(count, mean, burstiness):
    below = sum(stats.nbinom.pmf(range(count), 1 / burstiness, 1 / (1 + burstiness * mean)))
    assert chance_of_count(count, mean, burstiness) == pytest.approx(1 - below, abs=1e-9)


@given(st.integers(0, 12), st.integers(0, 12), st.integers(0, 30), st.integers(1, 30))
def test_the_tail_of_a_share_after_one_month_is_beta_binomial(some, others, earlier, rest):
    expected = stats.betabinom.sf(some - 1, some + others, earlier + 0.5, rest + 0.5)
    assert chance_of_share(some, some + others, [(earlier, earlier + rest)]) == pytest.approx(expected, abs=1e-9)


def test_a_share_that_has_wandered_must_rise_further():
    assert chance_of_share(40, 100, [(20, 100)] * 8) < 0.001 < chance_of_share(40, 100, [(5, 100), (35, 100)] * 4)


@settings(max_examples=examples(25))
@given(
    st.lists(
        st.tuples(st.booleans(), st.integers(1, 12), st.sampled_from([1000, 1009, 1011, 5000])), min_size=4, max_size=8
    )
)
def test_round_trips_are_those_of_a_plain_search(rows):
    payments = [paid(f"03-{day:02}", "A>US>B" if out else "B>US>A", amount) for out, day, amount in rows]
    outcome = run_rule(
        RoundTrip, make_network(payments=[*payments, paid("03-01", "C>US")], own="US"), chance=1, min_trips=2
    )

    def trips(way):
        pairs = [
            (one, other)
            for one, (out, day, amount) in enumerate(rows)
            for other, (back, later, returned) in enumerate(rows)
            if out == way != back and 0 <= later - day <= 5 and abs(returned - amount) <= amount / 100
        ]
        return min(len({one for one, _ in pairs}), len({other for _, other in pairs}))

    assert bool(outcome.findings) == (max(trips(True), trips(False)) >= 2)


def test_a_resubmission_that_leaves_out_a_listed_bank_is_critical_and_about_the_respondent():
    payments = [paid("02-27", "A>US>X>B", 5000, status="rejected"), paid("03-04", "A>US>N>B", 4980)]
    network = make_network(payments=payments, own="US", sanctioned="X", start=date(2025, 3, 1))
    [finding] = run_rule(Resubmission, network).findings
    assert (finding.banks, finding.severity) == (["A", "X"], "critical")


def test_declared_countries_need_no_history():
    payments = [paid(f"03-0{day}", "ALPHXC22>HARBXA22>FARAXE22", 50_000) for day in (3, 4, 5)]
    found = [
        run_rule(
            NewCorridor, make_network(payments=payments, own="HARBXA22", banks={"ALPHXC22": {"countries": declared}})
        )
        for declared in ("XD;XF", "XD XE")
    ]
    assert [len(outcome.findings) for outcome in found] == [1, 0]


def test_legs_that_name_only_their_own_side_cannot_show_a_dropped_bank():
    uetr = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"
    legs = [paid("03-03", route, payment_id=uetr) for route in ("O>A>US", "US>N>B")]
    assert not run_rule(DroppedBank, make_network(payments=legs, own="US")).applicable


def test_a_token_payment_does_not_hide_an_account_that_wakes():
    payments = [paid(f"{month:02}-15", "B>US") for month in range(1, 13)]
    payments += [paid("01-10", "A>US", 50_000), paid("11-10", "A>US", 1), paid("12-10", "A>US", 50_000)]
    network = make_network(payments=payments, own="US", start=date(2025, 12, 1), as_of=date(2025, 12, 31))
    assert "reactivated" in [finding.evidence["reason"] for finding in run_rule(CounterpartyReview, network).findings]


def test_a_counterparty_that_is_always_above_what_it_declared_has_no_excuse():
    payments = [paid(f"{month:02}-15", "A>US", count=40) for month in range(1, 10)]
    network = make_network(payments=payments, own="US", banks={"A": {"expected_payments": 10}}, start=date(2025, 9, 1))
    assert run_rule(CounterpartyReview, network, chance=0.001).metrics["above_expected"] == 1


@pytest.mark.parametrize(
    ("rule", "register", "entities", "rows", "code"),
    [
        ("counterparty-review", "status\nUS,A,vostro,Closed - 2024", "", ["12-30,A>US"], 1),
        ("counterparty-review", "status\nUS,A,vostro,frozen", "", ["12-30,A>US"], 1),
        ("counterparty-review", "opened\nUS,A,vostro,2025-12-15", "", [], 0),
        ("counterparty-review", "opened\nUS,A,vostro,2025-01-15", "", [], 1),
        (
            "counterparty-review",
            "x\nUS,ALPHXC22,vostro,",
            "id,expected_payments\nALPHXC22,1",
            ["12-30,ALPHXC22001>US", "12-30,ALPHXC22002>US"],
            1,
        ),
        (
            "counterparty-review",
            "x\nUS,ALPHXC22,vostro,",
            "",
            [f"{month:02}-20,ALPHXC22001>US" for month in range(1, 13)],
            0,
        ),
        ("nested-relationships", "x\nUS,SUB,vostro,", "id,parent\nSUB,US", ["12-30,N>SUB>US"], 1),
        ("sanctions-separation", "closed\nUS,X,vostro,2022-03-01", "id,sanctioned\nX,yes", [], 0),
        ("sanctions-separation", "closed\nUS,X,vostro,2026-03-01", "id,sanctioned\nX,yes", [], 1),
    ],
)
def test_what_the_register_says_of_an_account(run, write, rule, register, entities, rows, code):
    rows = [*(f"{month:02}-28,B>US" for month in range(1, 13)), *rows]
    flags = ["--payments", write("p.csv", "\n".join(["date,route", *(f"2025-{row}" for row in rows)]))]
    flags += ["--network", write("a.csv", f"bank,counterparty,type,{register}\nUS,B,nostro,")]
    flags += ["--entities", write("e.csv", entities)] if entities else []
    flags += ["--ruleset", write("r.yaml", f"rules: [{{use: {rule}, severity: high}}]")]
    assert run(*flags, "--own", "US", "--as-of", "2025-12-31").code == code


def test_an_unknown_status_is_warned_of(run, write):
    register = write("a.csv", "bank,counterparty,type,status\nUS,A,vostro,K7")
    assert "is not understood" in run("--network", register).out


def test_the_respondent_that_brought_the_risk_comes_before_the_correspondent(run, write):
    rows = ["route,amount", "R>US>N>X,10", *["A>US>N,900"] * 200]
    done = run(
        "--payments",
        write("p.csv", "\n".join(rows)),
        "--own",
        "US",
        "--sanctions",
        write("w.txt", "X"),
        "--ruleset",
        "review",
    )
    profiles = done.rule("counterparty-review")["profiles"]
    assert [profile["activity"]["bank"] for profile in profiles] == ["R", "N", "A"]
    assert "under 1% of its own" in profiles[1]["reasons"][0]


def test_resubmissions_do_not_excuse_each_other_and_a_branch_code_changes_no_route():
    payments = []
    for day, sender in ((3, "ALPHXC22"), (10, "ALPHXC22001"), (17, "ALPHXC22")):
        payments += [paid(f"03-{day:02}", "ALPHXC22>US>CORRXB22>B", 4812, status="rejected")]
        payments += [paid(f"03-{day + 1:02}", f"{sender}>US>N>B", 4812)]
    payments += [paid("03-20", "C>US>CORRXB22>B", 77, status="rejected"), paid("03-21", "C>US>CORRXB22001>B", 77)]
    assert len(run_rule(Resubmission, make_network(payments=payments, own="US")).findings) == 3


def test_round_trips_count_across_the_end_of_a_month_and_go_the_way_they_began():
    trips = [("07-28", "07-29", 5000), ("07-30", "08-01", 7000), ("07-31", "08-04", 9000)]
    payments = [paid("01-02", "C>US")]
    for out, back, amount in trips:
        payments += [paid(out, "RESPXB22>US>A", amount), paid(back, "A>US>RESPXB22001", amount)]
    [finding] = run_rule(RoundTrip, make_network(payments=payments, own="US", start=date(2025, 8, 1))).findings
    assert finding.evidence["route"] == ["RESPXB22", "US", "A"]


@pytest.mark.parametrize(
    ("before", "after"), [("GRIMXZ22001>US>B", "N>US>B"), ("GRIMXZ22>R>US>B", "R>US>B")], ids=["branch", "left out"]
)
def test_a_listed_banks_flow_is_followed(run, write, before, after):
    rows = [
        f"2025-{month:02}-{day:02},{before if month < 7 else after}" for month in range(1, 8) for day in range(2, 28, 2)
    ]
    flags = ["--payments", write("p.csv", "\n".join(["date,route", *rows])), "--own", "US", "--from", "2025-07-01"]
    flags += ["--sanctions", write("w.csv", "bic,listed_on\nGRIMXZ22,2025-07-01")]
    done = run(*flags, "--ruleset", write("r.yaml", "rules: [{use: displacement}]"))
    assert [one["evidence"]["to"] for one in done.rule("displacement")["findings"]] == [after[0]]


def test_months_above_what_was_declared_do_not_excuse_the_next():
    counts = [5, 5, 5, 5, 7, 10, 14, 20, 28]
    payments = [paid(f"{month:02}-15", "A>US", count=count) for month, count in enumerate(counts, 1)]
    network = make_network(payments=payments, own="US", banks={"A": {"expected_payments": 5}}, start=date(2025, 9, 1))
    assert run_rule(CounterpartyReview, network, chance=0.001).metrics["above_expected"] == 1


def test_earlier_months_show_that_the_export_can_name_a_dropped_bank():
    uetrs = [f"0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c3{digit}" for digit in "12"]
    legs = [paid("02-03", route, payment_id=uetrs[0]) for route in ("O>A>US", "O>A>US>N>B")]
    legs += [paid("03-03", route, payment_id=uetrs[1]) for route in ("O>A>US", "US>N>B")]
    [finding] = run_rule(DroppedBank, make_network(payments=legs, own="US", start=date(2025, 3, 1))).findings
    assert finding.evidence["dropped"] == "O"


@pytest.mark.parametrize(
    ("is_listed", "usual", "found"), [(True, 0, ["critical"]), (False, 0, []), (True, 20, [])], ids=str
)
def test_a_second_try_without_its_listed_first_bank_is_a_resubmission(is_listed, usual, found):
    payments = [paid("03-03", "GRIM>A>US>B", 4812, status="rejected"), paid("03-04", "A>US>B", 4812)]
    payments += [paid(f"02-{day + 1:02}", "A>US>B", 4812) for day in range(usual)]
    payments += [paid("01-02", "GRIM>A>US>B", 5)]
    banks = {"GRIM": {"sanctioned": is_listed}}
    network = make_network(payments=payments, own="US", banks=banks, start=date(2025, 3, 1))
    assert [finding.severity.value for finding in run_rule(Resubmission, network).findings] == found


@pytest.mark.parametrize(
    ("again", "found"), [(["S>US", "US>Z>E"], 1), (["S>US", "US>V>E"], 0), (["US>Z>E"], 1), (["US>V>E"], 0)]
)
def test_a_stopped_leg_out_that_goes_again_by_another_route_is_a_resubmission(again, found):
    first, second = (f"0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c3{digit}" for digit in "12")
    legs = [paid("01-02", "C>US"), paid("03-09", "S>US", 7341, payment_id=first)]
    legs += [paid("03-10", "US>V>E", 7341, payment_id=first, status="rejected")]
    legs += [paid("03-12", route, 7341, payment_id=second if len(again) == 2 else first) for route in again]
    assert len(run_rule(Resubmission, make_network(payments=legs, own="US")).findings) == found
