"""What each list says of an entry beside its names: its date, measures, codes and relatives."""

from datetime import date

import pytest

from cbaudit.engine import InputError
from support.lists import LEI, LISTED_ON, LISTS, NULLS, ftm, lists_in
from support.reading import provenance, read

UNDATED = ("ofac-csv", "ofac-xml", "simple-csv")
NO_TOWNS = ("ofac-csv", "uk-xml", "uk-csv", "ofsi-csv", "simple-csv", "us-csl")


@pytest.fixture
def bank_on(write):
    def bank_on(text):
        [found] = lists_in(write("list", text))
        return next(entry for entry in found.entries if entry.name.upper().startswith("GRIMWATER"))

    return bank_on


@pytest.mark.parametrize("layout", LISTS)
def test_the_day_of_listing_is_read_where_the_format_has_one(bank_on, layout):
    assert bank_on(LISTS[layout]).listed_on == (None if layout in UNDATED else LISTED_ON)


@pytest.mark.parametrize("layout", LISTS)
def test_a_clearing_code_an_lei_and_a_town_are_read(bank_on, layout):
    entry = bank_on(LISTS[layout])
    assert entry.leis == [LEI]
    assert entry.codes == ([] if layout == "simple-csv" else ["RUCBC/044599001"])
    assert entry.towns == ([] if layout in NO_TOWNS else ["Thule"])


def test_a_bank_that_a_message_names_by_its_clearing_code_is_confirmed(write):
    message = "{1:F01HARBGB2LAXXX0000000000}{2:I202MIDLDEFFXXXXN}{4:\n:20:A\n:21:B\n:32A:250105USD1,\n"
    payments = write("m.mt", message + ":57D://RU044599001\nSOME BANK\n:58A:FARRDEFF\n-}")
    network = read(payments={"path": payments}, own="HARBGB2L", sanctions=write("list", LISTS["ofac-csv"]))
    assert [(match.bank, match.status) for match in network.screening.matches()] == [("RUCBC/044599001", "confirmed")]


@pytest.mark.parametrize(("act", "listed_on"), [("regulation", date(2020, 1, 2)), ("amendment", None)])
def test_the_day_of_an_eu_amendment_is_not_the_day_of_listing(bank_on, act, listed_on):
    text = LISTS["eu-xml"].replace(' designationDate="2022-04-03"', "")
    text = text.replace("<regulation ", f'<regulation regulationType="{act}" entryIntoForceDate="2020-01-02" ')
    assert bank_on(text).listed_on == listed_on


def test_a_bank_on_the_sdn_list_is_dated_from_its_blocking_and_not_from_an_earlier_directive(bank_on):
    earlier = '<sanctionsList datePublished="2014-07-16">Sectoral Sanctions Identifications List</sanctionsList>'
    assert bank_on(LISTS["ofac-enhanced"].replace("</sanctionsLists>", earlier + "</sanctionsLists>", 1)).listed_on == (
        LISTED_ON
    )


@pytest.mark.parametrize("layout", ["us-csl", "eu-csv"])
@pytest.mark.parametrize(("written", "listed_on"), [("03/04/2022", None), ("44654", LISTED_ON)])
def test_a_date_that_a_spreadsheet_rewrote_is_never_guessed(bank_on, layout, written, listed_on):
    assert bank_on(LISTS[layout].replace("2022-04-03", written)).listed_on == listed_on


def test_the_uk_list_with_its_months_first_is_refused(bank_on):
    with pytest.raises(InputError, match="has its month first"):
        bank_on(LISTS["uk-csv"].replace("03/04/2022", "02/24/2022"))


def consolidated(programmes, remarks):
    return f'1,"GRIMWATER BANK",-0- ,"{programmes}"{NULLS},"SWIFT/BIC GRIMXZ22; {remarks}."\r\n'


@pytest.mark.parametrize(("programmes", "listed_on"), [("RUSSIA-EO14024", date(2022, 2, 24)), ("A] [B", None)])
def test_a_directives_date_counts_only_where_no_other_programme_may_be_older(bank_on, programmes, listed_on):
    assert bank_on(consolidated(programmes, "Listing Date (EO 14024 Directive 2): 24 Feb 2022")).listed_on == listed_on


@pytest.mark.parametrize(
    ("programmes", "remarks", "is_barred"),
    [
        ("561-Related", "", True),
        ("RUSSIA-EO14024", "Listing Date (EO 14024 Directive 2): 24 Feb 2022", True),
        ("RUSSIA-EO14024", "Executive Order 14024 Directive Information Subject to Directive 2 - All of it", True),
        ("RUSSIA-EO14024", "Listing Date (EO 14024 Directive 3): 24 Feb 2022", False),
        ("RUSSIA-EO14024", "Executive Order 13662 Directive Determination - Subject to Directive 2", False),
    ],
)
def test_ofacs_correspondent_ban_has_the_banks_of_its_two_grounds(run, write, programmes, remarks, is_barred):
    flags = ["--payments", write("p.csv", "route\nUS>GRIMXZ22"), "--own", "US", "--ruleset", "ofac"]
    done = run(*flags, "--sanctions", write("list", consolidated(programmes, remarks)))
    assert bool(done.rule("ofac-correspondent-ban")["findings"]) == is_barred
    assert done.rule("ofac-non-blocking")["findings"]


@pytest.mark.parametrize(
    ("layout", "old", "new"),
    [
        ("ofac-xml", "BIK (RU)", "Listing Date (EO 14024 Directive 2):"),
        ("ofac-advanced", "BIK (RU)", "Listing Date (EO 14024 Directive 2):"),
        ("ofac-enhanced", "BIK (RU)", "Listing Date (EO 14024 Directive 2):"),
        ("us-csl", "BIK (RU), 044599001", "Listing Date (EO 14024 Directive 2):, 24 Feb 2022"),
        ("us-csl", "BIK (RU), 044599001", "Subject to Directive 2, Executive Order 14024 Directive Information"),
    ],
)
def test_each_of_ofacs_formats_gives_the_directive(bank_on, layout, old, new):
    assert "Directive 2 under EO 14024" in bank_on(LISTS[layout].replace(old, new)).measures


def test_a_directive_that_may_lie_in_a_missing_comments_file_is_warned_of(run, write):
    text = consolidated("RUSSIA-EO14024", "Executive Order 14024 Directive Information " + "x" * 1000)
    done = run("--payments", write("p.csv", "route\nUS>A"), "--own", "US", "--sanctions", write("list", text))
    assert "a ban on correspondent accounts may be missed" in " ".join((done.out + done.err).split())


BAN = "Prohibition on Correspondent banking relationships and processing payments"


@pytest.mark.parametrize(
    ("text", "is_barred"),
    [
        (LISTS["uk-xml"], False),
        (LISTS["uk-xml"].replace("Asset freeze", f"Asset freeze|{BAN}"), True),
        (LISTS["uk-csv"], False),
        (LISTS["uk-csv"].replace("Asset freeze", f"Asset freeze|{BAN}"), True),
        (LISTS["ofsi-csv"], False),
        (LISTS["ofsi-csv"].replace(b"SWIFT", f"{BAN}. SWIFT".encode()), True),
    ],
    ids=range(6),
)
def test_the_uks_correspondent_ban_has_only_the_banks_designated_for_it(run, write, text, is_barred):
    flags = ["--payments", write("p.csv", "route\nUS>GRIMXZ22"), "--own", "US", "--ruleset", "uk"]
    done = run(*flags, "--sanctions", write("list", text))
    assert bool(done.rule("uk-correspondent-ban")["findings"]) == is_barred


def uk_csv(notes="", subsidiaries="", parent=""):
    header = "Unique ID,Name 6,Regime Name,Designation Type,Other Information,Subsidiaries,Parent company\n"
    return f'{header}F1,Grimwater Bank,FICT,Entity,"SWIFT: GRIMXZ22. {notes}","{subsidiaries}","{parent}"\n'


@pytest.mark.parametrize(
    "text",
    [
        uk_csv(subsidiaries="Sandcastle Bank (SWIFT: SANDXZ22)|Tollow Bank", parent="Elder (SWIFT: ELDRXZ22)"),
        uk_csv(subsidiaries="(1) Tollow Bank (2) Sandcastle Bank; SWIFT/BIC – SANDXZ22"),
        uk_csv(subsidiaries="Sandcastle Bank (SWIFT: SANDXZ22), Tollow Bank"),
        uk_csv("(Subsidiaries):Tollow Bank; Sandcastle Bank, BIC SANDXZ22 (Parent company):Elder, BIC ELDRXZ22"),
        LISTS["uk-xml"].replace(
            "</Subsidiaries>",
            "<Subsidiary>Sandcastle Bank (SWIFT: SANDXZ22)</Subsidiary><Subsidiary>Tollow Bank</Subsidiary>"
            "</Subsidiaries><ParentCompanies><ParentCompany>Elder, BIC ELDRXZ22</ParentCompany></ParentCompanies>",
        ),
    ],
    ids=range(5),
)
def test_a_uk_subsidiary_is_possibly_owned_and_a_parent_is_not_listed(write, text):
    network = write("n.csv", "source,target\nUS,GRIMXZ22\nUS,SANDXZ22\nUS,Tollow Bank\nUS,ELDRXZ22\n")
    matches = read(network=network, own="US", sanctions=write("list", text)).screening.matches()
    assert [(match.bank, match.by, match.status) for match in matches] == [
        ("GRIMXZ22", "bic", "confirmed"),
        ("SANDXZ22", "ownership", "possible"),
        ("Tollow Bank", "ownership", "possible"),
    ]
    assert matches[1].chain[0] == "Grimwater Bank owns a share of unknown size in Sandcastle Bank"


@pytest.mark.parametrize(
    ("ends", "last_day"),
    [(["2025"], date(2025, 12, 31)), (["2024-02"], date(2024, 2, 29)), (["2025", "2025-03-01"], date(2025, 12, 31))],
)
def test_a_stake_with_a_partial_end_date_lasts_to_the_end_of_it(write, ends, last_day):
    stake = ("3", "Ownership", {"owner": ["1"], "asset": ["2"], "startDate": ["2020-05"], "endDate": ends})
    [found] = lists_in(write("list", LISTS["ftm"] + ftm(stake)))
    assert [(holding.start, holding.end) for holding in found.holdings] == [(date(2020, 5, 1), last_day)]


@pytest.mark.parametrize(("as_of", "code"), [("2025-06-30", 1), ("2025-07-01", 0), ("2024-01-01", 1)])
def test_an_ownership_table_may_have_partial_dates_too(run, write, as_of, code):
    flags = ["--payments", write("p.csv", "route\nUS>A"), "--own", "US", "--sanctions", write("w.txt", "X")]
    stakes = write("o.csv", "owner,asset,percent,from,to\nX,A,60,2024,2025-06\n")
    assert run(*flags, "--ownership", stakes, "--as-of", as_of).code == code


def test_published_lists_give_their_dates_codes_and_directives(shared):
    def entries(name):
        [found] = lists_in(shared / "sanctions" / name)
        return {entry.id: entry for entry in found.entries}

    for name in ("un-2026.xml", "uk-ofsi-2018.csv", "ofac-advanced-2020.xml", "eu-excerpt-2024.csv"):
        assert all(entry.listed_on for entry in entries(name).values()), name
    for name in ("ofac-consolidated-2025", "ofac-consolidated-2024.xml"):
        found = entries(name)
        barred = {key for key, entry in found.items() if "Directive 2 under EO 14024" in entry.measures}
        assert (len(barred), "17018" in barred, "17016" in barred) == (14, True, False)
        assert "RUCBC/044525187" in found["17013"].codes


@pytest.mark.parametrize(("topic", "sanctioned"), [(" Sanction", True), ("sanction.linked", False)])
def test_a_topic_counts_in_any_case(bank_on, topic, sanctioned):
    assert bank_on(LISTS["ftm"].replace('["sanction"]', f'["{topic}"]', 1)).sanctioned == sanctioned


def test_an_ownership_table_with_no_rows_is_warned_of(write):
    inputs = {"network": write("n.txt", "US A"), "own": "US", "sanctions": write("w.txt", "X")}
    network = read(**inputs, ownership=write("o.csv", "owner,asset,percent\n"))
    assert "o.csv: the file holds no stakes." in provenance(network).warnings
