from collections import Counter
from datetime import date
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network
from support.effort import examples

BANKS = st.sampled_from("ABCD")
PAYMENT = st.fixed_dictionaries(
    {
        "route": st.lists(BANKS, min_size=2, max_size=4),
        "amount": st.integers(1, 99),
        "currency": st.sampled_from(["EUR", "USD"]),
        "date": st.dates(date(2025, 1, 1), date(2025, 1, 5)),
        "count": st.integers(1, 3),
        "is_return": st.booleans(),
    }
)


def tally(payments):
    amounts = Counter()
    for payment in payments:
        amounts[payment["currency"]] += payment["amount"]
    days = [payment["date"] for payment in payments]
    return sum(payment["count"] for payment in payments), amounts, min(days, default=None), max(days, default=None)


@settings(max_examples=examples(30))
@given(st.lists(PAYMENT, min_size=1, max_size=8))
def test_totals_equal_a_plain_tally(payments):
    network = make_network("A, B, C, D", payments=payments)

    def agree(chosen, wanted):
        totals = chosen.totals
        assert (totals.count, totals.amounts, totals.first, totals.last) == tally(list(filter(wanted, payments)))

    def comes_before(payment, one, other):
        route = payment["route"]
        return one in route and other in route[route.index(one) :]

    def uses(payment):
        return ("A", "B") in pairwise(payment["route"]) and not payment["is_return"]

    ask, day = network.payments, date(2025, 1, 3)
    agree(ask.shared(["A"], "B"), lambda payment: {"A", "B"} <= set(payment["route"]))
    agree(ask.shared(["A"], "B", "outbound"), lambda payment: comes_before(payment, "A", "B"))
    agree(ask.shared(["A"], "B", "inbound"), lambda payment: comes_before(payment, "B", "A"))
    agree(ask.select(over=[("A", "B")]), uses)
    agree(ask.select(over=[("A", "B")], start=day), lambda payment: uses(payment) and payment["date"] >= day)
    agree(ask.select(rows=[{"line": 1}]), lambda payment: payment is payments[0])
    agree(ask.select(routes=[payments[0]["route"]]), lambda payment: payment["route"] == payments[0]["route"])
