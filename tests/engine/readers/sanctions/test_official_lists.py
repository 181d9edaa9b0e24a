from datetime import date

import pytest

from cbaudit.engine import InputError
from support.lists import LISTS, PERSON, SDN_SOURCE, lists_in
from support.reading import read

NETWORK = f"source,target\nUS,GRIMXZ22\nUS,Grimwater-Bank JSC\nUS,Nightshade\nUS,{PERSON}\n"


@pytest.fixture
def screened(write):
    return lambda path: read(network=write("n.csv", NETWORK), own="US", sanctions=path).screening


@pytest.mark.parametrize("layout", LISTS)
def test_a_bic_confirms_a_name_suggests_and_persons_and_weak_aliases_match_nothing(screened, write, layout):
    screening = screened(write("list", LISTS[layout]))
    [found] = screening.lists
    published = None if layout in ("ofac-csv", "us-csl") else date(2025, 3, 4)
    assert (found.entries, found.with_bic, found.date) == (2, 1, published)
    assert [(match.bank, match.by, match.status, match.programmes[0]) for match in screening.matches()] == [
        ("GRIMXZ22", "bic", "confirmed", "FICT"),
        ("Grimwater-Bank JSC", "name", "possible", "FICT"),
    ]


@pytest.mark.parametrize("layout", LISTS)
def test_a_truncated_list_is_an_error_even_when_bad_rows_are_skipped(write, layout):
    with pytest.raises(InputError, match="list"):
        read(
            network=write("n.csv", NETWORK), own="US", sanctions=write("list", LISTS[layout][:-25]), skip_bad_rows=True
        )


@pytest.mark.parametrize(
    ("layout", "old", "new"),
    [
        ("ofac-csv", ',"individual"', ',"x","individual"'),
        ("ofac-csv", '"individual"', '"FICT"'),
        ("ofac-xml", "<Record_Count>2", "<Record_Count>3"),
        ("ofac-xml", "lastName", "surname"),
        ("ofac-advanced", 'PartySubTypeID="3"', 'PartySubTypeID="9"'),
        ("ofac-enhanced", "formattedFullName", "fullName"),
        ("us-csl", "alt_names", "other_names"),
        ("eu-xml", "wholeName", "fullName"),
        ("eu-csv", "NameAlias_WholeName", "Name"),
        ("uk-csv", "Designation Type", "Kind"),
        ("un", "ENTITY>", "GROUP>"),
        ("ftm", '"topics"', '"tags"'),
    ],
)
def test_a_changed_layout_is_an_error(screened, write, layout, old, new):
    with pytest.raises(InputError, match="list"):
        screened(write("list", LISTS[layout].replace(old, new)))


def test_the_us_screening_list_is_parted_into_its_sources(write):
    sectoral = "Sectoral Sanctions Identifications List (SSI) - Treasury Department"
    text = f"""source,entity_number,type,programs,name,start_date,alt_names,ids
{SDN_SOURCE},1,Entity,FICT,GRIMWATER BANK,,TOLLOW BANK; GWB BANK,"GRIMXZ22, SWIFT/BIC"
{SDN_SOURCE},2,Entity,FICT,ELDER BANK,,,
{sectoral},1,Entity,TALE,GRIMWATER BANK,,,
Capta List (CAP) - Treasury Department,3,Entity,RUSSIA-EO14024,SANDCASTLE BANK,,,
Entity List (EL) - Bureau of Industry and Security,,,,Nightshade Ltd,2020-01-02,,
"""
    lists = lists_in(write("list", text))
    assert {found.key: [(entry.id, entry.measures[0]) for entry in found.entries] for found in lists} == {
        "ofac-sdn": [("1", "blocking"), ("2", "blocking")],
        "ofac-consolidated": [("1", "non-blocking"), ("3", "correspondent account ban")],
        "us-trade": [("Nightshade Ltd", "Entity List (EL)")],
    }
    bank = lists[0].entries[0]
    assert (bank.names, bank.bics) == (["GRIMWATER BANK", "TOLLOW BANK", "GWB BANK"], ["GRIMXZ22"])


def test_blocked_parties_on_the_consolidated_list_do_not_make_it_the_sdn_list(write):
    also = "</sanctionsList><sanctionsList>Consolidated List</sanctionsList>"
    text = LISTS["ofac-enhanced"].replace("</sanctionsList>", also, 1)
    text = text.replace("<sanctionsList>SDN List", "<sanctionsList>Consolidated List")
    assert [found.key for found in lists_in(write("list", text))] == ["ofac-consolidated"]


def test_the_enhanced_xml_says_who_owns_whom(write):
    owned = '<relationship><type>Owned or Controlled By</type><relatedEntity entityId="2"/></relationship>'
    text = LISTS["ofac-enhanced"].replace("</entity>", f"<relationships>{owned}</relationships></entity>", 1)
    [found] = lists_in(write("list", text))
    assert [(holding.owner, holding.asset, holding.percent) for holding in found.holdings] == [("2", "1", None)]


def test_ofacs_side_files_join_their_entries(screened, write):
    write("ofac/1", LISTS["ofac-csv"].replace("SWIFT/BIC GRIMXZ22KST; a.k.a. 'NIGHTSHADE'.\"", 'SWIFT/BIC GRIM"'))
    write("ofac/2", '1,"XZ22KST; said "so" once."\r\n')
    write("ofac/3", '1,7,"aka","NIGHTSHADE",-0- \r\n')
    assert [match.bank for match in screened("ofac").matches()] == ["GRIMXZ22", "Grimwater-Bank JSC", "Nightshade"]
    with pytest.raises(InputError, match="side file"):
        screened("ofac/3")
    write("ofac/4", '3,8,-0- ,"Thule","Zembla",-0- \r\n')
    with pytest.raises(InputError, match="cut short"):
        screened("ofac")


@pytest.mark.parametrize(
    ("name", "key", "entries", "with_bic", "confirmed"),
    [
        ("ofac-sdn-2021", "ofac-sdn", 8976, 77, "DCBKKPPY KDBKKPPY"),
        ("ofac-sdn-2024", "ofac-sdn", 14_965, 156, "DCBKKPPY KDBKKPPY SOMRRUM1"),
        ("ofac-consolidated-2025", "ofac-consolidated", 442, 33, ""),
        ("ofac-consolidated-2024.xml", "ofac-consolidated", 443, 33, ""),
        ("ofac-advanced-2020.xml", "ofac-consolidated", 375, 34, ""),
        ("un-2026.xml", "un", 1003, 5, "DCBKKPPY KDBKKPPY"),
        ("uk-ofsi-2018.csv", "uk", 2106, 6, "DCBKKPPY KDBKKPPY"),
        ("eu-excerpt-2024.csv", "eu", 4, 0, ""),
        ("opensanctions-excerpt.ftm.json", "opensanctions", 91, 0, ""),
    ],
)
def test_published_lists(shared, write, name, key, entries, with_bic, confirmed):
    network = write("n.txt", "US KDBKKPPY\nUS DCBKKPPY\nUS SOMRRUM1\n")
    screening = read(network=network, own="US", sanctions=shared / "sanctions" / name).screening
    assert [(found.key, found.entries, found.with_bic) for found in screening.lists] == [(key, entries, with_bic)]
    assert sorted({match.bank for match in screening.matches() if match.status == "confirmed"}) == confirmed.split()


def test_fincen_banks_against_the_sdn_list(shared):
    payments = {
        "path": shared / "fincen" / "download_transactions_map.csv",
        "route": ["originator_bank", "filer_org_name", "beneficiary_bank"],
    }
    network = read(payments=payments, own="Deutsche Bank AG", sanctions=shared / "sanctions" / "ofac-sdn-2024")
    flagged = {match.bank for match in network.screening.matches()}
    assert {
        "Bank VTB",
        "VTB 24",
        "Sberbank of Russia",
        "Alfabank",
        "Alfa-Bank",
        "Ojsc Promsvyazbank",
        "Vnesheconombank.",
    } <= flagged
    assert not [bank for bank in flagged if bank.startswith(("Bank Alfalah", "Bank of China", "National Bank of Abu"))]
    assert len(flagged) <= 0.08 * len(network.banks)
