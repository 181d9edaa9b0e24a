"""With `keep_currencies`, removals and exits equal brute force in each currency's own network."""

from itertools import combinations, pairwise

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.removal_candidates import RemovalCandidates
from cbaudit.plugins.removal_plan import RemovalPlan
from support import oracle
from support.effort import examples

MIDDLE = ["OWN", "A", "B", "C", "D"]


@st.composite
def payments(draw):
    chance = draw(st.randoms(use_true_random=True))
    routes = [["S0", *MIDDLE, "OWN", "R0"]]
    for _ in range(chance.randint(4, 14)):
        routes.append(
            [f"S{chance.randrange(2)}", *chance.sample(MIDDLE, chance.randint(2, 3)), f"R{chance.randrange(2)}"]
        )
    return [{"route": route, "amount": 1, "currency": chance.choice(["USD", "USD", "GBP", ""])} for route in routes]


def graphs_of(rows):
    """Returns the whole network, and that of each currency."""

    def graph(currency):
        found = nx.DiGraph(
            hop for row in rows if currency in ("all", row["currency"]) for hop in pairwise(row["route"])
        )
        found.add_nodes_from(bank for row in rows for bank in row["route"])
        return found

    return graph("all"), {currency: graph(currency) for currency in ("GBP", "USD")}


@settings(max_examples=examples(30))
@given(payments())
def test_candidates_plans_and_exits_equal_brute_force(rows):
    network = make_network(payments=rows, own="OWN")
    whole, parts = graphs_of(rows)
    ends = {row["route"][0] for row in rows}, {row["route"][-1] for row in rows}

    def is_safe(banks):
        keeps = (
            oracle.served(oracle.without(one, banks), *ends) == oracle.served(one, *ends) for one in parts.values()
        )
        return not oracle.removal_fault(whole, *ends, banks) and all(keeps)

    eligible = MIDDLE[1:]
    candidates = run_rule(RemovalCandidates, network, keep_currencies=True).metrics["candidates"]
    assert list(candidates) == [bank for bank in eligible if is_safe([bank])]
    as_today = run_rule(RemovalCandidates, network).metrics["candidates"]
    assert list(as_today) == [bank for bank in eligible if not oracle.removal_fault(whole, *ends, [bank])]

    plan = run_rule(RemovalPlan, network, keep_currencies=True).metrics
    best = max(size for size in range(5) for banks in combinations(eligible, size) if is_safe(banks))
    assert (len(plan["plan"]), plan["optimal"], is_safe(plan["plan"])) == (best, True, True)

    lost = {}
    for currency, graph in parts.items():
        for bank in {*graph.successors("OWN"), *graph.predecessors("OWN")}:
            after = graph.copy()
            after.remove_edges_from([("OWN", bank), (bank, "OWN")])
            lost[bank, currency] = [
                sorted(reach(graph, "OWN") - reach(after, "OWN")) for reach in (nx.descendants, nx.ancestors)
            ]
    found = network.exits_by_currency
    assert lost == {
        (bank, currency): [list(effect.cannot_pay), list(effect.cannot_hear_from)]
        for bank in found
        for currency, effect in found[bank].items()
    }


def test_the_only_bank_for_a_currency_is_no_candidate():
    routes = [("USD", "X"), ("USD", "Y"), ("GBP", "Z")]
    rows = [{"route": ["S", "OWN", bank, "R", bank, "OWN", "S"], "amount": 1, "currency": one} for one, bank in routes]
    network = make_network(payments=[*rows, "S>OWN>X>R"], own="OWN")
    removals = network.removals(keep_currencies=True)
    assert (network.removals().candidates, removals.candidates) == (("X", "Y", "Z"), ("X", "Y"))
    assert removals.rejected["Z"].currency == "GBP"
