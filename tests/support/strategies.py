"""Small networks of many shapes."""

import random
from dataclasses import dataclass

import networkx as nx
from hypothesis import strategies as st

from cbaudit.engine.graph.digraph import Digraph
from cbaudit.engine.testing import make_network


@st.composite
def digraphs(draw, most=12):
    n = draw(st.integers(1, most))
    chance = random.Random(draw(st.integers(0, 10**6)))
    shape = draw(st.sampled_from(["random", "acyclic", "ring", "twin rings", "pair", "bow tie", "bow tie"]))
    extra = [(chance.randrange(n), chance.randrange(n)) for _ in range(chance.randint(0, 3 * n))]

    def ring(first, size):
        return [(first + step, first + (step + 1) % size) for step in range(size)]

    downhill = [(min(edge), max(edge)) for edge in extra]
    if shape == "random":
        edges = extra
    elif shape == "acyclic":
        edges = downhill
    elif shape == "ring":
        edges = ring(0, n) + extra[: chance.randint(0, 2 * n)]
    elif shape == "twin rings":
        size = n // 3
        edges = ring(0, size) + ring(size, size) + [edge for edge in downhill if edge[1] >= 2 * size][:3]
    elif shape == "pair":
        edges = downhill + ring(n // 2, min(2, n - n // 2))
    else:
        first, size = n // 4, n - 2 * (n // 4)
        inside = range(first, first + size)
        edges = ring(first, size) + downhill + [(b, a) for a, b in downhill if a in inside and b in inside]
    names = chance.sample(range(n), n)
    graph = nx.DiGraph()
    graph.add_nodes_from(range(n))
    graph.add_edges_from((names[a], names[b]) for a, b in edges if a != b)
    return graph


def arrays(graph):
    return Digraph.from_edges(len(graph), [a for a, _ in graph.edges], [b for _, b in graph.edges])


@dataclass
class Case:
    graph: nx.DiGraph
    senders: set
    receivers: set
    own: set
    protected: set
    sanctioned: set
    parents: dict

    def network(self, banks=None):
        return make_network(
            " ".join([*self.graph, *(f"{a}>{b}" for a, b in self.graph.edges)]),
            senders=self.senders or ["declared-but-absent"],
            receivers=self.receivers,
            own=self.own,
            protected=self.protected,
            sanctioned=self.sanctioned,
            banks=banks or {bank: {"parent": parent} for bank, parent in self.parents.items()},
        )


@st.composite
def cases(draw, most=12, own=False):
    graph = nx.relabel_nodes(draw(digraphs(most)), lambda vertex: f"b{vertex:02}")
    chance = random.Random(draw(st.integers(0, 10**6)))
    banks = sorted(graph)

    def some(share):
        return {bank for bank in banks if chance.random() < share}

    share = chance.choice([0, 0.1, 0.25])
    senders = some(share) | {bank for bank in some(0.7) if not graph.in_degree(bank)}
    receivers = some(share) | {bank for bank in some(0.7) if not graph.out_degree(bank)}
    mine = some(0.08) | ({chance.choice(banks)} if own else set())
    parents = {bank: chance.choice(["G1", "G2", "G3", *banks[: banks.index(bank)]]) for bank in sorted(some(0.4))}
    return Case(graph, senders, receivers, mine, some(0.05), some(0.4) if own else set(), parents)


@st.composite
def cases_with_listed_banks(draw, most):
    case = draw(cases(most, own=True))
    case.sanctioned = set(draw(st.lists(st.sampled_from(sorted(case.graph)), min_size=1, max_size=2)))
    case.parents = {bank: parent for bank, parent in case.parents.items() if parent not in case.graph}
    return case
