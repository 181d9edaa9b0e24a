"""No way of writing or saving a table hides a listed bank."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import zipfile
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine import InputError
from cbaudit.engine.testing import run_rule
from cbaudit.plugins.sanctions_separation import SanctionsSeparation
from support.effort import examples
from support.reading import content, edges, provenance, read

OWN, LISTED, OTHERS = "HARBXA22", "GRIMXZ21", ["ALPHXB33", "BETAXC44", "GAMMXD55"]
DRESSES = [
    "{}", " {} ", "{}XXX", "{}AXXX", '="{}"', "'{}", "{} - Grim Bank", "Grim Bank ({})", "/12345678 {}", "BIC: {}",
    "/987654\n{}", "grimxz21", "GRIM XZ 21", "GRIM XZ 21 XXX", "\xa0{}\u200b",
]  # fmt: skip
BLANKS = ["", "NULL", r"\N", "<NA>", "n/a", "-", "NONREF", "(null)", "NA", "0", "nan", "NOTPROVIDED"]
DATES = ["2025-01-15", "2025-01-15 10:15:00", "15.01.2025", "15-JAN-25 10.15.30.000000000 AM", "45672", "Jan 15, 2025"]
AMOUNTS = ["100.50", "100,50", "(100.50)", "100.50 CR", "EUR 100.50", "1.005E2", "-100.50"]
TITLES = [[], [["Payments"], []], [["Payments\nreport", ""]]]
TRAILERS = [
    [],
    [[], ["(3 rows affected)"]],
    [["Total", "", "", "", "", "301.50", "EUR"]],
    [["-----"] * 7],
    [["Page 1 of 1"]],
]
HEADER = ["payment_id", "date", "sender_bank", "intermediary_1", "receiver_bank", "amount", "currency"]


def as_text(rows, delimiter, line_end, encoding, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
        for cell in book.active[book.active.max_row]:
            cell.data_type = "s"
    book.save(saved)
    return saved.getvalue()


def as_zip(saved):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("inner", saved)
    return packed.getvalue()


@st.composite
def tables(draw):
    """The bytes of a table in which the own bank pays the listed one."""
    one = lambda choices: draw(st.sampled_from(choices))  # noqa: E731
    listed, day, amount = one(DRESSES).format(LISTED), one(DATES), one(AMOUNTS)
    route = one([[OWN, one(BLANKS), listed], [listed, one(BLANKS), OWN], [OWN, listed, OTHERS[0]]])
    routes = draw(st.permutations([route, [OWN, one(BLANKS), OTHERS[1]], OTHERS]))
    rows = [[f"P{number}", day, *banks, amount, "EUR"] for number, banks in enumerate(routes)]
    form = one(["text", "text", "text", "workbook", "JSON Lines", "Parquet"])
    if form == "JSON Lines":
        saved = "\n".join(json.dumps(dict(zip(HEADER, row, strict=True))) for row in rows).encode()
    elif form == "Parquet":
        with duckdb.connect() as connection, TemporaryDirectory() as folder:
            connection.execute(f"CREATE TABLE t ({', '.join(f'{name} VARCHAR' for name in HEADER)})")
            connection.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            connection.execute(f"COPY t TO '{folder}/p.parquet'")
            saved = Path(folder, "p.parquet").read_bytes()
    else:
        rows = [*one(TITLES), HEADER, rows[0], *one([[], [[]], [HEADER]]), *rows[1:], *one(TRAILERS)]
        encoding = one(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
        quoting = one([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        saved = (
            as_workbook(rows)
            if form == "workbook"
            else as_text(rows, one(",;\t|"), one(["\n", "\r\n"]), encoding, quoting)
        )
    return one([bytes, bytes, gzip.compress, bz2.compress, lzma.compress, as_zip])(saved)


@settings(max_examples=examples(25))
@given(tables())
def test_a_listed_bank_is_found_with_its_payment_however_the_table_is_dressed_and_saved(write, saved):
    network = read(payments=write("saved", saved), sanctions=write("w.txt", LISTED), own=OWN)
    [finding] = run_rule(SanctionsSeparation, network).findings
    totals = finding.payments.totals
    assert (finding.banks[0].upper(), finding.tentative) == (LISTED, False)
    assert (totals.count, totals.amounts, totals.first) == (1, {"EUR": 100.5}, date(2025, 1, 15))
    assert (len(network.banks), provenance(network).files[-1].used) == (5, 3)


CELLS = st.sampled_from(["x", "", "a,b", 'say "hi"', "two\nlines", " ", "é", '5" disk'])


@settings(max_examples=examples(25))
@given(
    st.lists(st.tuples(CELLS, st.sampled_from(["\n", "\r\n", "\r", "\n\n"])), min_size=1, max_size=12),
    st.integers(1, 60),
)
def test_every_row_keeps_its_line_whatever_lies_between(write, monkeypatch, rows, chunk):
    monkeypatch.setattr("cbaudit.engine.readers.files.regular_csv._CHUNK", chunk)
    text, lines = "payment_id,note,route\n", []
    for number, (note, end) in enumerate(rows):
        lines.append((f"P{number}", len(text.splitlines()) + 1))
        cell = '"' + note.replace('"', '""') + '"' if re.search("[,\n]|^say", note) else note
        text += f"P{number},{cell},A>B{number}{end}"
    network = read(payments=write("p.csv", text))
    assert network.query("SELECT payment_id, line FROM payments ORDER BY line") == lines


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sender_bank,intermediary,receiver_bank\nA,B>C,D\n", "A>B B>C C>D"),
        ("sender_bank,intermediary_1,intermediary_2_swift,receiver_bank\nA,B,C,D\n", "A>B B>C C>D"),
        ("sender_bank,intermediary_1,receiver_bank\n1,2.0,3\n2,,4\n", "1>2 2>3 2>4"),
        ("sender_bank,intermediary_1,receiver_bank\nA,NA,B\n0,,B\n", "0>B A>NA NA>B"),
        ("route\nBANK SADERAT>DEUTSCHE BANK AG\n", "BANK SADERAT>DEUTSCHE BANK AG"),
        (f"route,status,ref\n{OWN}>{LISTED},ACCEPTED,1234GB22\n", f"{OWN}>{LISTED}"),
        (f'{{"sender_bank": "A", "receiver_bank": {{"bic": "{LISTED}", "name": "Grim"}}}}', f"A>{LISTED}"),
        ("route,amount\nTotal Bank>A,1\nTotal,1\n", "Total Bank>A"),
    ],
)
def test_cells_mean_the_banks_that_a_reader_would_see(write, text, expected):
    assert edges(read(payments=write("p", text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"route\nA>{LISTED};{OWN}\n", "line 2: 'GRIMXZ21;HARBXA22' is not one bank"),
        ("route\nA>#REF!>B\n", "spreadsheet error #REF!"),
        ("route\nA>1.23457E+11\n", "has rounded the id"),
        ("route\nA>NULL\n", "no last bank"),
        (f"sender_bank,extra,receiver_bank\nA,{LISTED},B\n", "the column 'extra' holds banks"),
        (f"sender_bank,sender,receiver_bank\nA,{LISTED},B\n", "the column 'sender' holds banks"),
        ("sender_bank,correspondent,receiver_bank\nA,Grim,B\n", "the column 'correspondent' holds banks"),
        ("route,extra\n" + "A>B,\n" * 900 + f"A>B,{LISTED}\n", "the column 'extra' holds banks"),
        ('route,note\nA>B,"open\nB>C,x\nC>D,5"\n', "line 2: a quotation mark"),
        ("route,note\nA>B,x\nB>C," + "x" * 11_000_000, "line 3: a line may have"),
        ("title\n" * 60 + "route\nA>B\n", "line 61: a header may have 50 title rows"),
        ("<html><table><tr><td>route</td></tr></table></html>", "an HTML page"),
        ("route\nA>Bank Śląski\n".encode("cp1250"), "--encoding"),
        ("route\nA>Česká banka\n".encode("cp1250"), "--encoding"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_is_unclear_is_asked_about(write, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(payments=write("p", text))


def test_a_column_of_banks_beside_a_named_route_is_a_warning(write):
    name = write("p.csv", f"a,b,c\n{OWN},{LISTED},X\n")
    assert "'b' holds banks" in provenance(read(payments={"path": name, "route": ["a", "c"]})).warnings[0]


def test_a_name_beside_a_bic_is_that_banks_name(write):
    network = read(
        payments=write("p.csv", f"sender_bank,receiver_bank,receiver_bank_name\n{OWN} - Harbour,{LISTED},Grim\n")
    )
    assert [network.bank(bank).name for bank in network.banks] == ["Grim", "Harbour"]


def test_a_short_year_may_come_first(write):
    name = write("p.csv", "date,route\n25/01/15,A>B\n25/02/25,A>C\n")
    with pytest.raises(InputError, match="--date-format"):
        read(payments=name, start="2025-01-01")
    assert edges(read(payments=name, start="2025-02-01", date_format="YY/MM/DD")) == "A>C"
    timed = write("t.csv", "date,route\n02/01/2025 10:15,A>B\n")
    assert read(payments=timed, date_format="DD/MM/YYYY HH:MM").query("SELECT date FROM payments") == [
        (date(2025, 1, 2),)
    ]


@pytest.mark.parametrize("formula", ["#REF!", "=A1"])
def test_a_failed_formula_in_a_workbook_is_a_bad_row(write, formula):
    book = openpyxl.Workbook()
    book.active.append(["sender_bank", "intermediary_1", "receiver_bank"])
    book.active.append(["A", formula, "B"])
    book.save(write("p.xlsx", ""))
    with pytest.raises(InputError, match="line 2: a cell holds the spreadsheet error"):
        read(payments="p.xlsx")


def test_linked_folders_are_read_and_like_named_files_told_apart(write):
    write("in/jan/p.csv", "route\nA>B\n")
    write("elsewhere/p.csv", "route\nB>C\n")
    Path("in/feb").symlink_to(Path("elsewhere").resolve())
    Path("in/jan/up").symlink_to(Path("in").resolve())
    assert read(payments="in").query("SELECT file FROM payments ORDER BY 1") == [("feb/p.csv",), ("jan/p.csv",)]


def test_a_currency_is_found_under_any_name_or_else_amounts_are_left_out(write):
    one = read(payments=write("p.csv", "route,Amount,Payment_currency\nA>B,60.64,GBP\nA>B,5000,jpy\n"))
    assert one.payments.between(["A"], "B").amounts == {"GBP": 60.64, "JPY": 5000}
    two = read(payments=write("q.csv", "route,amount,paid_ccy,sent_ccy\nA>B,1,GBP,USD\n"))
    assert content(two)[("A", "B"), ""][1] == 0
    assert "amounts were left out" in provenance(two).warnings[0]


def test_a_ruleset_can_map_a_count_and_fix_a_currency(write):
    name = write("p.csv", "route,n,amount\nA>B,68,10\nA>B,,5\n")
    network = read(payments={"path": name, "count": "n", "currency": "USD"})
    assert (network.payment_count("A", "B"), network.payments.between(["A"], "B").amounts) == (69, {"USD": 15})
    with pytest.raises(InputError, match="line 2: the count"):
        read(payments={"path": write("q.csv", "route,n\nA>B,1.5\n"), "count": "n"})
