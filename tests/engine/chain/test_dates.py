"""The period's end decides which payments count, and --as-of decides what is known."""

import json
import random

import pytest

HEADER = "payment_id,date,route,amount,currency"


@pytest.fixture
def flags(write):
    return ["--own", "US", "--ruleset", write("r.yaml", "rules: [{use: sanctions-separation}]")]


def test_a_listing_counts_for_a_later_payment_though_both_follow_the_audits_date(run, write, flags):
    flags += ["--sanctions", write("w.csv", "bic,listed_on\nGRIMXZ22,2026-01-10"), "--as-of", "2025-12-31"]
    codes = [
        run(*flags, "--payments", write("p.csv", f"date,route\n{day},US>GRIMXZ22")).code
        for day in ("2026-01-09", "2026-01-10")
    ]
    assert codes == [0, 1]


@pytest.mark.parametrize(
    ("decision", "when", "code"),
    [("confirmed", "2025-09-01", 1), ("dismissed", "2023-01-01", 1), ("dismissed", "2025-09-01", 0)],
)
def test_a_look_back_knows_todays_decisions_and_a_dismissal_does_not_outlive_a_listing(
    run, write, flags, decision, when, code
):
    flags += ["--sanctions", write("w.csv", "name,listed_on\nGrimvater Bank,2025-01-01"), "--as-of", "2025-12-31"]
    flags += ["--entities", write("e.csv", "id,name\nG,Grimvater Bank"), "--every", "quarter"]
    flags += [
        "--decisions",
        write("d.csv", f"bank,entry,decision,who,when,why\nG,Grimvater Bank,{decision},Desk,{when},Seen"),
    ]
    assert run(*flags, "--payments", write("p.csv", "date,route\n2025-02-01,US>G")).code == code


def test_a_waiver_of_an_overdue_review_survives_a_payment_and_covers_no_other_check(run, write):
    waiver = "waivers: [{rule: counterparty-review, banks: [A], reason: Soon, approver: Lead, expires: 2025-12-31}]"
    flags = ["--own", "US", "--ruleset", write("r.yaml", "rules: [{use: counterparty-review, severity: high}]")]
    flags += ["--entities", write("e.csv", "id,review_due\nA,2024-12-01"), "--waivers", write("v.yaml", waiver)]
    flags += ["--network", write("a.csv", "bank,counterparty,type,closed\nUS,A,vostro,2025-03-10\nUS,B,nostro,")]
    runs = []
    for month, money in ((1, "5,USD"), (2, "12000,EUR"), (3, "5,USD")):
        payments = write("p.csv", f"{HEADER}\nP{month},2025-0{month}-20,A>US,{money}")
        previous = ["--previous", runs[-1].folder] if runs else []
        runs.append(run(*flags, "--payments", payments, "--as-of", f"2025-0{month}-28", *previous))
    assert [done.code for done in runs] == [0, 0, 1]


def test_on_a_steady_bank_under_one_in_twenty_persisting_findings_is_worse(run, write):
    chance = random.Random(1)
    rows = [
        f"P{bank}-{month}-{number},2025-{month:02}-{chance.randint(1, 28):02},N{bank}>R{bank}>US,"
        f"{chance.lognormvariate(9, 1.3):.2f},{chance.choice(['USD', 'EUR', 'GBP'])}"
        for bank in range(12)
        for month in range(1, 13)
        for number in range(round((10 + 4 * bank) * chance.gammavariate(20, 1 / 20)))
    ]
    ruleset = write("r.yaml", "rules: [{use: nested-relationships}]")
    done = run(
        "--own",
        "US",
        "--ruleset",
        ruleset,
        "--payments",
        write("p.csv", "\n".join([HEADER, *rows])),
        "--every",
        "month",
    )
    changes = [json.loads(path.read_text())["changes"] for path in sorted(done.folder.glob("*/result.json"))][1:]
    assert sum(one["persisting"] for one in changes) == 12 * 11
    assert 20 * sum(one["worse"] for one in changes) < 12 * 11
