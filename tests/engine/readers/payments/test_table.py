import gzip
from datetime import date, timedelta

import pytest

from cbaudit.engine import InputError
from cbaudit.engine.network.network import data_of
from support.reading import content, edges, read

CLEAN = """payment_id,date,route,amount,currency
p1,2025-03-25,Åland Bank>NO>Crédit Zed,1234.50,EUR
p2,2025-04-03,NA>007,20,USD
p3,2025-04-04,NA>007,0.25,USD
"""
AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "tabs": CLEAN.replace(",", "\t"),
    "German": CLEAN.replace(",", ";")
    .replace("1234.50", "1.234,50")
    .replace("0.25", "0,25")
    .replace("2025-03-25", "25.03.2025")
    .replace("2025-04-03", "03.04.2025")
    .replace("2025-04-04", "04.04.2025"),
    "American": CLEAN.replace("1234.50", '"1,234.50"')
    .replace("2025-03-25", "3/25/25")
    .replace("2025-04-03", "4/3/25")
    .replace("2025-04-04", "4/4/25 3:30 PM"),
    "month names": CLEAN.replace("2025-03-25", '"Mar 25, 2025"')
    .replace("2025-04-03", "3rd April 2025")
    .replace("2025-04-04", "04-APR-25"),
    "times": CLEAN.replace("-25,", "-25T23:59:59-11:00,").replace("-03,", "-03 00:10,"),
    "headers": CLEAN.replace("payment_id,date,route", " Payment ID , DATE,Route"),
    "title rows": "Payments, first half\nExported 2025\n\n" + CLEAN,
    "blank rows": CLEAN.replace("USD\n", "USD\n\n,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("p3", CLEAN.splitlines()[0] + "\np3"),
    "padding and arrows": CLEAN.replace(">", " -> ").replace(",", ", "),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_reads_the_same_however_it_was_saved(write, form):
    network = read(payments=write("saved.csv", AS_SAVED[form]))
    day = date(2025, 3, 25)
    assert content(network) == {
        (("Åland Bank", "NO", "Crédit Zed"), "EUR"): (1, 1234.5, day, day, "p1"),
        (("NA", "007"), "USD"): (2, 20.25, day + timedelta(9), day + timedelta(10), "p2"),
    }


def test_intermediaries_go_by_number_and_blank_ones_are_skipped(write):
    name = write("p.csv", "receiver_bank,intermediary_10,intermediary_2,sender_bank\nD,C,B,A\nD,,,A\n")
    network = read(payments=name)
    assert (edges(network), network.senders, network.receivers) == ("A>B A>D B>C C>D", ("A",), ("D",))


def test_the_period_includes_both_ends(write):
    name = write("p.csv", "route,date\nA>B,2025-01-31\nB>C,2025-02-01\nC>D,2025-02-28 23:59\nD>E,2025-03-01\n")
    network = read(payments=name, **{"from": "2025-02-01", "to": "2025-02-28"})
    assert (edges(network), network.banks) == ("B>C C>D", ("B", "C", "D"))
    assert data_of(network).provenance.files[0].outside_period == 2


def test_ambiguous_dates_stop_a_run_only_where_they_matter(write):
    name = write("p.csv", "route,date\nA>B,01/02/2025\nB>C,02/01/2025\n")
    assert "--date-format" in data_of(read(payments=name)).provenance.warnings[0]
    with pytest.raises(InputError, match=r"line 2: .*--date-format"):
        read(payments=name, to="2025-01-31")
    assert edges(read(payments=name, to="2025-01-31", date_format="DD/MM/YYYY")) == "B>C"
    assert edges(read(payments=name, to="2025-01-31", date_format="%m/%d/%Y")) == "A>B"


def test_ambiguous_amounts_are_left_out_until_the_mark_is_stated(write):
    name = write("p.csv", "route,amount\nA>B,1.234\n")
    assert "--decimal-mark" in data_of(read(payments=name)).provenance.warnings[0]
    assert read(payments=name, decimal_mark=",").query("SELECT amount FROM payments") == [(1234,)]


def test_a_country_column_keeps_like_named_banks_apart(write):
    name = write("p.csv", "a,ac,b\nAlfa,RUS,X\nAlfa,Ukraine,X\nalfa,ru,X\n")
    network = read(payments={"path": name, "route": [{"bank": "a", "country": "ac"}, "b"]})
    assert network.banks == ("Alfa (RU)", "Alfa (UA)", "X")
    assert (network.bank("Alfa (UA)").name, network.bank("Alfa (UA)").country) == ("Alfa", "UA")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("route\n", "holds no payment"),
        ("rout,date\nA>B,2025-01-01\n", "line 1: there is no column 'route'. Is it 'rout'?"),
        ("route,route\nA>B,C>D\n", "two columns"),
        ("route,x\nA>B,1\n\nA>B\n", "line 4: the row has 1 fields"),
        ('route,x\nA>B,"two\nlines"\nA>B,1,2\n', "line 4: the row has 3 fields"),
        ('route,x\nA>B,"open\nC>D,1\n', "line 2: a quotation mark"),
        ("route,date\nA>B,2025-01-01\nA>B,2025-02-30\n", "line 3: '2025-02-30' is not a date"),
        ("route,date\nA>B,13/01/2025\nA>B,01/13/2025\n", "line 3: '01/13/2025' is not written the way"),
        ("route,amount\nA>B,lots\n", "line 2: 'lots' is not an amount"),
        ("sender_bank,receiver_bank\nA,B\nA, \n", "line 3: no receiver_bank. Fill it in, or pass --skip-bad-rows."),
        ("route\nA>B>\n", "line 2: the route has no last bank"),
        ("route\nA-B-C\n", "line 2: no route has more than one bank"),
        ("route\n" + ">".join("AB" * 200), "line 2: a route may have"),
        ("route,x\nA>B," + "x" * 200_000, "line 2: a field may have"),
        ("route\nA>B\nСбербанк>Б\n".encode("cp1251"), "line 3: this is neither UTF-8"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_gets_one_message_and_nothing_is_written(run, write, text, message):
    run("--payments", write("bad.csv", text)).assert_refused("bad.csv", message)


def test_skipped_rows_are_counted_and_listed(run, write):
    done = run("--payments", write("p.csv", "route,date\nA>B,2025-01-01\nA\nB>C,soon\n"), "--skip-bad-rows")
    scope = done.result["scope"]
    assert [scope["inputs"][0][count] for count in ("read", "used", "rejected")] == [3, 1, 2]
    assert [row[:2] for row in scope["tables"][0]["rows"]] == [["p.csv", 3], ["p.csv", 4]]
    assert "does not cover 2 rows" in done.out


def test_customers_are_counted_and_never_written(run, write):
    done = run("--payments", write("p.csv", "route,sender,receiver\nA>B,Secret One,Secret Two\nB>A,Secret Two,\n"))
    assert done.result["network"]["customers"] == 2
    assert not any(b"Secret" in path.read_bytes() for path in done.folder.rglob("*.*"))
