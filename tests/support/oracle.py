"""The rules' definitions, by brute force on NetworkX."""

from itertools import combinations, pairwise

import networkx as nx


def giant_scc(graph):
    def rank(component):
        return -len(component), -len(nx.descendants(graph, min(component))), min(component)

    return min((c for c in nx.strongly_connected_components(graph) if len(c) > 1), key=rank, default=set())


def distances(graph):
    return {(a, b): hops for a, row in nx.all_pairs_shortest_path_length(graph) for b, hops in row.items()}


def without(graph, banks):
    return nx.DiGraph(graph.subgraph(set(graph) - set(banks)))


def served(graph, senders, receivers):
    return {(a, b) for a in senders if a in graph for b in nx.descendants(graph, a) | {a} if b in receivers}


def smallest_bridge_size(graph, senders, receivers):
    sets = (banks for size in range(len(graph) + 1) for banks in combinations(graph, size))
    return len(next(banks for banks in sets if not served(without(graph, banks), senders, receivers)))


def eligible_units(case, unit):
    def top(bank):
        return top(case.parents[bank]) if unit == "institution" and bank in case.parents else bank

    units = {}
    for bank in case.graph:
        units.setdefault(top(bank), set()).add(bank)
    kept, scc = case.senders | case.receivers | case.own | case.protected, giant_scc(case.graph)
    return {name: banks for name, banks in units.items() if banks & scc and not banks & kept}


def removal_fault(graph, senders, receivers, banks, limit=None):
    scc = graph.subgraph(giant_scc(graph))
    rest = without(scc, banks)
    if len(rest) < 2:
        return "too_small"
    if not nx.is_strongly_connected(rest):
        return "splits"
    if served(without(graph, banks), senders, receivers) != served(graph, senders, receivers):
        return "parts"
    return "stretches" if nx.diameter(rest) > (limit or nx.diameter(scc)) else None


def assert_shortest_route(graph, route):
    assert all(graph.has_edge(*hop) for hop in pairwise(route))
    assert len(route) - 1 == nx.shortest_path_length(graph, route[0], route[-1])


def served_without_listed(case, graph):
    return served(without(graph, case.sanctioned), case.senders, case.receivers)
