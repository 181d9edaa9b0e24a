"""One set of payments, in every format and packing."""

import csv
import gzip
import io
import json
import random
import zipfile
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import duckdb
import openpyxl
import pytest

from cbaudit.engine import InputError
from support.messages import as_mt, as_pacs
from support.reading import content, edges, read

CHANCE = random.Random(4)
BICS = [f"TES{letter}XA22" for letter in "ABCDEFGHIJKL"]
PAYMENTS = [
    {
        "payment_id": f"P{number:03}",
        "route": CHANCE.sample(BICS, CHANCE.randint(2, 5)),
        "date": date(2025, 1, 1) + timedelta(CHANCE.randrange(365)),
        "amount": Decimal(CHANCE.randrange(100, 10**8)) / 100,
        "currency": CHANCE.choice(["EUR", "USD"]),
    }
    for number in range(120)
]
COLUMNS = list(PAYMENTS[0])


def rows(payments):
    return [COLUMNS, *([">".join(v) if isinstance(v, list) else v for v in payment.values()] for payment in payments)]


def as_csv(payments):
    text = io.StringIO()
    csv.writer(text).writerows(rows(payments))
    return text.getvalue()


def as_workbook(**sheets):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    for name, content_rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["Payments export"], [], *content_rows]:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def as_zip(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return packed.getvalue()


def as_parquet(write, columns="*"):
    duckdb.execute(
        f"COPY (SELECT {columns} FROM '{write('source.csv', as_csv(PAYMENTS))}') TO 'saved' (FORMAT parquet)"
    )
    return "saved"


def in_folder(write):
    write("lake/_SUCCESS", "")
    write("lake/.DS_Store", "\0")
    write("lake/a/one.csv", as_csv(PAYMENTS[:50]))
    write("lake/b/two.csv.gz", gzip.compress(as_csv(PAYMENTS[50:]).encode()))
    write("lake/b/holiday.csv", as_csv([]))


FORMATS = {
    "parquet": as_parquet,
    "parquet of lists and times": lambda write: as_parquet(
        write, "* REPLACE (split(route, '>') AS route, date::TIMESTAMPTZ AS date)"
    ),
    "xlsx": lambda write: write("saved", as_workbook(H1=rows(PAYMENTS[:50]), H2=rows(PAYMENTS[50:]))),
    "JSON Lines": lambda write: write("saved", "\n".join(json.dumps(payment, default=str) for payment in PAYMENTS)),
    "MT": lambda write: write("saved", as_mt(PAYMENTS)),
    "pacs": lambda write: write("saved", as_pacs(PAYMENTS)),
    "zip": lambda write: write("saved", as_zip(a=as_csv(PAYMENTS[:9]), b=as_workbook(S=rows(PAYMENTS[9:])))),
    "folder": lambda write: in_folder(write) or "lake",
    "globs that overlap": lambda write: in_folder(write) or ["lake/*/*.csv*", "lake/**/one.csv"],
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_network(write, form):
    def facts(network):
        sums = {key: values[:4] for key, values in content(network).items()}
        return edges(network), network.senders, network.receivers, sums

    assert facts(read(payments=FORMATS[form](write))) == facts(read(payments=write("plain.csv", as_csv(PAYMENTS))))


@pytest.mark.parametrize(
    ("content_bytes", "message"),
    [
        (as_zip(big="route\n" + "A>B\n" * 20_000_000), "expands to over"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"route\nA>B")))), "nest"),
        (as_zip(a="route\nA>B")[:-30], "damaged"),
        (as_zip(), "no files"),
        (b"PAR1\x15\x00 cut", "Parquet file is damaged"),
        (as_workbook(S=[["route", "date"], ["A>B", "soon"]]), "sheet S, line 4: 'soon' is not a date"),
        (as_workbook(S=[["route"], ["A>B"]], T=[["route", "x"], ["B>C", 1]]), "sheet T, line 3: its columns differ"),
        (b'{"route": "A>B"}\n{"route": \n', "line 2: the line is not one JSON object"),
        (b'[\n {\n  "route": "A>B"\n },', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_containers_get_one_message(run, write, content_bytes, message):
    run("--payments", write("saved", content_bytes)).assert_refused("saved", message)


def test_a_register_gives_nostro_one_way_and_vostro_the_other(write):
    text = "Bank;Counterparty;Type\nUS;A;Nostro\nUS;B;VOSTRO\n"
    assert edges(read(network=write("r.csv", text))) == "B>US US>A"
    with pytest.raises(InputError, match="line 4: the type is 'escrow'"):
        read(network=write("r.csv", text + "US;C;escrow\n"))


def test_entities_and_watchlists_may_be_workbooks_too(write):
    entities = write("e.xlsx", as_workbook(S=[["ID", "Risk", "Protected"], [7, 1.234, True]]))
    network = read(
        network=write("e.txt", "7 8"),
        entities=entities,
        sanctions=write("w.xlsx", as_workbook(S=[["BIC"], [8]])),
        own="7",
    )
    assert (network.bank("7").risk, network.bank("7").protected, network.bank("8").sanctioned) == (1.234, True, True)


def test_likely_duplicates_are_reported_and_aliases_merge_them(run, write):
    payments = write("p.csv", "route\nAlfa Bank>TESTXA22\nTESTXA22>Alfa-Bank\nALFABANK JSC>Beta\n")
    scope = run("--payments", payments).result["scope"]
    assert (scope["banks_without_bic"], scope["tables"][0]["rows"]) == (4, [["ALFABANK JSC", "Alfa Bank; Alfa-Bank"]])
    entities = write("e.csv", "id,aliases\nAlfa Bank,alfa-bank; ALFABANK JSC\n")
    merged = read(payments=payments, entities=entities, own="Beta", sanctions=write("w.txt", "Alfa-Bank"))
    assert edges(merged) == "Alfa Bank>Beta Alfa Bank>TESTXA22 TESTXA22>Alfa Bank"
    assert merged.bank("Alfa Bank").sanctioned
    with pytest.raises(InputError, match="line 3: 'X' is also an alias of 'A'"):
        read(payments=payments, entities=write("e.csv", "id,aliases\nA,X\nB,X\n"))


def test_a_wide_parquet_decimal_and_a_time_with_a_zone_keep_their_values():
    """The file has DECIMAL(50, 10), which DuckDB cannot write, and 23:30 on 25 March at UTC-5."""
    network = read(payments=Path(__file__).with_name("wide-decimal.parquet"))
    [row] = network.query("SELECT amount, date, date::TIMESTAMPTZ AS zoned FROM payments")
    assert (row.amount, row.date, row.zoned.day) == (Decimal("1200.50"), date(2025, 3, 26), 26)
