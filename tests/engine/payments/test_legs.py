import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.effort import examples
from support.reading import provenance, read


def payments(write, rows):
    network = read(payments=write("p.csv", "payment_id,date,route,amount\n" + "\n".join(rows)))
    return network, network.query(
        "SELECT array_to_string(route, '>'), date::VARCHAR, amount FROM payments ORDER BY ALL"
    )


@settings(max_examples=examples(6))
@given(st.permutations(["u,2025-01-01,A>B,100", "u,2025-01-02,B>C>D,99", "u,2025-01-02,D>E,98"]))
def test_legs_are_one_payment_with_the_first_legs_amount_in_any_order(write, rows):
    network, found = payments(write, rows)
    assert found == [("A>B>C>D>E", "2025-01-01", 100)]
    assert (network.senders, network.receivers, provenance(network).files[0].used) == (("A",), ("E",), 3)


@pytest.mark.parametrize(
    ("second", "warned"),
    [
        ("u,2025-03-01,B>C,100", False),
        ("u,2025-01-01,B>A,100", False),
        ("v,2025-01-01,B>C,100", False),
        ("u,2025-01-01,B>C,5", True),
    ],
)
def test_a_reused_id_or_a_return_is_no_leg(write, second, warned):
    network, found = payments(write, ["u,2025-01-01,A>B,100", second])
    assert (len(found), bool(provenance(network).warnings)) == (2, warned)


@pytest.mark.parametrize(("amount", "routes"), [(99.5, ["Z>A>O>B"]), (80, ["A>O>B", "Z>A>O"])])
def test_rows_that_overlap_are_one_payment_if_they_have_one_sum(write, amount, routes):
    _, found = payments(write, ["u,2025-01-01,Z>A>O,100", f"u,2025-01-01,A>O>B,{amount}"])
    assert [route for route, _, _ in found] == routes


def test_a_leg_out_that_adds_a_step_and_drops_the_first_bank_joins_its_leg_in(write):
    _, found = payments(write, ["u,2025-01-01,Z>A>O>B,100", "u,2025-01-01,A>O>C>B,100"])
    assert [route for route, _, _ in found] == ["Z>A>O>C>B"]
