from datetime import date

import openpyxl
import pytest

from cbaudit.engine import InputError
from support.lists import lists_in
from support.reading import provenance, read


@pytest.fixture
def matched(write):
    network = write("e.csv", 'source,target\nUS,DEUTDEFF\nUS,"Volga Bank, JSC"\nUS,Other\n')

    def matched(text):
        screening = read(network=network, sanctions=write("list.txt", text), own="us").screening
        return [match.bank for match in screening.matches()]

    return matched


@pytest.mark.parametrize(
    "text",
    [
        "deutdeffxxx\nVolga  Bank, JSC\nAbsent\n",
        '# Ours\r\n\r\n DEUTDEFF  # added in May\r\n"Volga Bank, JSC"\r\n'.encode("utf-16"),
        'name,BIC\nx,DEUTDEFF\ny,"Volga Bank, JSC"\n',
    ],
)
def test_entries_match_as_ids_compare(matched, text):
    assert matched(text) == ["DEUTDEFF", "Volga Bank, JSC"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# nothing yet\n",
        "id\n",
        "Report Date: 04-Mar-2025\n",
        "DEUTDEFF;2020;x\n",
        '<?xml version="1.0"?>\n<list/>',
    ],
)
def test_a_list_that_could_match_nothing_is_an_error(matched, text):
    with pytest.raises(InputError, match=r"list\.txt"):
        matched(text)


@pytest.mark.parametrize(
    "text",
    [
        "DEUTDEFF #added 2024",
        "DEUT DE FF",
        "DEUTDEFF (old)",
        "BIC Code,Remark\nDEUTDEFF,x",
        "id,name,bic\n1,x,DEUTDEFF",
        "bic\nDEUTDEFF",
    ],
)
def test_a_bic_is_found_however_it_is_annotated(matched, text):
    assert matched(text) == ["DEUTDEFF"]


@pytest.mark.parametrize("text", ["DEUTDEFF,Bad Bank", "DEUTDEFF, KDBKKPPY", "{1:F01DEUTDEFFAXXX0000000000}"])
def test_a_line_that_is_not_one_id_is_refused(matched, text):
    with pytest.raises(InputError, match=r"line 2: .* is not one id"):
        matched("Other\n" + text)


@pytest.fixture
def statuses(write):
    def statuses(text, *banks):
        network = write("e.csv", "source,target\n" + "".join(f"US,{bank}\n" for bank in banks))
        screening = read(network=network, sanctions=write("list.txt", text), own="us").screening
        return {match.bank: match.status for match in screening.matches()}

    return statuses


@pytest.mark.parametrize(
    "text",
    [
        "name\nGrimwater Bank\nJSC ‘Tollow-Bank’\n",
        "Grimwater Bank\nJSC ‘Tollow-Bank’\n",
        "Name of the legal person, entity or body;Date of application\nGrimwater Bank;\nJSC ‘Tollow-Bank’;\n",
        "BIC,Institution,Aliases\nGRIMXZ22,Grimwater Bank,\nn/a,Elder Bank,Nightshade Bank; Tollow Bank\n",
        "GRIMXZ22 - Grimwater Bank\nTollow\n",
    ],
)
def test_a_name_gives_possible_matches(statuses, text):
    found = statuses(text, "Grimwater Bank PJSC", "TOLLOW BANK", "Sandcastle Bank")
    assert found == {"Grimwater Bank PJSC": "possible", "TOLLOW BANK": "possible"}


@pytest.mark.parametrize("text", ["name\nGrimwater Bank\n", "bic,name\nGRIMXZ22,Grimwater Bank\n"])
def test_a_name_that_is_a_banks_id_confirms_it_and_is_still_screened(statuses, text):
    found = statuses(text, "GRIMWATER BANK", "Grimwater Bank PJSC")
    assert found == {"GRIMWATER BANK": "confirmed", "Grimwater Bank PJSC": "possible"}


@pytest.mark.parametrize("text", ["id\nGrimwater Bank\nTollow Bank\n", "Grimwater Bank\nbank_12\nBank 7\nBank A\n"])
def test_ids_stay_exact(statuses, text):
    banks = ("Grimwater Bank", "Grimwater Bank PJSC", "Tollow Bank JSC", "bank_13", "bank12", "Bank 8", "Bank B")
    assert statuses(text, *banks) == {"Grimwater Bank": "confirmed"}


@pytest.mark.parametrize(
    "text",
    [
        "name,code\nElder Bank,{bic}\n",
        "name,code\nElder Bank,\n,{bic}\n",
        "id,identifier\n17,{bic}XXX\n",
        'name,notes\nElder Bank,"Added in May; uses {bic} since"\n',
        "name,notes\nElder Bank,SWIFT: {bic}\n",
        "name\nElder Bank ({bic})\n",
        'name,bic\nElder Bank,"ELDRXZ22, {bic}"\n',
        "name,bic\nElder Bank,ELDRXZ22 {bic}\n",
        "name,bic,bic 2\nElder Bank,ELDRXZ22,{bic}\n",
        "name,bic,bic\nElder Bank,ELDRXZ22,{bic}\n",
        "Urgent: {bic}\nname,bic\nElder Bank,ELDRXZ22\n",
        "{bic},Bank\nELDRXZ22,Bank\n",
        "ELDRXZ22 {bic}\n",
        "{bic} ELDER BANK\n",
        "1. Elder Bank {bic}\n",
        '{{"name": "Elder Bank", "code": "{bic}"}}\n',
    ],
)
@pytest.mark.parametrize("bic", ["GRIMXZ22", "GRIMXZMM"])
def test_a_bic_counts_wherever_it_stands(statuses, text, bic):
    assert statuses(text.format(bic=bic), bic, "Other") == {bic: "confirmed"}


def test_a_bic_on_another_sheet_counts(write):
    workbook = openpyxl.Workbook()
    workbook.active.append(["bic"])
    workbook.active.append(["ELDRXZ22"])
    workbook.create_sheet("New").append(["GRIMXZ22"])
    workbook.save("list.xlsx")
    [found] = lists_in("list.xlsx")
    assert [entry.id for entry in found.entries] == ["ELDRXZ22", "GRIMXZ22"]


def test_a_word_or_a_comment_is_not_taken_for_a_bic(write):
    [found] = lists_in(write("list", "# was GRIMXZ22\nname,status\nBANK OF KHARTOUM,ACCEPTED\n"))
    assert [entry.bics for entry in found.entries] == [[]]


def test_a_heading_names_the_system_of_a_clearing_code(write):
    [found] = lists_in(write("list", "name,BIK\nGrimwater Bank,044599001\n"))
    assert "RUCBC/044599001" in found.entries[0].codes


@pytest.mark.parametrize(
    ("first", "second", "days"),
    [
        ("2022-04-03", "", [date(2022, 4, 3), None]),
        ("03/04/2022", "24/02/2022", [date(2022, 4, 3), date(2022, 2, 24)]),
        ("2022", "3 April 2022", [date(2022, 1, 1), date(2022, 4, 3)]),
    ],
)
def test_a_column_dates_the_entries(write, first, second, days):
    [found] = lists_in(write("list", f"bic,Date listed\nGRIMXZ22,{first}\nELDRXZ22,{second}\n"))
    assert [entry.listed_on for entry in found.entries] == days


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bic,listed_on\nGRIMXZ22,03/04/2099\n", "the day of listing is unclear in 1 row"),
        ("bic,Review date\nGRIMXZ22,2099-04-03\n", "was not taken for the day of listing"),
        ("bic,listed_on\nGRIMXZ22,2099-04-03\nGRIMXZ22,\n", ""),
    ],
)
def test_a_doubtful_date_never_postpones_a_listing(write, text, message):
    network = read(network=write("e.txt", "US GRIMXZ22"), sanctions=write("list", text), own="US")
    assert [match.listed_on for match in network.screening.matches()] == [None]
    assert message in " ".join([*provenance(network).warnings, *provenance(network).notes])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("list.csv", "Service Unavailable\n", "server's message"),
        ("list.csv", "Forbidden", "server's message"),
        ("list.csv", "Oops\nerror code: 522\n", "server's message"),
        ("list.csv", "We are down for maintenance.\n", "server's message"),
        ("list.json", '{"name": "HttpError", "message": "Access denied"}', "server's message"),
        ("list.json", '{"message": "Come back later"}', "official lists that are read"),
        ("sdn.csv", "Wir sind gleich wieder da\n", "named like an official list"),
        ("sdn.csv", "<!DOCTYPE html>\n<html><body>GRIMXZ22</body></html>", "web page"),
        ("list.xml", "<h1>Hello</h1>", "web page"),
        ("list.xml", '<?xml version="1.0"?>\n<swiss-sanctions-list/>', "official lists that are read"),
        ("list.xml", "<data-set>\n<record><Entity>Grimwater Bank</Entity></record></data-set>", "that are read"),
        ("list.csv", "Reference,Designee,Committee\n1,Grimwater Bank,FICT\n", "official lists that are read"),
    ],
)
def test_a_file_that_is_no_list_is_refused_for_what_it_is(write, name, text, message):
    with pytest.raises(InputError, match=message) as raised:
        lists_in(write(name, text))
    assert "cut short" not in str(raised.value)


@pytest.mark.parametrize(
    "text", ["GRIMXZ22\nElder Bank\n", "name\nElder Bank\n", "Last Updated,today\nbic,x\nGRIMXZ22,\n"]
)
def test_a_watchlist_may_be_named_or_titled_like_an_official_list(write, text):
    assert [found.key for found in lists_in(write("sdn.txt", text))] == ["watchlist"]


def test_a_name_on_a_sheet_with_no_header_is_refused():
    workbook = openpyxl.Workbook()
    workbook.active.append(["bic", "name"])
    workbook.active.append(["ELDRXZ22", "Eldritch Bank"])
    workbook.create_sheet("New").append(["Tollow Bank", "RU"])
    workbook.save("list.xlsx")
    with pytest.raises(InputError, match="the sheet New names 'Tollow Bank'"):
        lists_in("list.xlsx")


def test_a_lone_name_on_another_sheet_is_refused():
    workbook = openpyxl.Workbook()
    workbook.active.append(["name"])
    workbook.active.append(["Eldritch Bank"])
    workbook.create_sheet("New").append(["Tollow Bank"])
    workbook.save("list.xlsx")
    with pytest.raises(InputError, match="the sheet New names 'Tollow Bank'"):
        lists_in("list.xlsx")


def test_a_first_row_is_not_taken_for_a_header(write):
    with pytest.raises(InputError, match="its first line seems to be an entry"):
        lists_in(write("list.csv", "Eldritch Bank,Bank\nTollow Bank,Bank\n"))
