import csv
from collections import Counter
from datetime import date

import openpyxl
import pytest

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.counterparty_review.rule import CounterpartyReview

END = date(2025, 12, 31)


def monthly(route, counts, amount=100, currency="USD"):
    return [
        {"route": route, "date": date(2025, month, 28), "amount": amount, "currency": currency, "count": count}
        for month, count in enumerate(counts, 1)
        if count
    ]


def review(payments, options=None, **network):
    network = {"own": "US", "as_of": END, "base": "USD"} | network
    steady = monthly("Z>US", [1] * 12)
    return run_rule(CounterpartyReview, make_network(payments=[*steady, *payments], **network), **options or {})


def reasons(outcome):
    return {(finding.banks[0], finding.evidence["reason"]) for finding in outcome.findings}


@pytest.mark.parametrize(
    ("expected", "over"),
    [
        ({"expected_payments": 4}, []),
        ({"expected_payments": 3.9}, ["2025-02"]),
        ({"expected_payments": 0}, ["2025-01", "2025-02"]),
        ({"expected_amount": 133.34}, []),
        ({"expected_amount": 133.33}, ["2025-02"]),
    ],
)
def test_a_month_in_and_out_together_is_held_against_the_expected(expected, over):
    outcome = review([*monthly("A>US", [1, 3]), *monthly("US>A", [0, 3])], banks={"A": expected})
    assert [finding.evidence["months"] for finding in outcome.findings] == ([over] if over else [])
    assert [finding.payments.totals.count for finding in outcome.findings] == ([5 + len(over)] if over else [])


@pytest.mark.parametrize(
    ("counts", "found"),
    [
        ([4, 4, 4, 12], False),
        ([4, 4, 4, 13], True),
        ([1, 1, 50], False),
        ([1, 1, 1, 9], False),
        ([12, 0, 0, 0, 0, 10], True),
        ([0, 0, 0, 0, 10], False),
    ],
)
def test_a_sudden_change_needs_three_months_before_it_and_is_no_trifle(counts, found):
    assert reasons(review(monthly("A>US", counts))) == ({("A", "sudden_change")} if found else set())


def test_a_quiet_account_that_wakes_is_a_sudden_change_and_a_newcomer_is_not_assessed():
    payments = monthly("A>US", [0] * 10 + [10])
    assert reasons(review(payments, accounts="A>US, Z>US")) == {("A", "sudden_change")}
    assert ("A", "sudden_change") in review(payments).unchecked_subjects


def test_value_alone_can_change_suddenly_even_with_no_base():
    payments = [*monthly("A>US", [1, 1, 1], 4000), *monthly("A>US", [0, 0, 0, 1], 12_001)]
    [finding] = review(payments, base=None).findings
    assert finding.message == (
        "A had payments of USD 12,001.00 in April 2025, 3.0 times its earlier monthly mean of USD 4,000.00."
    )


@pytest.mark.parametrize(("last", "dormant"), [(date(2025, 7, 4), True), (date(2025, 7, 5), False)])
def test_an_account_is_dormant_after_its_days(last, dormant):
    outcome = review([{"route": "A>US", "date": last}], accounts="A>US, US>B, Z>US")
    assert reasons(outcome) == {("B", "dormant"), *([("A", "dormant")] if dormant else [])}


def test_dormancy_is_not_judged_on_days_that_were_not_read():
    assert not review([], {"dormant_days": 400}, accounts="A>US, Z>US").findings
    later = review([], accounts="A>US, Z>US", as_of=date(2027, 1, 1))
    assert reasons(later) == {("A", "dormant")}
    assert "Dormancy is not assessed after 2025-12-28, when the payments end." in later.caveats
    undated = review([{"route": "A>US"}], accounts="A>US, Z>US")
    assert (undated.findings, ("A", "dormant") in undated.unchecked_subjects) == ([], True)


def test_unregistered_and_overdue():
    banks = {"A": {"review_due": "2025-12-30"}, "Z": {"review_due": "2025-12-31"}}
    outcome = review(monthly("A>US", [1] * 12), accounts="Z>US", banks=banks)
    assert reasons(outcome) == {("A", "unregistered"), ("A", "review_overdue")}


def test_a_check_without_its_data_is_named_and_is_no_zero():
    outcome = review(monthly("A>US", [1], 10**6, "EUR"), banks={"A": {"expected_amount": 5}})
    assert not outcome.findings
    assert (outcome.metrics["dormant"], outcome.metrics["sudden_change"]) == (None, 0)
    assert outcome.metrics["not_assessed"]["above_expected"] == 2
    assert all(words in " ".join(outcome.caveats) for words in ("no account register", "no amount or rate"))


def test_with_no_check_or_no_own_bank_it_is_no_pass():
    outcome = run_rule(CounterpartyReview, make_network(payments="A>US", own="US"))
    assert (outcome.applicable, outcome.metrics["queue"]) == (False, ["A"])
    assert not run_rule(CounterpartyReview, make_network(payments="A>US")).applicable


@pytest.fixture
def audit(run, write):
    def audit(rows, *flags, entities="id\nUS\n"):
        rules = "[{use: counterparty-review}, {use: sanctions-separation}]"
        return run(
            *("--ruleset", write("r.yaml", f"fail_on: medium\nrules: {rules}")),
            *("--payments", write("p.csv", "\n".join(["route,amount,currency,date", *rows]))),
            *("--entities", write("e.csv", entities), "--own", "US", "--as-of", END, "--base", "USD", *flags),
        )

    return audit


def test_the_queue_goes_by_the_worst_finding_of_any_rule_and_then_by_value(audit, write):
    values = {"Small>US": 5, "Big>US": 900, "Late>US": 7, "Front>US>Agent>Far>X": 1, "US>Agent": 2}
    rows = [f"{route},{value},USD,2025-12-30" for route, value in values.items()]
    done = audit(
        rows, "--sanctions", write("w.txt", "X"), "--format", "xlsx", entities="id,review_due\nLate,2025-01-13"
    )
    queue = ["Front", "Agent", "Late", "Big", "Small"]
    assert done.rule("counterparty-review")["metrics"]["queue"] == queue
    with (done.folder / "counterparties.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["reasons"] for row in rows] == [
        f"1 payment with X, {share} of its own" for share in ("100%", "50%")
    ] + ["Review overdue since 2025-01-13", "", ""]
    sheet = openpyxl.load_workbook(done.folder / "audit.xlsx")["Counterparties"]
    assert [row[0] for row in sheet.iter_rows(min_row=2, values_only=True)] == queue


def test_a_finding_whose_data_is_gone_is_not_resolved(audit):
    first = audit(["A>US,5,USD,2025-11-30", "B>US,5,USD,2025-11-30"], entities="id,review_due\nA,2025-01-13")
    rows = ["A>US,9,USD,2025-12-30", "B>US,5,USD,2025-12-30"]
    blank = audit(rows, "--previous", first.folder, entities="id,review_due\nA,\nB,2026-01-13")
    done = audit(rows, "--previous", first.folder, entities="id,review_due\nA,2026-01-13")
    assert (first.code, blank.code, done.code) == (1, 1, 0)
    assert done.rule("counterparty-review")["profiles"][0]["previous"]["value"] == 5


def test_expectations_are_read_as_spreadsheets_write_them_and_never_guessed(audit):
    rows = ["A>US,2000,USD,2025-12-30", "B>US,2000,USD,2025-12-30", "C>US,2000,USD,2025-12-30"]
    entities = "id;Expected Amount;Review due\nA;1.000,00;01/12/2025\nB;EUR 10;31/01/2026\nC;lots;soon\n"
    done = audit(rows, entities=entities)
    rule = done.rule("counterparty-review")
    assert [(found["banks"], found["evidence"]["reason"]) for found in rule["findings"]] == [
        (["A"], "above_expected"),
        (["A"], "review_overdue"),
    ]
    assert "not stated in the base currency" in " ".join(rule["caveats"])
    assert "'lots' on line 4" in done.out


def test_the_fincen_example_profiles_real_counterparties(run, shared, request):
    [payments] = shared.rglob("download_transactions_map.csv")
    done = run("--ruleset", request.config.rootpath / "examples/fincen/fincen.yaml", "--payments", payments)
    with payments.open(encoding="utf-8") as file:
        filed = [row for row in csv.DictReader(file) if row["filer_org_name"] == "Deutsche Bank AG"]
    [(bank, _)] = Counter(
        row["originator_bank"] for row in filed if "Deutsche" not in row["originator_bank"]
    ).most_common(1)
    sent = sum(int(row["number_transactions"] or 1) for row in filed if row["originator_bank"] == bank)
    assert done.rule("counterparty-review")["metrics"]["counterparties"][bank]["payments_in"] == sent


@pytest.mark.parametrize(
    ("closing", "found"), [("closed,", True), ("open,2025-12-29", True), (",2025-12-30", False), ("open,", False)]
)
def test_a_payment_after_an_account_was_closed_is_unregistered(audit, write, closing, found):
    register = write("n.csv", f"bank,counterparty,type,status,to\nUS,A,vostro,{closing}\nUS,B,vostro,open,9999-12-31")
    assert audit(["A>US,5,USD,2025-12-30"], "--network", register).code == found


def test_months_that_the_export_lacks_are_no_quiet_ones():
    payments = [*monthly("A>US", [20, 20, 20, 0, 0, 0, 0, 0, 0, 0, 0, 20]), {"route": "B>US", "date": "2020-01-01"}]
    assert not run_rule(CounterpartyReview, make_network(payments=payments, own="US", accounts="A>US, B>US")).metrics[
        "sudden_change"
    ]
