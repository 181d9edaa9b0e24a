from collections import Counter
from datetime import date
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network
from support.effort import examples
from support.reading import read
from support.strategies import digraphs

OWN = {"U1", "U2"}
BANKS = {"A": {"country": "NO"}, "A1": {"parent": "A", "country": "SE"}, "B": {"country": "NO"}, "C": {}, "X": {}}
PAYMENTS = st.lists(
    st.fixed_dictionaries(
        {
            "route": st.lists(st.sampled_from([*sorted(OWN), *BANKS]), min_size=2, max_size=5),
            "date": st.none() | st.dates(date(2024, 11, 1), date(2025, 5, 31)),
            "amount": st.none() | st.integers(0, 10**7).map(lambda cents: cents / 100),
            "currency": st.sampled_from(["USD", "EUR"]),
            "count": st.integers(1, 3),
            "is_return": st.sampled_from([False, False, False, True]),
        }
    ),
    max_size=14,
)


def crossing(payments, bank, inward):
    def crosses(route):
        return any((one == bank and other in OWN) for one, other in pairwise(route if inward else route[::-1]))

    return [payment for payment in payments if crosses(payment["route"])]


def count(payments):
    return sum(payment["count"] for payment in payments)


def amount(payments, currency):
    return round(sum(payment["amount"] or 0 for payment in payments if payment["currency"] == currency), 2)


def tally(payments, key):
    counts = Counter()
    for payment in payments:
        counts[key(payment)] += payment["count"]
    return counts


def by_id(shares):
    return {share.id: share.payments for share in shares}


@settings(max_examples=examples(30))
@given(PAYMENTS)
def test_the_figures_equal_a_plain_tally(payments):
    payments.append({"route": ["U1", "U2"], "date": date(2025, 6, 1), "amount": 1, "currency": "USD", "count": 1})
    network = make_network("X", payments=payments, own=OWN, sanctioned="X", banks=BANKS, base="USD")
    assert set(network.counterparties) == {
        bank for bank in BANKS if crossing(payments, bank, True) or crossing(payments, bank, False)
    }
    for bank, party in network.counterparties.items():
        sent, got = crossing(payments, bank, True), crossing(payments, bank, False)
        for flow, made in ((party.incoming, sent), (party.outgoing, got)):
            stated = [payment for payment in made if payment["amount"] is not None]
            assert flow.payments == count(made)
            assert flow.amounts == {payment["currency"]: amount(made, payment["currency"]) for payment in stated}
            assert flow.value == (None if 0 < flow.payments == flow.unvalued else amount(made, "USD"))
            assert flow.unvalued == count(made) - count(paid for paid in stated if paid["currency"] == "USD")
        days = [payment["date"] for payment in sent + got if payment["date"]]
        assert (party.first, party.last) == (min(days, default=None), max(days, default=None))
        assert [month.month for month in party.months] == sorted({f"{day:%Y-%m}" for day in days})
        for month in party.months:
            inward, outward = ([paid for paid in made if str(paid["date"])[:7] == month.month] for made in (sent, got))
            assert (month.payments_in, month.value_in) == (count(inward), amount(inward, "USD"))
            assert (month.payments_out, month.value_out) == (count(outward), amount(outward, "USD"))
            distinct = [paid for paid in payments if any(paid is other for other in inward + outward)]
            assert network.payments.direct(bank, [month.month]).totals.count == count(distinct)

        began = tally(sent, lambda payment: payment["route"][0].replace("A1", "A"))
        del began[bank.replace("A1", "A")]
        assert (party.nested, by_id(party.nested_for)) == (began.total(), began)
        recent = [payment for payment in sent if payment["date"] and payment["date"] >= date(2025, 4, 1)]
        assert sum(share.recent for share in party.origins) == count(recent)
        assert by_id(party.origins) == tally(sent, lambda paid: BANKS.get(paid["route"][0], {}).get("country", ""))
        assert by_id(party.destinations) == tally(got, lambda paid: BANKS.get(paid["route"][-1], {}).get("country", ""))
        with_listed = [paid for paid in payments if "X" in paid["route"] and any(paid is other for other in sent + got)]
        assert by_id(party.listed).get("X", 0) == count(with_listed)


def reached(graph, own):
    return set().union(*(nx.descendants(graph, bank) for bank in own)) - own


@given(digraphs(), st.data())
def test_the_exit_answer_equals_brute_force(graph, data):
    graph = nx.relabel_nodes(graph, lambda node: f"b{node}")
    own = data.draw(st.sets(st.sampled_from(sorted(graph)), min_size=1, max_size=3))
    listed = data.draw(st.sets(st.sampled_from(sorted(graph)), max_size=2)) - own
    accounts = ", ".join(f"{one}>{other}" for one, other in graph.edges)
    network = make_network(", ".join(graph), accounts=accounts, own=own, sanctioned=listed)
    assert set(network.counterparties) == {bank for ours in own for bank in nx.all_neighbors(graph, ours)} - own
    for bank, party in network.counterparties.items():
        after = nx.restricted_view(graph, [], [pair for ours in own for pair in ((ours, bank), (bank, ours))])
        detoured = set()
        for lost, (today, then) in (
            (party.exit.cannot_pay, (graph, after)),
            (party.exit.cannot_hear_from, (graph.reverse(), nx.DiGraph(after).reverse())),
        ):
            assert set(lost) == reached(today, own) - reached(then, own)
            clean_today, clean_then = (reached(nx.restricted_view(side, listed, []), own) for side in (today, then))
            detoured |= clean_today - clean_then - set(lost)
        assert set(party.exit.only_via_listed) == detoured


@pytest.mark.parametrize(
    "register",
    [
        "bank,counterparty,type\nUS,A,nostro\nUS,B,Vostro\nC,US,nostro\nC,US,vostro\nD,E,nostro\n",
        "source,target,type\nUS,A,nostro\nUS,B,loro\nC,US,nostro\nUS,C,nostro\nUS,D,\n",
    ],
)
def test_an_account_is_named_as_the_own_bank_sees_it(write, register):
    network = read(network=write("n.csv", register), own="US")
    accounts = {bank: list(party.accounts) for bank, party in network.counterparties.items()}
    assert accounts == {"A": ["nostro"], "B": ["vostro"], "C": ["nostro", "vostro"]}
