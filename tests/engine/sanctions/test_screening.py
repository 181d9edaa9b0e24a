"""Screening as a user meets it."""

import csv

import pytest

from support.lists import LISTS, PERSON, ftm

RULE = "sanctions-separation"


@pytest.fixture
def audit(run, write):
    def audit(banks, *flags, layout="ofac-xml", options="{}"):
        network = write("n.csv", "source,target\n" + "".join(f"US,{bank}\n" for bank in banks))
        ruleset = write("r.yaml", f"rules: [{{use: {RULE}, with: {options}}}]")
        sanctions = write("list", LISTS.get(layout, layout))
        return run(
            "--network",
            network,
            "--own",
            "US",
            "--sanctions",
            sanctions,
            "--ruleset",
            ruleset,
            "--as-of",
            "2025-06-01",
            *flags,
        )

    return audit


def severities(done):
    return {finding["banks"][0]: finding["severity"] for finding in done.rule(RULE)["findings"]}


def test_possible_matches_are_one_severity_lower_until_decided(audit, write):
    banks = ["GRIMXZ22ABC", "Grimwater Bank", "Grimvater Bank"]
    first = audit(banks)
    assert severities(first) == {"GRIMXZ22ABC": "critical", "Grimwater Bank": "high", "Grimvater Bank": "high"}
    with (first.folder / "matches-to-review.csv").open(encoding="utf-8-sig") as file:
        header, right, wrong = csv.reader(file)
    wrong[2:6], right[2:6] = (
        ["dismissed", "Desk 1", "2025-05-01", "Other owner"],
        ["Confirmed", "Desk 1", "2025-05-01", "Same address"],
    )
    second = audit(banks, "--decisions", write("d.csv", "\n".join(map(";".join, [header[:7], wrong[:7], right[:7]]))))
    assert severities(second) == {"GRIMXZ22ABC": "critical", "Grimwater Bank": "critical"}
    assert "Grimvater Bank" not in second.rule(RULE)["metrics"]["separation"]
    assert [match["status"] for match in second.result["screening"]["matches"]] == [
        "confirmed",
        "dismissed",
        "confirmed",
    ]
    assert "Desk 1, 2025-05-01: Other owner" in second.report


def test_a_decision_needs_who_when_and_why(audit, write):
    text = "bank,entry,decision,who,when,why\nA,1,dismissed,Desk 1,2025-05-01,\n"
    audit(["A"], "--decisions", write("d.csv", text)).assert_refused("d.csv, line 2", "'why'")


def test_names_leis_and_countries_come_from_the_entities_file(audit, write):
    lei = "5493001KJTIIGC8Y1R12"
    entries = ftm(
        ("1", "Company", {"name": ["Grimwater Bank"], "leiCode": [lei], "country": ["xz"], "topics": ["sanction"]})
    )
    text = f"id,name,country,lei\nA,,,{lei}\nB,Grimwater Bank,XZ,\nC,Grimwater Bank,NO,\nD,Grimwaker Bank,NO,\n"
    matches = audit("ABCD", "--entities", write("e.csv", text), layout=entries).result["screening"]["matches"]
    assert [(match["bank"], match["by"], match["score"]) for match in matches] == [
        ("A", "lei", 1),
        ("B", "name", 1),
        ("C", "name", 0.85),
    ]


OWNERSHIP = f"""owner,asset,percent,to
GRIMXZ22,Holding,30,
Blocked Fund,Holding,20%,
Holding,A,"50,0",
A,Holding,50,
GRIMXZ22,B,49.9,
GRIMXZ22,C,100,2024-12-31
{PERSON},D,75,
"""


@pytest.mark.parametrize(
    ("options", "expected"),
    [("{}", {"A": "critical", "A1": "critical", "D": "high"}), ("{ownership: more_than_half}", {"D": "high"})],
)
def test_ownership_sums_cascades_and_reaches_branches(audit, write, options, expected):
    flags = ["--ownership", write("o.csv", OWNERSHIP), "--entities", write("e.csv", "id,parent\nA1,A\n")]
    done = audit(["A", "A1", "B", "C", "D"], *flags, "--sanctions", write("w.txt", "Blocked Fund"), options=options)
    assert severities(done) == expected
    if "A" in expected:
        assert done.rule(RULE)["findings"][0]["evidence"]["chain"][-1] == "Holding owns 50% of A"


def test_a_list_can_carry_the_ownership(audit):
    entries = ftm(
        ("p", "Person", {"name": [PERSON], "topics": ["sanction"]}),
        *(
            (bic, "Company", {"name": [bic], "swiftBic": [bic], "topics": ["sanction.linked"]})
            for bic in ("AAAAXA22", "BBBBXA22", "CCCCXA22")
        ),
        ("1", "Ownership", {"owner": ["p"], "asset": ["AAAAXA22"], "percentage": ["51"]}),
        ("2", "Ownership", {"owner": ["p"], "asset": ["BBBBXA22"]}),
        ("3", "Ownership", {"owner": ["p"], "asset": ["CCCCXA22"], "percentage": ["100"], "endDate": ["2020"]}),
    )
    assert severities(audit(["AAAAXA22", "BBBBXA22", "CCCCXA22"], layout=entries)) == {
        "AAAAXA22": "critical",
        "BBBBXA22": "high",
    }


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("{programmes: [fict]}", "fail"),
        ("{programmes: [OTHER]}", "pass"),
        ("{lists: [ofac-sdn]}", "fail"),
        ("{lists: [eu]}", "not_applicable"),
    ],
)
def test_a_ruleset_selects_by_list_and_programme(audit, options, status):
    assert audit(["GRIMXZ22"], options=options).rule(RULE)["status"] == status


def test_an_old_list_is_a_finding_and_an_undated_one_a_caveat(audit):
    assert audit("A", options="{max_list_age_days: 89}").code == 0
    assert "89 days before" in audit("A", options="{max_list_age_days: 88}").rule(RULE)["findings"][0]["message"]
    assert "no date" in audit("A", layout="ofac-csv", options="{max_list_age_days: 88}").rule(RULE)["caveats"][0]


@pytest.mark.parametrize(
    ("ruleset", "layout", "cited"),
    [("ofac", "ofac-xml", "31 CFR"), ("eu", "eu-xml", "833/2014"), ("uk", "uk-xml", "17A")],
)
def test_shipped_rulesets_find_the_bank_and_cite_their_regulation(run, write, ruleset, layout, cited):
    payments = write("p.csv", "route,amount,currency,payment_id\nA>USUSXA22>B>GRIMXZ22,10.5,EUR,P7\n")
    done = run(
        "--payments", payments, "--own", "USUSXA22", "--sanctions", write("list", LISTS[layout]), "--ruleset", ruleset
    )
    observed = done.result["rules"][0]["findings"][0]["evidence"]["payments"]
    assert (done.code, observed["amounts"], observed["samples"]) == (1, {"EUR": 10.5}, ["P7"])
    assert cited in done.report


@pytest.mark.parametrize("layout", ["ofac-csv", "ofac-xml"])
def test_a_listed_bic_in_free_text_is_found_whatever_the_lists_format(run, write, layout):
    payments = write("p.csv", "route,memo\nUS>A,not for GRIMXZ22 at all\n")
    done = run("--payments", payments, "--own", "US", "--sanctions", write("list", LISTS[layout]))
    assert severities(done) == {"GRIMXZ22": "high"}


@pytest.mark.parametrize(
    ("bank", "entities"),
    [
        ("B7", "id,bic\nB7,ZENDIR22"),
        ("B7", "id,bic,country\nB7,ZENDIR22,NO"),
        ("ZENDXA22500", "id,country\nZENDXA22,IR"),
    ],
)
def test_a_stated_bic_or_a_head_office_places_a_bank_in_an_embargoed_country(run, write, bank, entities):
    flags = ["--payments", write("p.csv", f"route\nUSUSXA22>{bank}\n"), "--entities", write("e.csv", entities)]
    assert run(*flags, "--own", "USUSXA22", "--ruleset", "ofac").rule("ofac-countries")["status"] == "fail"
