import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.sanctions.name_index import NameIndex
from cbaudit.engine.sanctions.name_similarity import THRESHOLD, parse, similarity


def matches(bank, listed):
    return bool(list(NameIndex([(listed, None)]).search(bank)))


@pytest.mark.parametrize(
    ("bank", "listed"),
    [
        ("Zendabank OAO", "Open Joint-Stock Company ZENDA BANK"),
        ("Bank Grimwater", "Grimwater Bank Ltd"),
        ("Grimwater Intl Bk", "GRIMWATER INTERNATIONAL BANK"),
        ("Khrustalny Bank", "ПАО «Хрустальный банк»"),
        ("Grimwater Bank, Thule Branch", "Grimwater Bank"),
        ("Grimwater Bank Deutschland AG", "Grimwater Bank"),
        ("NIGHTSHADE BANK FOR RECONSTRUCTION AND TRADE"[:35], "Nightshade Bank for Reconstruction and Trade"),
        ("PUBLIC JOINT STOCK COMPANY GRIMWATE", "Public Joint Stock Company Grimwater Bank"),
    ],
)
def test_spellings_of_one_name_match(bank, listed):
    assert matches(bank, listed)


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
        ("Bank Zendalah", "Zenda Bank"),
        ("Public Joint Stock Company Commerci", "Public Joint Stock Company Commercial Bank Zenda"),
    ],
)
def test_different_names_do_not(bank, listed):
    assert not matches(bank, listed)


WORDS = [
    "zenda",
    "zendda",
    "grimwater",
    "grimvater",
    "thule",
    "bank",
    "trade",
    "national",
    "cyprus",
    "branch",
    "24",
    "ltd",
]
NAMES = st.lists(st.sampled_from(WORDS), min_size=1, max_size=4, unique=True).map(" ".join)


@settings(max_examples=4 * settings().max_examples)
@given(NAMES, st.lists(NAMES, max_size=30, unique=True))
def test_the_index_finds_what_scoring_every_name_finds(bank, listed):
    found = {name for _, name, _ in NameIndex((name, None) for name in listed).search(bank)}
    assert found == {name for name in listed if similarity(parse(bank), parse(name)) >= THRESHOLD}


def test_precision_and_recall_on_the_public_pairs(shared):
    with (shared / "names" / "name_bench_cases.csv").open() as file:
        pairs = [row for row in csv.DictReader(file) if row["schema"] in ("Company", "Organization", "LegalEntity")]
    outcomes = [(matches(row["name1"], row["name2"]), row["is_match"] == "true") for row in pairs]
    right = outcomes.count((True, True))
    precision, recall = (right / (right + outcomes.count(wrong)) for wrong in [(True, False), (False, True)])
    assert precision >= 0.9
    assert recall >= 0.9
