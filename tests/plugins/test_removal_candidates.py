import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.removal_candidates import RemovalCandidates
from support import oracle
from support.effort import examples
from support.strategies import cases, cases_with_listed_banks


@settings(max_examples=examples(600))
@given(cases(14), st.sampled_from(["bank", "institution"]), st.none() | st.integers(1, 8))
def test_candidates_reasons_and_pairs_equal_brute_force(case, unit, limit):
    graph, network, roles = case.graph, case.network(), (case.senders, case.receivers)
    outcome, scc = run_rule(RemovalCandidates, network, unit=unit, max_diameter=limit), oracle.giant_scc(graph)
    assert outcome.applicable == bool(scc)
    if not scc:
        return
    units = oracle.eligible_units(case, unit)
    faults = {name: oracle.removal_fault(graph, *roles, banks, limit) for name, banks in units.items()}
    assert outcome.metrics["eligible"] == len(units)
    assert list(outcome.metrics["candidates"]) == sorted(name for name in units if not faults[name])

    removals = network.removals(unit, limit)
    assert {name: why.reason for name, why in removals.rejected.items()} == {n: f for n, f in faults.items() if f}
    for name, why in removals.rejected.items():
        rest = oracle.without(graph.subgraph(scc), units[name])
        if why.reason == "splits":
            assert not nx.has_path(rest, *why.pair)
        elif why.reason == "stretches":
            assert nx.shortest_path_length(rest, *why.pair) > removals.max_diameter
        elif why.reason == "parts":
            assert why.pair in oracle.served(graph, *roles) - oracle.served(oracle.without(graph, units[name]), *roles)


def test_sole_entry_point_of_a_sender_is_not_removable():
    removals = make_network("A>B>C>A>C>B>A, S>A, B>R, C>R").removals()
    assert (removals.candidates, removals.rejected["A"].pair) == (("B", "C"), ("S", "R"))


def test_sole_entry_point_is_removable_when_the_sender_reaches_its_receivers_directly():
    assert "A" in make_network("A>B>C>A>C>B>A, S>A, B>R, S>R").removals().candidates


def test_banks_that_can_each_go_cannot_always_go_together():
    outcome = run_rule(RemovalCandidates, make_network("A>X>B>A>Y>B", senders="A", receivers="B"))
    assert outcome.metrics["candidates"] == ("X", "Y")
    assert "one at a time, not together" in outcome.summary
    joined = make_network("A>X>B>A>Y>B", senders="A", receivers="B", banks={"Y": {"parent": "X"}})
    assert joined.removals("institution").candidates == ()


def test_a_bank_can_go_with_its_branch_though_not_alone():
    network = make_network("A>B>A>H>A, H>T>H", senders="A", receivers="B", banks={"T": {"parent": "H"}})
    assert (network.removals().candidates, network.removals("institution").candidates) == (("T",), ("H",))


def test_neither_bank_of_a_two_bank_scc_can_go():
    assert {why.reason for why in make_network("A>B>A").removals().rejected.values()} == {"too_small"}


def test_branches_that_break_corollary_4_are_listed():
    outcome = run_rule(RemovalCandidates, make_network("A>T>A, H>T", banks={"T": {"parent": "H"}}))
    assert outcome.tables[-1].rows == [("T", "H")]


@given(cases_with_listed_banks(12), st.sampled_from(["bank", "institution"]))
def test_candidates_that_leave_only_a_listed_route_equal_brute_force(case, unit):
    if not oracle.giant_scc(case.graph):
        return
    metrics = run_rule(RemovalCandidates, case.network(), unit=unit).metrics
    units = oracle.eligible_units(case, unit)
    today = oracle.served_without_listed(case, case.graph)
    after = {name: oracle.without(case.graph, units[name]) for name in metrics["candidates"]}
    assert metrics["via_sanctioned"] == [
        name for name in after if oracle.served_without_listed(case, after[name]) != today
    ]


@given(cases(10))
def test_the_summary_says_truly_whether_the_candidates_are_safe_together(case):
    outcome = run_rule(RemovalCandidates, case.network())
    candidates = outcome.metrics.get("candidates", ())
    unsafe = bool(candidates and oracle.removal_fault(case.graph, case.senders, case.receivers, candidates))
    assert ("not together" in outcome.summary) == unsafe
