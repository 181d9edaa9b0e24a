from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.sanctions_separation import SanctionsSeparation
from support import oracle
from support.effort import examples
from support.lists import LISTS
from support.strategies import cases


@given(cases(own=True), st.sampled_from(["either", "outbound", "inbound", "undirected"]), st.integers(1, 4))
def test_separation_and_routes_equal_brute_force(case, direction, min_hops):
    outcome = run_rule(SanctionsSeparation, case.network(), direction=direction, min_hops=min_hops)
    assert outcome.applicable == bool(case.sanctioned)
    if not case.sanctioned:
        return
    for _ in case.graph:  # A listed head office covers its branches.
        case.sanctioned |= {bank for bank, parent in case.parents.items() if parent in case.sanctioned}
    graph = case.graph.to_undirected() if direction == "undirected" else case.graph
    hops = oracle.distances(graph)

    def pairs(bank):
        outbound, inbound = [(own, bank) for own in case.own], [(bank, own) for own in case.own]
        return {"outbound": outbound, "inbound": inbound}.get(direction, outbound + inbound)

    separation = {bank: min((hops[p] for p in pairs(bank) if p in hops), default=None) for bank in case.sanctioned}
    near = {bank for bank, apart in separation.items() if apart is not None and apart < min_hops}
    assert (outcome.metrics["separation"], outcome.metrics["violations"]) == (separation, len(near))
    assert sorted(finding.banks[0] for finding in outcome.findings) == sorted(near)
    for finding in outcome.findings:
        route, bank = finding.evidence["route"], finding.banks[0]
        oracle.assert_shortest_route(graph, route)
        assert (route[0], route[-1]) in pairs(bank)
        assert len(route) - 1 == separation[bank]


def test_findings_are_never_capped():
    listed = [f"L{number}" for number in range(700)]
    network = make_network(" ".join(f"US>{bank}" for bank in listed), own="US", sanctioned=listed)
    assert len(run_rule(SanctionsSeparation, network).findings) == 700


def test_a_list_that_matches_nothing_passes_with_a_caveat():
    outcome = run_rule(SanctionsSeparation, make_network("A>B", own="A", sanctioned="Z"))
    assert (len(outcome.findings), len(outcome.caveats)) == (0, 1)
    assert "0 of 1 list entry" in outcome.summary


@given(cases(7, own=True), st.sampled_from(["either", "outbound", "inbound", "undirected"]), st.integers(1, 4))
def test_the_cut_is_a_smallest_set_of_own_relationships(case, direction, min_hops):
    case.parents, case.sanctioned = {}, case.sanctioned - case.own
    if not case.sanctioned:
        return

    def separated(cut):
        graph = nx.restricted_view(case.graph, [], cut)
        hops = oracle.distances(graph.to_undirected() if direction == "undirected" else graph)
        pairs = [(own, bank) for own in case.own for bank in case.sanctioned]
        pairs = {"outbound": pairs, "inbound": [pair[::-1] for pair in pairs]}.get(
            direction, pairs + [p[::-1] for p in pairs]
        )
        return all(hops.get(pair, min_hops) >= min_hops for pair in pairs)

    cut = run_rule(SanctionsSeparation, case.network(), direction=direction, min_hops=min_hops).metrics["cut"]
    ours = [edge for edge in case.graph.edges if set(edge) & case.own]
    assert set(cut) <= set(ours)
    assert separated(cut)
    assert not cut or not any(map(separated, combinations(ours, len(cut) - 1)))


def test_a_route_is_observed_only_when_one_payment_had_both_banks():
    network = make_network(payments="US>A>X, US>A>X, US>B, B>Y, US>C>D>Z", own="US", sanctioned="X Y Z")
    outcome = run_rule(SanctionsSeparation, network)
    assert {finding.banks[0]: finding.evidence["observed"] for finding in outcome.findings} == {
        "X": True,
        "Z": True,
        "Y": False,
    }
    assert outcome.metrics["payments_affected"] == 3
    assert [(row[0], row[1], row[3]) for row in outcome.tables[0].rows] == [("A", "X", 2), ("C", "Z", 1), ("B", "Y", 1)]
    assert [finding.banks[0] for finding in outcome.findings] == ["X", "Z", "Y"]


ROUTES = st.lists(st.permutations("ABCDEFG").flatmap(lambda banks: st.integers(2, 7).map(lambda n: banks[:n])))


@settings(max_examples=examples(40))
@given(ROUTES, st.sampled_from(["either", "outbound", "inbound", "undirected"]), st.booleans())
def test_every_bank_that_shared_a_payment_is_a_finding(routes, direction, returns):
    payments = [{"route": route, "is_return": returns and number % 2 == 0} for number, route in enumerate(routes)]
    network = make_network("A B", payments=payments, own="A B", sanctioned="F G")

    def is_shared(route, bank):
        places = [(route.index(own), route.index(bank)) for own in "AB" if own in route and bank in route]
        return any({"outbound": own < other, "inbound": own > other}.get(direction, True) for own, other in places)

    shared = {bank: [route for route in routes if is_shared(route, bank)] for bank in "FG"}
    outcome = run_rule(SanctionsSeparation, network, direction=direction, min_hops=1)
    found = {finding.banks[0]: finding.evidence["payments"] for finding in outcome.findings if not finding.tentative}
    assert {bank: totals["count"] for bank, totals in found.items()} == {b: len(s) for b, s in shared.items() if s}
    assert all(list(totals["route"]) in shared[bank] for bank, totals in found.items())
    assert outcome.metrics["observed"] == (len(found) if routes else None)


def test_a_finding_leads_with_the_money_and_the_route_taken():
    payment = {"route": "US>A>B>X", "amount": 9e6, "currency": "USD", "date": "2025-03-04"}
    outcome = run_rule(SanctionsSeparation, make_network(payments=[payment], own="US", sanctioned="X"))
    assert outcome.findings[0].message == (
        "USD 9,000,000.00 in 1 payment (2025-03-04) went from US to X (the entities file), by US → A → B → X."
    )


def test_only_a_bank_known_to_share_no_payment_has_the_unobserved_severity():
    def severities(**inputs):
        network = make_network(own="US", sanctioned="X Y", **inputs)
        outcome = run_rule(SanctionsSeparation, network, unobserved_severity="low")
        return [finding.severity for finding in outcome.findings]

    assert severities(payments="US>X, US>A, A>Y, B>A") == [None, "low"]
    assert severities(relationships="US>X, US>A>Y") == [None, None]


def un_list(write, listed_on):
    return write("un.xml", LISTS["un"].replace("<UN_LIST_TYPE>", f"<LISTED_ON>{listed_on}</LISTED_ON><UN_LIST_TYPE>"))


@pytest.mark.parametrize(
    ("days", "as_of", "timing", "severity"),
    [
        (["2021-05-05", "2024-06-23"], "2025-01-01", "before_listing", "critical"),
        (["2021-05-05", "2024-06-24"], "2025-01-01", "after_listing", "critical"),
        (["2021-05-05", ""], "2025-01-01", "unknown", "critical"),
        (["2021-05-05"], "2024-06-24", "before_listing", "critical"),
        (["2021-05-05"], "2024-06-23", "before_listing", "info"),
    ],
)
def test_payments_are_timed_against_the_listing(run, write, days, as_of, timing, severity):
    payments = write("p.csv", "route,date\n" + "".join(f"US>GRIMXZ22,{day}\n" for day in days))
    done = run("--payments", payments, "--own", "US", "--sanctions", un_list(write, "2024-06-24"), "--as-of", as_of)
    [finding] = done.rule("sanctions-separation")["findings"]
    assert (finding["evidence"]["listed_on"], finding["evidence"]["timing"]) == ("2024-06-24", timing)
    assert (finding["severity"], done.code) == (severity, int(severity == "critical"))


def test_a_later_listing_does_not_hide_an_undated_one(run, write):
    lists = ["--sanctions", un_list(write, "2024-06-24"), "--sanctions", write("w.txt", "GRIMXZ22")]
    assert (
        run("--payments", write("p.csv", "route\nUS>GRIMXZ22"), "--own", "US", *lists, "--as-of", "2022-01-01").code
        == 1
    )


@pytest.mark.parametrize("ruleset", ["ofac", "eu", "uk"])
@pytest.mark.parametrize(("route", "code"), [("US>A", 3), ("US>A>B>C>X", 1)])
def test_a_watchlist_does_not_stand_in_for_a_required_list(run, write, ruleset, route, code):
    flags = ["--payments", write("p.csv", f"route\n{route}"), "--own", "US", "--ruleset", ruleset]
    assert run(*flags, "--sanctions", write("w.txt", "X")).code == code
    assert run(*flags).code == 3


def test_a_waived_finding_does_not_hide_that_a_required_list_is_missing(run, write):
    waiver = "waivers: [{rule: ofac-sdn, banks: [X], reason: Licence, approver: Committee, expires: 2099-01-01}]"
    flags = [
        "--own",
        "US",
        "--ruleset",
        "ofac",
        "--sanctions",
        write("w.txt", "X"),
        "--waivers",
        write("v.yaml", waiver),
    ]
    done = run("--payments", write("p.csv", "route\nUS>X"), *flags)
    assert (done.code, done.result["verdict"]) == (3, "incomplete")


@pytest.mark.parametrize(("as_of", "warned"), [("2025-06-02", False), ("2025-06-03", True)])
def test_a_list_over_ninety_days_old_is_noted(run, write, as_of, warned):
    sanctions = write("sdn.xml", LISTS["ofac-xml"])
    done = run("--network", write("e.txt", "US A"), "--own", "US", "--sanctions", sanctions, "--as-of", as_of)
    assert ("is dated 2025-03-04, 91 days before" in done.out) == warned


def test_what_to_end_has_the_relationship_that_carried_a_return(cli, write):
    payments = write("p.csv", "payment_id,date,route,status\nA,2025-01-05,US>C,\nB,2025-01-06,VOIDXZ22>D>US,returned\n")
    done = cli("run", "--payments", payments, "--own", "US", "--sanctions", write("w.txt", "VOIDXZ22"), "--out", "o")
    [row] = done.rule("sanctions-separation")["tables"][0]["rows"]
    assert (row[0], row[4]) == ("D", "1 payment")
