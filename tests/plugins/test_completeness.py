from datetime import date, timedelta
from pathlib import Path

import pytest

DAYS = [day for at in range(90) if (day := date(2025, 1, 1) + timedelta(at)).weekday() < 5]
HEADER = "payment_id,date,route,amount,currency,status\n"
TOTALS = "from,to,currency,count,amount\n"


def export(days=DAYS, more=""):
    return HEADER + "".join(f"P{day},{day},ALPHXC22>HARBXA22,10.10,USD,\n" for day in days) + more


@pytest.fixture
def audit(run, write):
    def audit(text, *flags, rule="{use: completeness, required: true}"):
        ruleset = write("r.yaml", f"rules: [{rule}]")
        period = ["--from", "2025-01-01", "--to", "2025-03-31"]
        return run("--ruleset", ruleset, "--payments", write("p.csv", text), "--own", "HARBXA22", *period, *flags)

    return audit


def evidence(done):
    return [finding["evidence"] for finding in done.result["rules"][0]["findings"]]


@pytest.mark.parametrize(
    ("month", "first", "days"), [(1, "2025-01-01", 23), (2, "2025-02-03", 20), (3, "2025-03-03", 21)]
)
def test_a_lost_month_fails_and_is_a_warning_in_any_ruleset(audit, month, first, days):
    text = export([day for day in DAYS if day.month != month])
    done = audit(text)
    assert done.code == 1
    assert [(one["reason"], one["first"], one["business_days"]) for one in evidence(done)] == [("gap", first, days)]
    assert sum("Check the export" in one for one in audit(text, rule="{use: clan}").result["scope"]["warnings"]) == 1


def test_totals_reconcile_with_or_without_attempts(audit, write):
    text = export(more="X,2025-01-05,HARBXA22>BETAXB22,5,EUR,rejected\n")
    totals = TOTALS + "2025-01-01,2025-03-31,USD,64,646.40\n2025-01-01,2025-01-31,,24,\n2025-01-01,2025-01-31,EUR,0,0\n"
    done = audit(text, "--totals", write("t.csv", totals))
    assert (done.code, done.result["scope"]["reconciles"]) == (0, True)
    assert "making 64 payments and 1 attempt. This reconciles with 3 control totals." in done.report


@pytest.mark.parametrize("row", ["USD,65,", "USD,64,646.41", "GBP,1,", ",,1"])
def test_a_total_that_differs_fails(audit, write, row):
    done = audit(export(), "--totals", write("t.csv", f"{TOTALS}2025-01-01,2025-03-31,{row}\n"))
    assert (done.code, done.result["scope"]["reconciles"]) == (1, False)
    assert [one["reason"] for one in evidence(done)] == ["totals"]


def test_totals_for_a_part_or_for_another_period_are_no_reconciliation(audit, write):
    done = audit(export(), "--totals", write("t.csv", f"{TOTALS}2025-01-01,2025-01-31,,23,\n"))
    assert done.result["scope"]["reconciles"] is None
    assert "none covers 41 records" in done.out
    assert audit(export(), "--totals", write("t.csv", f"{TOTALS}2024-01-01,2024-01-31,,23,\n")).code == 3


@pytest.mark.parametrize(
    ("row", "cause"), [("USD,many,", "not a count"), ("USD,,", "neither"), ("ALL CCY,1,", "no currency")]
)
def test_a_bad_total_is_refused(audit, write, row, cause):
    audit(export(), "--totals", write("t.csv", f"{TOTALS}2025-01-01,2025-03-31,{row}\n")).assert_refused(
        "line 2", cause
    )


def test_rows_with_no_own_bank_or_no_rate_are_findings(audit):
    done = audit(export(more="X,2025-01-05,ALPHXC22>BETAXB22,5,AED,\n"), "--base", "USD")
    assert evidence(done) == [
        {"reason": "no_own_bank", "file": "p.csv", "count": 1, "lines": [66]},
        {"reason": "unvalued", "currency": "AED", "count": 1},
    ]


@pytest.mark.parametrize("status", ["", "rejected"])
@pytest.mark.parametrize("route", ["ZETAXD22>GRIMIR22", "HARBXA22>GRIMIR22"])
@pytest.mark.parametrize("rule", ["sanctions-separation", "jurisdiction-separation, with: {countries: [IR]}"])
def test_an_attempt_or_a_row_with_no_own_bank_is_one_severity_lower(audit, write, status, route, rule):
    lists = ["--sanctions", write("w.txt", "GRIMIR22")] if "sanctions" in rule else []
    done = audit(export(more=f"X,2025-01-05,{route},5,USD,{status}\n"), *lists, rule=f"{{use: {rule}, severity: high}}")
    [finding] = done.result["rules"][0]["findings"]
    is_own = "HARB" in route
    assert finding["severity"] == ("high" if is_own and not status else "medium")
    assert ("attempts" in finding["evidence"]) == bool(is_own and status)


def test_a_required_review_that_lacks_a_rate_is_incomplete(audit, write):
    flags = ["--base", "USD", "--entities", write("e.csv", "id,expected_amount\nALPHXC22,9000")]
    rule = "{use: counterparty-review, required: true}"
    assert audit(export(), *flags, rule=rule).code == 0
    assert audit(export(more="X,2025-01-05,ALPHXC22>HARBXA22,5,AED,\n"), *flags, rule=rule).code == 3


@pytest.mark.parametrize("month", [1, 2, 3])
def test_a_month_with_no_run_of_its_own_fails_its_neighbours(audit, month):
    assert audit(export([day for day in DAYS if day.month != month]), "--every", "month").code == 1
    assert audit(export(), "--every", "month").code == 0


def test_a_leg_to_an_embargoed_country_is_found_though_its_payment_began_earlier(audit):
    legs = "X,2024-12-31,ALPHXC22>HARBXA22,5,USD,\nX,2025-01-02,HARBXA22>GRIMIR22,5,USD,\n"
    done = audit(export(more=legs), rule="{use: jurisdiction-separation, with: {countries: [IR]}}")
    assert (done.code, [one["payments"]["count"] for one in evidence(done)]) == (1, [1])


def feeds(write, run, files, own=("HARBXA22",)):
    """Audits March, where each file has a payment of one own bank on each of some days. Returns the gaps."""
    Path("in").mkdir()
    for name, (bank, days) in files.items():
        write(f"in/{name}.csv", HEADER + "".join(f"{name}{day},{day},ALPHXC22>{bank},1,USD,\n" for day in days))
    flags = [flag for bank in own for flag in ("--own", bank)]
    period = ["--from", "2025-03-01", "--to", "2025-03-31"]
    done = run("--ruleset", write("r.yaml", "rules: [{use: completeness}]"), "--payments", "in", *flags, *period)
    return [(one.get("feed"), one["first"]) for one in evidence(done)]


def monthly(name, months, bank="HARBXA22"):
    return {f"{name}-{month}": (bank, [day for day in DAYS if day.month == month]) for month in months}


@pytest.mark.parametrize(
    ("others", "gaps"),
    [
        ({}, [("the files in/mt202-#.csv", "2025-03-03")]),
        (monthly("mt202", [3]), []),
        (monthly("renamed", [3]), []),
        ({"late": ("HARBXA22", DAYS[-1:])}, [("the files in/mt202-#.csv", "2025-03-03")]),
    ],
)
def test_one_of_two_feeds_that_stops_is_a_gap(write, run, others, gaps):
    assert feeds(write, run, monthly("mt103", [1, 2, 3]) | monthly("mt202", [1, 2]) | others) == gaps


def test_an_own_bank_whose_payments_stop_is_a_gap(write, run):
    files = monthly("all", [1, 2, 3]) | {"all-0": ("HARBXB33", [day for day in DAYS if day.month < 3])}
    assert feeds(write, run, files, ["HARBXA22", "HARBXB33"]) == [("HARBXB33", "2025-03-03")]


def test_a_gap_of_every_feed_is_one_finding(write, run):
    files = monthly("a", [1, 2]) | monthly("b", [1, 2]) | {f"{name}-3": ("HARBXA22", DAYS[-5:]) for name in "ab"}
    assert feeds(write, run, files) == [(None, "2025-03-03")]


def test_a_feed_that_stays_away_is_a_gap_in_each_month(write, run):
    files = monthly("mt103", [1, 2, 3]) | monthly("mt202", [1])
    assert feeds(write, run, files) == [("the files in/mt202-#.csv", "2025-03-03")]
