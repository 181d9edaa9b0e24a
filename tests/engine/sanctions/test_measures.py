"""What each list and measure means: whom it reaches, from when, and for how much."""

import csv
import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine import Match
from cbaudit.engine.sanctions.cascade import Cascades
from cbaudit.engine.sanctions.ownership import Stake
from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.jurisdiction_separation import JurisdictionSeparation
from support.lists import LISTS
from support.reading import read

HEADER = "date,route,amount,currency"


@pytest.fixture
def audit(run, write):
    def audit(watchlist, rows, ownership=None, *flags):
        flags = [*flags, "--ownership", write("o.csv", ownership)] if ownership else flags
        payments = write("p.csv", "\n".join([HEADER, *rows]))
        return run("--payments", payments, "--own", "US", "--sanctions", write("w.csv", watchlist), *flags)

    return audit


def findings(done):
    return done.rule("sanctions-separation")["findings"]


@pytest.mark.parametrize(
    ("measure", "asset", "stakes", "status"),
    [
        ("asset freeze", "CHLDDE22", [25, 25], "confirmed"),
        ("asset freeze", "CHLDDE22", [25, 24], None),
        ("transaction ban", "CHLDRU22", [50], None),
        ("transaction ban", "CHLDRU22", [51], "confirmed"),
        ("transaction ban", "CHLDDE22", [51], "possible"),
        ("NS-CMIC", "CHLDDE22", [100], None),
    ],
)
def test_a_measure_decides_how_ownership_cascades(write, measure, asset, stakes, status):
    rows = [f"GRIMXZ2{at},{asset},{stake}" for at, stake in enumerate(stakes, 2)]
    network = read(
        network=write("n.txt", f"US {asset}"),
        own="US",
        sanctions=write("w.csv", f"bic,measure\nGRIMXZ22,{measure}\nGRIMXZ23,{measure}"),
        ownership=write("o.csv", "\n".join(["owner,asset,percent", *rows])),
    )
    assert {match.status for match in network.screening.matches()} == {status} - {None}


@pytest.mark.parametrize(("stakes", "status"), [([30, 30], "possible"), ([51], "confirmed"), ([50], None)])
def test_the_uk_adds_no_stakes_up(write, stakes, status):
    owners = ["GRIMXZ22", "TOLLXZ22"]
    rows = [f"{owner},CHLDDE22,{stake}" for owner, stake in zip(owners, stakes, strict=False)]
    header = "Last Updated,10/04/2025\nName 6,Group Type,Alias Type,Regime,Other Information,Group ID\n"
    entries = [
        f"Owner {at},Entity,Primary name,Russia,SWIFT/BIC: {bic}Website: none,{at}" for at, bic in enumerate(owners)
    ]
    network = read(
        network=write("n.txt", "US CHLDDE22"),
        own="US",
        sanctions=write("uk.csv", header + "\n".join(entries)),
        ownership=write("o.csv", "\n".join(["owner,asset,percent", *rows])),
    )
    assert {match.status for match in network.screening.matches()} == {status} - {None}


@pytest.mark.parametrize(
    ("held", "timing"),
    [
        ("2025-01-01,2025-03-31", "after_listing"),
        ("2025-06-01,", "before_listing"),
        ("2024-01-01,2025-02-28", None),
    ],
)
def test_a_stake_counts_on_the_days_that_it_held(audit, held, timing):
    ownership = f"owner,asset,percent,from,to\nGRIMXZ22,CHLDDE22,60,{held}"
    done = audit("bic,listed_on\nGRIMXZ22,2020-01-01", ["2025-03-15,US>CHLDDE22,5,USD"], ownership)
    assert [one["evidence"]["timing"] for one in findings(done)] == [timing] * bool(timing)


def test_value_is_split_at_the_listing(audit):
    rows = ["2025-01-15,US>GRIMXZ22,821000000,USD", "2025-03-01,US>GRIMXZ22,3190000,USD"]
    done = audit("bic,listed_on\nGRIMXZ22,2025-03-01", rows)
    [finding] = findings(done)
    assert finding["after_listing"]["amounts"] == done.result["network"]["shared_after_listing"]["amounts"]
    assert finding["after_listing"]["amounts"] == {"USD": 3_190_000}
    assert ("824,190,000" in finding["message"], "3,190,000" in finding["message"]) == (True, True)
    assert "3.19m" in done.report.partition('id="summary"')[2].partition("</section>")[0]


def test_branches_are_counted_with_their_bank(audit):
    done = audit("bic\nGRIMXZ22", [f"2025-01-15,US>GRIMXZ22{branch},5,USD" for branch in ("", "001", "002")])
    assert len(findings(done)) == 3
    assert "shared payments with 1 sanctioned bank" in done.rule("sanctions-separation")["summary"]


def test_a_bic_that_differs_only_in_its_country_is_a_lead(audit):
    done = audit("bic\nGRIMXZ22", ["2025-01-15,US>GRIMXD22,5,USD"])
    assert (done.code, "GRIMXD22 (like GRIMXZ22" in done.out) == (0, True)


def test_words_in_a_watchlist_are_no_bics_and_unread_columns_are_named(audit):
    done = audit("name,surname,reasons\nZenda Bank,TESTAROV,RESEARCH\nTollow Bank,Ann,x", ["2025-01-15,US>B,5,USD"])
    assert done.result["screening"]["lists"][0]["with_bic"] == 0
    assert "surname and reasons" in done.report


def test_a_json_array_is_read_as_its_lines_are(write):
    entities = [json.loads(line) for line in LISTS["ftm"].splitlines() if line.strip()]
    network = write("n.txt", "US GRIMXZ22")
    found = [
        read(network=network, own="US", sanctions=write("list.json", text)).screening.matches()
        for text in (LISTS["ftm"], json.dumps(entities, indent=2))
    ]
    assert found[0] == found[1] != ()


def test_a_country_rule_sees_a_parents_country():
    network = make_network(
        "US>SUB", own="US", banks={"SUB": {"country": "DE", "parent": "TOP"}, "TOP": {"country": "IR"}}
    )
    assert [one.banks for one in run_rule(JurisdictionSeparation, network, countries=["IR"]).findings] == [["SUB"]]


def test_no_plan_leaves_an_embargoed_bank_as_the_only_route(run, write):
    edges = [f"{one} {other}\n{other} {one}" for one in "AB" for other in ("CLEANX", "FAKEIR22")]
    ruleset = "rules: [{use: jurisdiction-separation, with: {countries: [IR]}}, {use: removal-plan}]"
    entities = "id,sender,receiver,protected\nA,yes,yes,\nB,yes,yes,\nFAKEIR22,,,yes"
    flags = ["--network", write("n.txt", "\n".join(edges)), "--entities", write("e.csv", entities), "--own", "A"]
    removed = [
        [one["banks"] for one in run(*flags, "--ruleset", write("r.yaml", text)).rule("removal-plan")["findings"]]
        for text in (ruleset.replace("IR", "KP"), ruleset)
    ]
    assert removed == [[["CLEANX"]], []]


def test_all_of_ofsis_correspondent_bans_are_found(shared):
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.readers.inputs import Inputs
    from cbaudit.engine.workflow.reading.collecting import collect

    inputs = Inputs(network=[shared / "graphs/email-Eu-core.txt"], sanctions=[shared / "sanctions/uk-ofsi-2025.xlsx"])
    [found] = collect(inputs, Registry([]), lambda _: None, None).lists
    bans = sum(any("correspondent" in measure for measure in entry.measures) for entry in found.entries)
    assert (found.key, sum(entry.sanctioned for entry in found.entries), bans) == ("uk", 4686, 28)


def test_the_fincen_files_have_no_repeated_row_and_no_high_finding_without_ground(run, shared, request):
    ruleset = request.config.rootpath / "examples/fincen/fincen.yaml"
    flags = ["--ruleset", ruleset, "--payments", shared / "fincen/download_transactions_map.csv"]
    for name in ("ofac-sdn-2024", "ofac-consolidated-2025", "ofac-consolidated-2024.xml"):
        flags += ["--sanctions", shared / "sanctions" / name]
    done = run(*flags)
    with (done.folder / "matches-to-review.csv").open(encoding="utf-8-sig") as file:
        pairs = [(row["bank"], row["entry"]) for row in csv.DictReader(file)]
    assert len(pairs) == len(set(pairs)) > 50
    unshared = [
        one
        for one in findings(done)
        if "possible_match" in one["facts"]["rests_on"] and not one["evidence"]["observed"]
    ]
    assert {one["severity"] for one in unshared} == {"medium"}


@pytest.mark.parametrize(
    ("paid", "ownership", "entities", "severity"),
    [
        ("LATEDE22", "GRIMXZ22,LATEDE22,100", "X,", "critical"),
        ("CHLDDE22", "GRIMXZ22,LATEDE22,100\nLATEDE22,CHLDDE22,100", "X,", "critical"),
        ("LATEDE22", "A,B,10", "LATEDE22,Grimwater Bank", "high"),
        ("LATEDE22", "A,B,10", "X,", "medium"),
    ],
)
def test_a_later_listing_of_a_bank_hides_no_earlier_ground(audit, write, paid, ownership, entities, severity):
    watchlist = "bic,name,listed_on\nGRIMXZ22,Grimwater Bank,2022-02-24\nLATEDE22,Aster Bank,2025-03-01"
    flags = ["--entities", write("e.csv", f"id,name\n{entities}"), "--every", "month", "--as-of", "2025-03-03"]
    done = audit(watchlist, [f"2025-01-27,US>{paid},5,USD"], f"owner,asset,percent\n{ownership}", *flags)
    result = json.loads((done.folder / "2025-01/result.json").read_text())
    assert [one["severity"] for one in result["rules"][-1]["findings"]] == [severity]


@given(
    st.lists(st.tuples(st.integers(0, 1), st.sampled_from([30, 60]), st.integers(1, 9), st.integers(0, 8)), max_size=3),
    st.lists(st.integers(1, 9), min_size=2, max_size=2),
)
def test_a_bank_is_covered_on_just_the_days_that_listed_owners_held_half(stated, listed_on):
    def day(number):
        return date(2025, 1, number)

    stakes = [
        Stake(str(owner), "B", Decimal(size), start=day(at), end=day(at + days)) for owner, size, at, days in stated
    ]
    direct = {
        str(at): [Match(str(at), "", str(at), "eu", "eu", "bic", 1, "confirmed", listed_on=day(first))]
        for at, first in enumerate(listed_on)
    }
    covers = list(Cascades(stakes, (), False, day(31)).covers(direct, ["B"]))
    for today in range(1, 20):
        held = [
            max((size for one, size, at, days in stated if one == owner and at <= today <= at + days), default=0)
            for owner in (0, 1)
            if listed_on[owner] <= today
        ]
        assert any(cover.first <= day(today) <= cover.last for cover in covers) == (sum(held) >= 50)


def test_a_payment_between_two_stakes_is_not_under_the_listing(audit):
    ownership = "owner,asset,percent,from,to\nGRIMXZ22,B,60,2025-01-01,2025-01-31\nGRIMXZ22,B,60,2025-03-01,"
    rows = [f"2025-0{month}-10,US>B,{10**month},USD" for month in (1, 2, 3)]
    [finding] = findings(audit("bic,listed_on\nGRIMXZ22,2020-01-01", rows, ownership))
    assert finding["after_listing"]["amounts"] == {"USD": 1010}


@pytest.mark.parametrize(("percent", "code"), [("51", 1), ("", 1), ("50", 0)])
def test_a_country_rule_sees_the_country_of_a_controlling_owner(run, write, percent, code):
    flags = ["--network", write("n.txt", "US SUBSDE22"), "--own", "US"]
    flags += ["--ownership", write("o.csv", f"owner,asset,percent\nFAKEIR22,SUBSDE22,{percent}")]
    ruleset = write("r.yaml", "rules: [{use: jurisdiction-separation, with: {countries: [IR]}}]")
    assert run(*flags, "--ruleset", ruleset).code == code
