"""Every table's cells are read alike, and no column is dropped in silence."""

import csv
import gzip

import pytest

from cbaudit.engine import InputError, load
from cbaudit.engine.values.country import country_code

LEI = "529900T8BM49AURSDO55"
PAID = "date,route,amount,currency\n2025-03-24,HARBXA22>TOLLXZ22,5,EUR"


@pytest.fixture
def loaded(write):
    def loaded(payments=PAID, **tables):
        files = {kind: write(f"{kind}.csv", text) for kind, text in tables.items()}
        return load(payments=write("p.csv", payments), own="HARBXA22", **files)

    return loaded


@pytest.mark.parametrize("headings", ["date added,date removed", "Valid From,Valid To", "since,Expiry date"])
def test_a_countrys_listing_has_its_days_under_their_usual_names(loaded, headings):
    [row] = loaded(country_risk=f"country,{headings}\nXZ,01/02/2019,25/06/2021").query("FROM country_risk")
    assert (str(row.first_date), str(row.last_date)) == ("2019-02-01", "2021-06-25")


@pytest.mark.parametrize(
    ("kind", "table"),
    [("country_risk", "country,bis\nXZ,2021-06-25"), ("ownership", "owner,asset,percent,bis\nA,B,60,2021-06-25")],
)
def test_a_column_of_days_that_is_not_understood_is_refused(loaded, kind, table):
    with pytest.raises(InputError, match="'bis' has dates"):
        loaded(**{kind: table})


@pytest.mark.parametrize(
    ("flag", "table"),
    [
        ("--totals", "from,to,count,amount,odd\n2025-03-01,2025-03-31,1,n/a,x"),
        ("--rates", "date,currency,rate,odd\n2025-03-24,EUR,1.1,x"),
        ("--country-risk", "country,odd\nXZ,x"),
        ("--ownership", "owner,asset,percent,odd\nA,B,60,x"),
        ("--decisions", "bank,entry,decision,who,when,why,odd\nA,B,dismissed,Desk,25/03/2025,Why,x"),
        ("--network", "bank,counterparty,type,odd\nHARBXA22,B,nostro,x"),
        ("--sanctions", "id,schema,name,sanctions,odd\nN1,Company,Zenda Works,Listed,x"),
    ],
)
def test_an_unread_column_is_named(run, write, flag, table):
    flags = ["--own", "HARBXA22", "--base", "USD", "--sanctions", write("w.txt", "VOIDXZ22")]
    done = run("--payments", write("p.csv", PAID), *flags, flag, write("t.csv", table))
    assert "t.csv: columns not used: odd." in done.report


@pytest.mark.parametrize(
    "watchlist",
    [
        "name,previousName\nZenda Bank,Tollow Bank",
        "name,Also known as\nZenda Bank,Tollow Bank",
        "name,lei\nZenda Bank,5299 00T8 BM49 AURS DO55",
        "name,lei\nZenda Bank,5299-00-T8BM49AURSDO-55",
        'id,schema,name,sanctions\nN1,Company,"Tollow Bank","One, two, three, four\nand, five, six, seven, eight"',
    ],
)
def test_a_listed_bank_is_found_however_its_row_is_written(loaded, watchlist):
    network = loaded(sanctions=watchlist, entities=f"id,name,lei\nTOLLXZ22,Tollow Bank,{LEI}")
    assert [match.bank for match in network.screening.matches()] == ["TOLLXZ22"]


def test_a_fine_is_no_sanction_and_a_file_of_fines_is_refused_as_such(loaded):
    fines = "id,schema,name,identifiers,sanctions,dataset\nN1,Company,Tollow,TOLLXZ22,Penalty,Enforcement Actions"
    assert loaded(sanctions=f"{fines}\nN2,Company,Zenda,,Listed,Some Sanctions").screening.matches() == ()
    with pytest.raises(InputError, match="sanctions collection"):
        loaded(sanctions=fines)


def test_countries_are_known_as_official_lists_write_them():
    names = ["Lao PDR", "Virgin Islands (UK)", "Myanmar/Burma", "Türkiye (Turkey)", "Niger/Nigeria"]
    assert list(map(country_code, names)) == ["LA", "VG", "MM", "TR", None]


def test_a_date_far_from_all_the_others_is_doubted(run, write):
    done = run("--payments", write("p.csv", "\n".join(["date,route", *["2025-03-24,A>B"] * 9, "2052-03-24,A>B"])))
    assert "such as 2052-03-24, is over a year from all the others" in done.out


@pytest.mark.parametrize(("cell", "cause"), [("20172", "--date-format epoch"), ("2025-03-2\0", "line 2")])
def test_a_cell_that_cannot_be_trusted_gets_a_message_that_helps(run, write, cell, cause):
    run("--payments", write("p.csv", f"date,route,memo\n{cell},A>B,some words")).assert_refused(cause)


def test_the_real_level_1_file_gives_its_names_and_its_successors(shared, write):
    file = shared / "gleif/level-1-excerpt.csv.gz"
    with gzip.open(file, "rt", encoding="utf-8") as lines:
        records = list(csv.DictReader(lines))
    successors = {one["LEI"]: lei for one in records if (lei := one["Entity.SuccessorEntity.SuccessorLEI"])}
    payments = write("p.csv", "\n".join(["route", *(f"OWN>{one['LEI']}" for one in records)]))
    listed = write("w.csv", "\n".join(["lei", *successors.values()]))
    network = load(payments=payments, own="OWN", entities=file, sanctions=listed)
    names = {one["LEI"]: one["Entity.LegalName"].strip() for one in records}
    assert ({lei: network.bank(lei).name for lei in names}, len(names)) == (names, 1999)
    led = {match.bank: match.entry_id for match in network.screening.matches() if match.by == "ownership"}
    assert (led, len(led)) == (successors, 19)


def test_one_stake_on_two_rows_that_differ_is_refused(loaded):
    with pytest.raises(InputError, match="Add them up, or keep one"):
        loaded(ownership="owner,asset,percent,class\nA,B,25,first\nA,B,25,second")
