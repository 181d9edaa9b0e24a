"""A listing reaches a bank however the inputs spell it and its owners."""

from datetime import date

import pytest

from cbaudit.engine import InputError, load, run
from support.lists import ftm

LEI = "5493001KJTIIGC8Y1R12"
LISTED = ftm(
    ("g", "Company", {"name": ["Grimwater Bank"], "swiftBic": ["GRIMXZ22"], "topics": ["sanction"]}),
    ("t", "Company", {"name": ["Tollow Bank"], "bikCode": ["044599001"], "topics": ["sanction"]}),
    ("p", "Person", {"name": ["ZEMBLOV, Ivo Petrovich"], "topics": ["sanction"]}),
)
STAKES = "owner,asset,percent\n"
DECISIONS = "bank,entry,decision,who,when,why\n"


@pytest.fixture
def rule(write):
    def rule(bank, watchlist="NONEXZ22", **tables):
        files = {kind: write(f"{kind}.csv", text) for kind, text in tables.items()}
        lists = [write("list", LISTED), write("watch.txt", watchlist)]
        payments = write("p.csv", f"route\nUS>{bank}\n")
        network = load(payments=payments, own="US", sanctions=lists, as_of=date(2025, 6, 1), **files)
        return run(network, write("r.yaml", "rules: [{use: sanctions-separation}]")).rules[0]

    return rule


def severity(result):
    return result.findings[0].severity if result.findings else None


@pytest.mark.parametrize(
    ("bank", "entities", "stakes", "expected"),
    [
        ("ZENDXA22500", "id\nQ", "GRIMXZ22,ZENDXA22,60", "critical"),
        ("ZENDXA22", "id\nQ", "GRIMXZ22,ZENDXA22500,60", "high"),
        ("ZENDXA22", f"id,lei\nZENDXA22,{LEI}", f"GRIMXZ22,{LEI},60", "critical"),
        ("ZENDXA22", "id,name\nZENDXA22,Zenda Bank AG", "GRIMXZ22,Zenda-Bank,60", "high"),
        ("ZENDXA22", "id,name\nZENDXA22,Zenda Bank AG", "GRIMXZ22,Zenda Bank Zembla,60", None),
        ("ZENDXA22", "id,name\nZENDXA22,Zenda Bank", "GRIMXZ22,Zenda Bank,30\nt,ZENDXA22,20", "high"),
        ("ZENDXA22", "id,name\nZENDXA22,Zenda Bank", "GRIMXZ22,Zenda Bank,30\nGRIMXZ22,ZENDXA22,30", None),
        ("ZENDXA22", "id\nQ", "GRIMXZ22,Orbo Ltd,60\nOrbo Limited,ZENDXA22,60", "high"),
        ("ZENDXA22", "id,name,sanctioned\nH,Orbo Ltd,yes\nZENDXA22,,", "Orbo Ltd,ZENDXA22,60", "high"),
        ("ZENDXA22", "id\nQ", "Ivo Zemblov,ZENDXA22,60", "high"),
        ("ZENDXA22", "id\nQ", "Oskar Zemblov,ZENDXA22,60", None),
    ],
)
def test_a_stake_counts_however_its_parties_are_written(rule, bank, entities, stakes, expected):
    assert severity(rule(bank, entities=entities, ownership=STAKES + stakes)) == expected


@pytest.mark.parametrize(
    ("stakes", "expected"),
    [
        ("GRIMXZ22,ZENDXA22,60", "critical"),
        ("GRIMXZ22,LATEXA22,60\nLATEXA22,ZENDXA22,60", "critical"),
        ("GRIMXZ22,ZENDXA22,30\nLATEXA22,ZENDXA22,30", "info"),
    ],
)
@pytest.mark.parametrize("later", ["LATEXA22,2026-01-01", "LATEXA22,2026-01-01\nZENDXA22,2026-01-01"])
def test_a_later_listing_neither_hides_nor_makes_present_ownership(rule, stakes, later, expected):
    assert severity(rule("ZENDXA22", f"bic,listed_on\n{later}", ownership=STAKES + stakes)) == expected


@pytest.mark.parametrize(
    ("bank", "entities", "expected"),
    [
        ("TOLLXZ22", "BIC,branch code,institution name\nTOLLXZ22,001,Tollow Bank", "high"),
        ("TOLLXZ22002", "BIC,branch code,institution name\nTOLLXZ22,001,Tollow Bank", "high"),
        ("TOLLXZ22002", "BIC,institution name\nTOLLXZ22001,Tollow Bank\nTOLLXZ22,Thule Bank", None),
        ("Tollow Bank", "id,name\nTollow Bank,Northern desk", "high"),
        ("B7", "id,name,former_name\nB7,Thule Bank,Tollow Bank", "high"),
        ("B7", "id,name,contact name\nB7,Thule Bank,Tollow Bank", None),
        ("Tollow Bank/Herring Quay", "id\nQ", "high"),
        ("044599001", "id\nQ", "high"),
        ("//RU044599001", "id\nQ", "high"),
        ("USABA/044599001", "id\nQ", None),
    ],
)
def test_all_that_is_known_of_a_bank_is_screened(rule, bank, entities, expected):
    assert severity(rule(bank, entities=entities)) == expected


def test_a_confirmed_head_office_covers_its_branches(rule):
    decisions = DECISIONS + "ZENDXA22,t,confirmed,Desk,2025-01-01,Renamed"
    assert severity(rule("ZENDXA22500", decisions=decisions)) == "critical"


def test_dismissing_a_match_by_bic_gives_a_caveat(rule):
    result = rule("GRIMXZ22", decisions=DECISIONS + "GRIMXZ22,g,dismissed,Desk,2025-01-01,Namesake")
    assert any("an identifier matches" in caveat for caveat in result.caveats)


@pytest.mark.parametrize(
    "watchlist",
    [
        "1. Thule Bank\n2. Zenda Bank",
        "Zenda Bank - blocked until further notice",
        "name\n2) Zenda Bank: see the memo",
        'name,aliases\nThule Bank,"Orbo Bank, Zenda Bank"',
    ],
)
def test_a_watchlists_numbers_and_notes_hide_no_name(rule, watchlist):
    assert severity(rule("Zenda Bank AG", watchlist)) == "high"


@pytest.mark.parametrize("watchlist", ["ZENDNO*", "bic\nZEND%", "bic\nZENDNO", "bic\nZENDNO2", "bic\nZENDNO2250"])
def test_part_of_a_bic_on_a_watchlist_is_refused(rule, watchlist):
    with pytest.raises(InputError, match="BIC"):
        rule("ZENDNO22", watchlist)
