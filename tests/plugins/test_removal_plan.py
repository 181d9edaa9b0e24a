import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.graph.planning import joint_removal, verification
from cbaudit.engine.network.network import data_of
from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.removal_plan import RemovalPlan
from support import oracle
from support.strategies import cases, cases_with_listed_banks

UNITS = st.sampled_from(["bank", "institution"])


def safety(case, unit, limit=None):
    units = oracle.eligible_units(case, unit)

    def is_safe(names):
        return not oracle.removal_fault(
            case.graph, case.senders, case.receivers, set().union(*map(units.get, names)), limit
        )

    return units, is_safe


def subsets(units):
    return (names for size in range(len(units) + 1) for names in combinations(units, size))


@given(cases(9), UNITS, st.none() | st.integers(1, 5))
def test_small_plans_are_optimal_and_safe_after_each_step(case, unit, limit):
    if not oracle.giant_scc(case.graph):
        return
    (units, is_safe), metrics = (
        safety(case, unit, limit),
        run_rule(RemovalPlan, case.network(), unit=unit, max_diameter=limit).metrics,
    )
    best = max(map(len, filter(is_safe, subsets(units))), default=None)
    assert (len(metrics["plan"]), metrics["upper_bound"], metrics["optimal"]) == (best or 0, best or 0, True)
    assert (metrics["diameter_after"] is None) == (best is None)
    for done in range(1, len(metrics["steps"]) + 1):
        assert is_safe([name for step in metrics["steps"][:done] for name in step])


@given(cases(8), st.randoms(use_true_random=False), st.none() | st.integers(0, 12))
def test_the_most_risk_goes_within_the_revenue_limit(case, chance, budget):
    scc = oracle.giant_scc(case.graph)
    if not scc:
        return
    banks = {bank: {"risk": chance.randint(0, 20) / 4, "revenue": chance.randint(0, 6)} for bank in sorted(scc)}
    units, is_safe = safety(case, "bank")
    allowed = (
        names
        for names in subsets(units)
        if sum(banks[name]["revenue"] for name in names) <= (math.inf if budget is None else budget)
    )
    best = max(sum(banks[name]["risk"] for name in names) for names in allowed if is_safe(names))
    metrics = run_rule(RemovalPlan, case.network(banks), objective="risk", max_revenue_loss=budget).metrics
    assert (metrics["removed"], metrics["optimal"]) == (best, True)
    assert is_safe(metrics["plan"])


@given(cases(30), UNITS, st.integers(0, 1))
def test_when_work_runs_out_the_plan_is_safe_and_nothing_can_be_added(monkeypatch, case, unit, rounds):
    monkeypatch.setattr(joint_removal, "EXACT_UNITS", 0)
    monkeypatch.setattr(joint_removal, "_ROUNDS", rounds)
    if not oracle.giant_scc(case.graph):
        return
    (units, is_safe), metrics = safety(case, unit), run_rule(RemovalPlan, case.network(), unit=unit).metrics
    assert is_safe(metrics["plan"])
    assert not any(is_safe([*metrics["plan"], name]) for name in units if name not in metrics["plan"])
    assert metrics["optimal"] == (len(metrics["plan"]) == metrics["upper_bound"])


@given(cases(14), st.randoms(use_true_random=False), st.sampled_from([2, 4, 70]))
def test_the_second_opinion_equals_brute_force(case, chance, limit):
    units, scc, facts = oracle.eligible_units(case, "bank"), oracle.giant_scc(case.graph), data_of(case.network())
    if not units:
        return
    banks = chance.sample(sorted(units), chance.randint(1, min(3, len(units))))
    gone = np.isin(facts.ids, banks)
    rest, edges = np.isin(facts.ids, list(scc)) & ~gone, (facts.graph.tails, facts.graph.heads)
    try:
        verification.check_diameter(*edges, rest, limit)
        verification.check_service(*edges, gone, int(rest.argmax()), facts.senders, facts.receivers)
    except verification.UnsafePlanError:
        assert oracle.removal_fault(case.graph, case.senders, case.receivers, banks, limit)
    else:
        assert not oracle.removal_fault(case.graph, case.senders, case.receivers, banks, limit)


def test_an_unsafe_plan_is_never_reported(monkeypatch):
    everything = joint_removal.JointRemoval([np.arange(2)], 2, True, True)
    monkeypatch.setattr(joint_removal.JointSearch, "best", lambda _: everything)
    with pytest.raises(verification.UnsafePlanError):
        run_rule(RemovalPlan, make_network("A>X>B>A>Y>B", senders="A", receivers="B"))


def test_payments_through_a_removed_bank_get_a_new_route():
    outcome = run_rule(RemovalPlan, make_network(payments="A>X>B, A>X>B, A>C>D>B, B>A", protected="C D"))
    assert outcome.tables[-1].rows == [("A → X → B", 2, "A → C → D → B", 1)]


@given(cases_with_listed_banks(9), UNITS, st.booleans())
def test_a_plan_never_relies_on_a_listed_bank(monkeypatch, case, unit, exact):
    scc = oracle.giant_scc(case.graph)
    if not scc:
        return
    units, is_safe_today = safety(case, unit)
    clean = oracle.without(case.graph.subgraph(scc), case.sanctioned)
    centre = clean.subgraph(oracle.giant_scc(clean))

    def is_safe(names):
        banks = set().union(*map(units.get, names))
        left = oracle.without(centre, banks)
        hops = oracle.distances(left)
        limit = max([nx.diameter(case.graph.subgraph(scc)), *oracle.distances(centre).values()])
        served = oracle.served_without_listed(case, oracle.without(case.graph, banks))
        stays_close = len(hops) == len(left) ** 2 and all(apart <= limit for apart in hops.values())
        return is_safe_today(names) and stays_close and served == oracle.served_without_listed(case, case.graph)

    with monkeypatch.context() as patch:
        if not exact:
            patch.setattr(joint_removal, "EXACT_UNITS", 0)
            patch.setattr(joint_removal, "_ROUNDS", 0)
        metrics = run_rule(RemovalPlan, case.network(), unit=unit).metrics
    for done in range(len(metrics["steps"]) + 1):
        assert is_safe([name for step in metrics["steps"][:done] for name in step])
    if exact:
        assert len(metrics["plan"]) == max(map(len, filter(is_safe, subsets(units))))


def test_the_listed_intermediary_goes_and_the_clean_one_stays():
    network = make_network(payments="A>CLEAN>B, A>LISTED>B, B>A", own="A", sanctioned="LISTED")
    outcome = run_rule(RemovalPlan, network)
    assert (outcome.metrics["plan"], outcome.findings[0].evidence) == (["LISTED"], {"yours": True})
