"""`cbaudit dossier`."""

import csv
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.workflow.dossier.making import make_dossier
from cbaudit.engine.workflow.runs.job import Job
from support.effort import examples
from support.home import OWN, Desk

LEI = "529900T8BM49AURSDO55"
ROWS = [
    "P1,2025-01-10,R>US>C>GRIMXZ22,100,USD,",
    "P2,2025-03-10,FAR>GRIMXZ22001>US>R,20,USD,",
    "P3,2025-03-11,US>C>GRIMXZ22,3,USD,rejected",
    "P4,2025-03-12,GRIMXZ22>C,4000,USD,",
    "P5,2025-03-13,R>US>C,50000,USD,",
]
REGISTRY = Registry()


def dossier_of(asked, runs=(), **inputs):
    job = Job(load_ruleset("standard", REGISTRY.rules), Inputs(**inputs), date(2025, 12, 31))
    return make_dossier(asked, job, runs, None, REGISTRY, lambda _: None).dossier


@pytest.fixture
def inputs(write):
    return {
        "payments": write("p.csv", "\n".join(["payment_id,date,route,amount,currency,status", *ROWS])),
        "entities": write("e.csv", f"id,name,lei\nGRIMXZ22,Grimwater Bank JSC,{LEI}\nC,Twin Bank,\nR,Twin Bank,"),
        "sanctions": write("w.csv", "bic,name,listed_on\nGRIMXZ22,Tollow Bank,2025-02-01"),
        "ownership": write("o.csv", "owner,asset,percent\nHolding,GRIMXZ22,75"),
        "own": "US",
    }


def flags_of(inputs):
    return [word for name, value in inputs.items() for word in (f"--{name}", value)]


@pytest.mark.parametrize("asked", ["grimxz22xxx", "GRIMXZ22001", "GRIMXZ22999", LEI, "Grimwater Bank", "Tollow Bank"])
def test_any_name_of_the_institution_gives_all_its_offices(inputs, asked):
    assert [office.id for office in dossier_of(asked, **inputs).offices] == ["GRIMXZ22", "GRIMXZ22001"]


def test_it_says_what_we_did_through_whom_before_and_after_and_what_to_end(inputs):
    found = dossier_of("GRIMXZ22", **inputs)
    tallies = (found.totals, found.before_listing, found.after_listing, found.attempts, found.elsewhere)
    assert [tally.value.amounts["USD"] for tally in tallies] == [120, 100, 20, 3, 4000]
    months = [(month.month, month.towards_us.payments, month.from_us.payments) for month in found.months]
    assert months == [("2025-01", 0, 1), ("2025-02", 0, 0), ("2025-03", 1, 0)]
    parts = [[party.label for party in parties.shown] for parties in (found.through, found.other_side, found.behind)]
    assert parts == [["Twin Bank (C)"], ["Twin Bank (R)"], ["FAR"]]
    assert found.owners == ["Holding owns 75% of Grimwater Bank JSC (GRIMXZ22)"]
    ends = [(one.source, one.is_direct, one.all_payments.payments) for one in found.ending.relationships]
    assert (ends, found.ending.cannot_hear_from) == ([("GRIMXZ22001", True, 1), ("US", False, 2)], ["FAR"])


def test_its_file_has_every_payment_and_attempt_from_files_and_from_a_ledger(cli, inputs):
    assert cli("ledger", "add", "ledger", "--payments", "p.csv").code == 0
    for out, flags in (("a", flags_of(inputs)), ("b", ["--ledger", "ledger"])):
        done = cli("dossier", "GRIMXZ22", *flags, "--out", out)
        with (done.folder / "payments.csv").open(encoding="utf-8-sig") as file:
            rows = [(row["payment_id"], row["status"]) for row in csv.DictReader(file)]
        assert rows == [("P1", ""), ("P2", ""), ("P3", "rejected"), ("P4", "")]
    assert "It was not screened" in (done.folder / "dossier.html").read_text()
    assert cli("dossier", "GRIMXZ22", "--ledger", "ledger", "--out", "b").code == 2


@pytest.mark.parametrize(
    ("asked", "words"), [("Grimwatr Bnk", "The nearest: Grimwater Bank JSC"), ("Twin Bank", "several institutions")]
)
def test_a_bank_that_is_unknown_or_unclear_gets_one_answer(cli, inputs, asked, words):
    cli("dossier", asked, *flags_of(inputs), "--out", "d").assert_refused(words)


def test_it_never_replaces_a_file_of_payments_that_is_not_its_own(cli, inputs, write):
    write("in/payments.csv", "mine")
    assert "would be lost" in cli("dossier", "C", *flags_of(inputs), "--out", "in", "--force").err


def test_it_has_the_findings_and_reviews_of_a_monitored_folder(cli):
    desk = Desk(cli, "home")
    desk.month(1, f"B,2025-01-15,{OWN}>VOIDXZ22,5,USD")
    desk.review(desk.findings()[0]["id"], "reported")
    desk.month(2)
    page = (cli("dossier", "VOIDXZ22", "--home", "home", "--out", "d").folder / "dossier.html").read_text()
    assert all(words in page for words in ("Reviewed", "approved by Team lead", "Findings that are open: none"))


BANKS = ["US", "GRIMXZ22", "GRIMXZ22001", "A", "B"]


@settings(max_examples=examples(18))
@given(st.lists(st.tuples(st.lists(st.sampled_from(BANKS), min_size=2, max_size=4, unique=True), st.integers(1, 4))))
def test_the_figures_equal_a_plain_tally(write, inputs, rows):
    rows = [(["US", "GRIMXZ22"], 1), *rows]
    lines = [f"2025-0{month}-01,{'>'.join(route)},{2**at},USD" for at, (route, month) in enumerate(rows[:30])]
    found = dossier_of(
        "GRIMXZ22", **inputs | {"payments": write("p.csv", "\n".join(["date,route,amount,currency", *lines]))}
    )
    ours = [(month, 2**at) for at, (route, month) in enumerate(rows[:30]) if "US" in route and "GRIM" in str(route)]

    def amount(tally):
        return tally.value.amounts["USD"] if tally.value else 0

    assert amount(found.totals) == sum(value for _, value in ours)
    assert amount(found.after_listing) == sum(value for month, value in ours if month >= 2)
    for at, month in enumerate(found.months, 1):
        assert amount(month.towards_us) + amount(month.from_us) == sum(value for one, value in ours if one == at)


def test_a_payment_that_began_before_the_period_and_reached_it_within_counts(write):
    legs = "payment_id,date,route\nP,2025-01-31,US>C\nP,2025-02-01,C>GRIMXZ22\nQ,2025-02-03,US>C\n"
    found = dossier_of("GRIMXZ22", payments=write("p.csv", legs), own="US", **{"from": date(2025, 2, 1)})
    assert found.totals.payments == 1


def test_a_listed_owner_that_is_on_no_route_leads_to_its_banks(cli, inputs, write):
    write("w.csv", "id,name\nHolding,Holding")
    done = cli("dossier", "Holding", *flags_of(inputs), "--out", "d")
    assert (done.code, "its listing reaches Grimwater Bank JSC" in done.err) == (2, True)
