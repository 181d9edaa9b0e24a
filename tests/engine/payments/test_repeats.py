import pytest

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
        ("P1,2025-01-15,A>B,-100.50,c,n", 0),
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
    for name, end in (("in/jan.csv", ""), ("in/jan (1).csv", "\n")):
        write(name, HEADER + "P1,2025-01-15,A>B,100.50,c,n" + end)
    found = provenance(read(payments="in"))
    assert [(file.name, file.used, file.skipped) for file in found.files] == [("jan (1).csv", 0, 1), ("jan.csv", 1, 0)]
    assert any("repeat of another row" in note for note in found.notes)
