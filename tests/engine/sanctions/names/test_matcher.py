import csv
import re
from pathlib import Path

import pytest

from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.sanctions.names.matcher import NameMatcher
from cbaudit.engine.values.entity import Entity, country_of

SOURCE = SanctionsList("trial", "trial", "", None, [])


def hits(party, *entries):
    """The best on each entry, by its main name."""
    if isinstance(party, str):
        party = Entity(id=party)
    entries = [ListEntry(entry, [entry]) if isinstance(entry, str) else entry for entry in entries]
    found = NameMatcher([(SOURCE, entry) for entry in entries]).hits(party, is_bank=True)
    return {hit.entry.name: hit for hit in sorted(found, key=lambda hit: hit.score)}


@pytest.mark.parametrize(
    ("bank", "listed"),
    [
        ("Zendabank OAO", "Open Joint-Stock Company ZENDA BANK"),
        ("Bank Grimwater", "Grimwater Bank Ltd"),
        ("Grimwater Intl Bk", "GRIMWATER INTERNATIONAL BANK"),
        ("Grimwater Industrial Bank", "Grimwater Industries Bank"),
        ("UAB Quillon", "Quillon LLC"),
        ("Thule Quillon Bank", "THULE-QUILLON"),
        ("Zendagorny Bank", "ПАО «Зендагорный банк»"),
        ("ЗEНДOP БAНК", "Zendor Bank"),
        ("ZЕNDОR BАNK", "Zendor Bank"),
        ("Mezhdunarodnyi Torgovyi Bank Zenda", "Zenda International Trade Bank"),
        ("Banque Nationale de Zembla", "National Bank of Zembla"),
        ("Commercial Bank Zed", "Zed Bank"),
        ("Zendabank", "Northern Bank for Trade Zendabank"),
        ("Zenda Brigade Forty-Four", "Zenda Brigade 44"),
        ("NBRT", "Nightshade Bank for Reconstruction and Trade"),
        ("NIGHTSHADE BANK FOR RECONSTRUCTION AND TRADE"[:35], "Nightshade Bank for Reconstruction and Trade"),
        ("Nightshade Bank for Reconstruction and Herring", "NIGHTSHADE BANK FOR RECONSTRUCTION A"),
        ("UNITED MORTGAGE BANK OF THE ZEMBLAN HIGH", "United Mortgage Bank of the Zemblan Highlands"),
        ("PUBLIC JOINT STOCK COMPANY GRIMWATE", "Public Joint Stock Company Grimwater Bank"),
        ("JOINT STOCK COMPANY NIGHTSHADE BANK FOR TRADE"[:35], "Nightshade Bank for Trade JSC"),
        ("JOINT STOCK COMPANY GRIMWATER BANK"[:30], "Grimwater Bank"),
        ("JOINT STOCK COMPANY SYRIAN MERCHANT BANK"[:35], "Syrian Merchant Bank"),
        ("Zenda Bank", "JSCB Zenda"),
        ("Zendabnak", "Zendabank"),
        ("ZENDA BAN", "Zenda Bank"),
    ],
)
def test_spellings_of_one_name_match(bank, listed):
    assert hits(bank, listed)


@pytest.mark.parametrize("name", ["Zenda Bank", "ZQX Bank", "Bank Zenda Iran", "Union Merchant Savings Bank"])
@pytest.mark.parametrize(
    "written",
    [
        "{} Strelsau",
        "{} New Strelsau am See",
        "{}, Financial District, Strelsau",
        "{} Moscow",
        "{} G. Moskva",
        "{} Deutschland AG",
        "{} (Cyprus) Ltd",
        "{} 12 Herring St Strelsau",
        "{} PO Box 12",
        "{} Bank Street 4 Strelsau",
        "/40702810 {}",
        "Strelsau Branch {}",
        "{} International Trade Branch",
        "Strelsau Branch of {}",
        "{} NV in liquidation",
        "{} (under administration)",
        "{} (formerly Thule Bank)",
        "Thule Bank f/k/a {}",
        "Thule Bank (ex-{})",
        "Thule Bank / {}",
        "{} (ZB)",
        "{} (head office - all branches in Zembla)",
    ],
)
def test_added_words_hide_no_name(written, name):
    assert hits(written.format(name), name)


@pytest.mark.parametrize("listed", ["Zenda Credit Bank (ZCB)", "Zenda Credit Bank (ZCB) Ltd", "Zenda Credit Bank Iran"])
def test_nor_do_those_that_the_list_adds(listed):
    assert hits("Zenda Credit Bank Strelsau", listed)


@pytest.mark.parametrize(
    ("bank", "listed"),
    [
        ("Bank of the West", "Bank of the East"),
        ("40817 Corp", "Northtech Corp"),
        ("40817 Corp", "40818 Corp"),
        ("Zenda Bank 1", "Zenda Bank 2"),
        ("Limited Liability Company", "LLC"),
        ("JSC", "JSC Zenda"),
        ("Bank of Iraq", "Bank of Iran"),
        ("National Bank of Zembla", "National Bank"),
        ("Zembla National Bank", "National Bank"),
        ("National Bank", "National Bank of Syria"),
        ("Bank Zendalah", "Zenda Bank"),
        ("Zenda Bank (Cyprus) Ltd", "Zenda Bank (Armenia) Ltd"),
        ("Zenda Herring Ltd", "Zenda Ltd"),
        ("Quillonbank", "Quillon LLC"),
        ("ZQC Bank NV", "ZQK Bank"),
        ("Zend Inc", "Zenda Inc"),
        ("Zundasbank", "Banco Zendas"),
        ("Grimwaker Cyprus Ltd", "Grimwater LLC"),
        ("Zenda Financial LLP", "Zenda Bank"),
        ("Thule Zenda Bank International", "Zenda Bank"),
        ("Quill Thule Zenda Orrery (QTZO)", "Quartz Trading Zembla Overseas"),
        ("OPEN JOINT STOCK COMPANY BANK OF ZENDA", "Bank Zendalah"),
        ("Zenda Bank A/S, Estonia Branch", "S Holding"),
        ("Public Joint Stock Company Commerci", "Public Joint Stock Company Commercial Bank Zenda"),
    ],
)
def test_different_names_do_not_match(bank, listed):
    assert not hits(bank, listed)


def test_an_entry_is_a_bank_by_any_of_its_names_or_by_its_bic():
    assert hits("Quillonbank", ListEntry("1", ["Quillon LLC", "Thule Bank"]))
    assert hits("Quillonbank", ListEntry("1", ["Quillon LLC"], bics=["QUILXZ22"]))


def test_another_country_lowers_a_branch_and_clears_only_a_doubtful_name():
    entry = ListEntry("1", ["Grimwater Bank"], countries=["XZ"])
    for name in ("Grimwater Bank", "Grimwater Bank Limassol Branch", "Grimwater Bank Strelsau"):
        home, abroad = (hits(Entity(id="1", name=name, country=code), entry)[entry.name] for code in ("XZ", "CY"))
        assert abroad.score < home.score
        assert "listed in XZ" in abroad.why
    assert hits(Entity(id="1", name="Grimwaker Bank", country="XZ"), entry)
    assert not hits(Entity(id="1", name="Grimwaker Bank", country="CY"), entry)


def test_a_listed_bic_says_where_the_entry_is():
    entry = ListEntry("1", ["Zyfa Bank"], bics=["ZYFASYDA"])
    assert hits("Zypha Bank Syria", entry)
    assert not hits("Zypha Bank Cyprus", entry)


@pytest.mark.parametrize("name", ["Merchant Bank of Syria", "Union Merchant Savings Bank"])
@pytest.mark.parametrize("written", ["{} London", "{}, London"])
def test_a_branch_abroad_keeps_a_telling_name_of_common_words(written, name):
    assert hits(written.format(name), ListEntry("1", [name], countries=["SY"]))


def test_a_weak_likeness_counts_where_the_place_agrees():
    entry = ListEntry("1", ["Zendor Bank"], countries=["XZ"], towns=["Strelsau"])
    assert not hits("Zendar Bank Thule", entry)
    assert hits("Zendar Bank Strelsau", entry)
    assert hits(Entity(id="1", name="Zendar Bank Thule", country="XZ"), entry)


def test_a_town_is_known_from_the_list_or_from_the_directory():
    assert not hits("Quillon Strelsau", "Quillon LLC")
    assert hits("Quillon Strelsau", ListEntry("1", ["Quillon LLC"], towns=["Strelsau"]))
    assert hits(Entity(id="1", name="Quillon Strelsau", town="STRELSAU"), "Quillon LLC")


def test_an_acronym_that_the_list_spells_out_is_not_anothers_initials():
    assert hits("Quill Thule Zenda Orrery", "QTZO")
    assert not hits("Quill Thule Zenda Orrery", ListEntry("1", ["Quartz Trading Zembla Overseas", "QTZO"]))


def test_a_bare_name_on_a_watchlist_is_a_bank():
    watchlist = SanctionsList("watchlist", "trial", "", None, [])
    matcher = NameMatcher([(watchlist, ListEntry(name, [name])) for name in ("Zenda", "Quillon LLC")])
    assert list(matcher.hits(Entity(id="Zenda Bank"), is_bank=True))
    assert not list(matcher.hits(Entity(id="Quillon Bank"), is_bank=True))


def test_a_common_name_is_told_apart_by_its_country():
    listed = "Merchant Bank of Syria"
    assert hits(Entity(id="1", name="Merchant Bank", country="SY"), listed)
    assert not hits(Entity(id="1", name="Merchant Bank", country="NO"), listed)
    assert not hits("Merchant Bank Norway", ListEntry("1", ["Merchant Bank"], countries=["SY"]))


def test_a_name_that_is_listed_in_full_is_not_also_each_sister_bank():
    sister = ListEntry("2", ["Zenda Bank Armenia"], countries=["AM"])
    assert set(hits("Zenda Bank", "Zenda Bank", sister)) == {"Zenda Bank"}
    assert set(hits("Zenda Bank", sister)) == {sister.name}
    assert sister.name in hits(Entity(id="1", name="Zenda Bank", country="AM"), "Zenda Bank", sister)


def test_a_name_with_the_shape_of_a_bic_is_screened():
    assert hits("ZENTRUST", "Zentrust Ltd")
    assert country_of(Entity(id="ZENTRUST")) is None
    assert hits("ZENDFROM", ListEntry("1", ["Zendfrom JSC"], countries=["XZ"]))["Zendfrom JSC"].score == 1
    assert not hits("ZENDFRPP", "Zendfrop JSC")


@pytest.mark.parametrize(
    ("bank", "why"),
    [
        ("GRIMWATER BANK PJSC", "it has the same name"),
        ("Grimvater Bank Thule", "it has the same name, with “grimvater” for “grimwater”, followed by “thule”"),
        ("Grimwater Bank in liquidation", "it has the same name, apart from “in liquidation”"),
    ],
)
def test_a_match_says_why(bank, why):
    assert hits(bank, "Grimwater Bank")["Grimwater Bank"].why == why


def test_precision_and_recall_on_the_public_pairs(shared):
    with (shared / "names" / "name_bench_cases.csv").open(encoding="utf-8") as file:
        pairs = [row for row in csv.DictReader(file) if row["schema"] in ("Company", "Organization", "LegalEntity")]
    outcomes = [(bool(hits(row["name1"], row["name2"])), row["is_match"] == "true") for row in pairs]
    right = outcomes.count((True, True))
    assert right / (right + outcomes.count((True, False))) >= 0.9
    assert right / (right + outcomes.count((False, True))) >= 0.9


def test_the_manuals_examples_hold():
    manual = (Path(__file__).parents[4] / "docs" / "names.md").read_text(encoding="utf-8")
    matching, others = (re.findall(r"\| `(.+)` \| `(.+)` \|", part) for part in manual.split("These do not match"))
    assert matching
    assert others
    assert [pair for pair in matching if not hits(*pair)] == []
    assert [pair for pair in others if hits(*pair)] == []
