from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.payments import repeats
from support.reading import provenance, read

HEADER = "payment_id,date,route,amount,sender,note\n"


def count(write, *rows):
    return read(payments=write("p.csv", HEADER + "\n".join(rows))).query("SELECT count(*) FROM payments")[0][0]


@pytest.mark.parametrize(
    ("second", "payments"),
    [
        ("P1,15 Jan 2025,a > b,100.5,c,n", 1),
        ("P2,2025-01-15,A>B,100.50,c,n", 2),
        ("P1,2025-01-16,A>B,100.50,c,n", 2),
        ("P1,2025-01-15,A>C,100.50,c,n", 2),
        ("P1,2025-01-15,A>B,-100.50,c,n", 2),
        ("P1,2025-01-15,A>B,100.50,d,n", 2),
        ("P1,2025-01-15,A>B,100.50,c,m", 2),
    ],
)
def test_a_repeat_has_the_same_id_and_the_same_content(write, second, payments):
    assert count(write, "P1,2025-01-15,A>B,100.50,c,n", second) == payments


@pytest.mark.parametrize("no_id", ["", "NULL", "NONREF", "0"])
def test_like_payments_with_no_id_both_count(write, no_id):
    assert count(write, *[f"{no_id},2025-01-15,A>B,1,c,n"] * 2) == 2


def test_a_repeat_in_another_file_is_counted_as_skipped(write):
    for name in ("in/jan.csv", "in/jan (1).csv"):
        write(name, HEADER + "P1,2025-01-15,A>B,100.50,c,n")
    found = provenance(read(payments="in"))
    assert [(file.name, file.used, file.skipped) for file in found.files] == [("jan (1).csv", 0, 1), ("jan.csv", 1, 0)]
    assert any("repeat of another row" in note for note in found.notes)


@given(st.lists(st.integers(0, 2**64 - 1) | st.sampled_from([0, 1, 2**8, 2**36, 2**63])))
def test_the_hashes_that_repeat_equal_a_plain_count(hashes):
    expected = sorted(value for value, times in Counter(hashes).items() if times > 1)
    assert repeats._repeated(np.array(hashes, np.uint64)) == expected  # noqa: SLF001


def test_repeats_are_found_across_the_stretches_of_a_large_table(write, monkeypatch):
    monkeypatch.setattr("cbaudit.engine.payments.repeats._IDS_AT_ONCE", 7)
    rows = "".join(f"P{number % 40 + 1},A>B\n" for number in range(60))
    assert read(payments=write("p.csv", f"payment_id,route\n{rows}")).payment_count("A", "B") == 40
