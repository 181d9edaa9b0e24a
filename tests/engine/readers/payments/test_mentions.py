import re

import duckdb
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.graph.word_search import words_in
from support.messages import mt

OWN, OTHER, LISTED = "HARBGB2L", "ALFAUS33", "GRIMRUMM"


@given(
    st.lists(st.sampled_from(["GRIM", "12ab", "RU", "de", "M1", "X", "7", " ", "-"]), max_size=14).map("".join),
    st.integers(1, 9),
    st.booleans(),
)
def test_the_search_equals_a_plain_one(text, size, wide):
    expected = set(re.findall("(?=([A-Z]{4}(?:RU|DE)[A-Z0-9]{2}))", text.upper()))
    for token in re.findall("[A-Z0-9]+", text.upper()):
        if len(token) in (8, 11, 12) and token[4:6] in ("RU", "DE") and re.search("[G-Z]", token):
            expected.add(token[:8])
    data = text.encode("utf-16-le" if wide else "ascii")
    assert words_in([data[at : at + size] for at in range(0, len(data), size)], ["RU", "DE"]) == expected


@pytest.fixture
def mentions(run, write):
    def mentions(*flags):
        done = run(*flags, "--own", OWN, "--sanctions", write("w.txt", LISTED))
        findings = done.rule("sanctions-separation")["findings"]
        return [
            (found["evidence"]["mentioned"], found["severity"])
            for found in findings
            if "mentioned" in found["evidence"]
        ]

    return mentions


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_bic_in_free_text_is_a_tentative_finding(mentions, write, encoding):
    text = f"route,memo\n{OWN}>{OTHER},invoice 7 for onward credit to grimrummxxx\n"
    assert mentions("--payments", write("p.csv", text.encode(encoding))) == [("p.csv", "high")]


def test_a_customer_of_a_message_is_seen(mentions, write):
    assert mentions("--payments", write("p.fin", mt(OWN, OTHER, f"59A:{LISTED}"))) == [("p.fin", "high")]


def test_compressed_formats_are_searched_inside(mentions):
    duckdb.sql(f"COPY (SELECT '{OWN}>{OTHER}' AS route, repeat('for {LISTED} ', 9) AS memo) TO 'p.parquet'")
    with xlsxwriter.Workbook("p.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["route", f"{OWN}>{OTHER}"])
        book.add_worksheet().write_row(0, 0, [OWN, LISTED])
    assert [mentions("--payments", file) for file in ("p.parquet", "p.xlsx")] == [
        [("p.parquet", "high")],
        [("p.xlsx", "high")],
    ]


def test_a_bank_on_a_route_of_any_period_is_no_mention(mentions, write):
    text = f"payment_id,route,date\n1,{OWN}>{OTHER},2025-02-01\n2,{OTHER}>{LISTED}XXX,2024-01-01\n"
    flags = ["--payments", write("a.csv", text), "--payments", write("copy.csv", text), "--from", "2025-01-01"]
    assert mentions(*flags, "--payments", write("p.fin", mt(OTHER, LISTED))) == []


def test_each_file_is_judged_by_itself(mentions, write):
    flags = ["--payments", write("a.csv", f"route\n{OTHER}>{LISTED}\n")]
    assert mentions(*flags, "--payments", write("b.csv", f"route\n{OWN}>12{LISTED}9\n")) == [("b.csv", "high")]


def test_the_net_can_be_turned_off_and_a_decision_dismisses_a_mention(mentions, write):
    flags = ["--payments", write("p.csv", f"route,memo\n{OWN}>{OTHER},not for {LISTED} at all\n")]
    ruleset = write("r.yaml", "rules: [{use: sanctions-separation, with: {mentions: false}}]")
    decision = write("d.csv", f"bank,entry,decision,who,when,why\n{LISTED},{LISTED},dismissed,Desk,2025-01-01,Read\n")
    assert mentions(*flags, "--ruleset", ruleset) == mentions(*flags, "--decisions", decision) == []
