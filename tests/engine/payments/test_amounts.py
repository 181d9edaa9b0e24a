import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine import InputError
from support.effort import examples
from support.reading import read


@settings(max_examples=examples(30))
@given(
    st.lists(st.decimals(0, 10**12, places=2), min_size=1, max_size=5),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    st.sampled_from(["{}", "-{}", "({})", "{}-", "€ {}", "{} EUR", "{} DR", " {} "]),
)
def test_an_amount_has_its_value_however_it_is_written(write, amounts, marks, dress):
    cells = [dress.format(f"{amount:,}".translate(str.maketrans({",": marks[0], ".": marks[1]}))) for amount in amounts]
    network = read(
        payments=write("p.csv", "route;amount\n" + "".join(f"A>B;{cell}\n" for cell in cells) + "A>B;NULL\n")
    )
    assert [row.amount for row in network.query("SELECT amount FROM payments ORDER BY line")] == [*amounts, None]


def test_plain_numbers_settle_the_mark_of_the_others_and_must_agree(write):
    network = read(payments=write("p.csv", "route;amount\nA>B;1,234\nA>B;100.00\n"))
    assert network.query("SELECT sum(amount) FROM payments") == [(1334,)]
    with pytest.raises(InputError, match=r"line 3: .* is not written the way"):
        read(payments=write("p.csv", "route;amount\nA>B;1,5\nA>B;1.5\n"))
