"""The five rules: the diameter alone, whole runs, odd shapes, and ten times the size."""

import random

import igraph

from cbaudit.engine.graph.diameter import longest_shortest_path
from cbaudit.engine.graph.digraph import Digraph

from .measure import Bench, agree, metrics
from .networks import odd_shapes, paper_like, write_network

SNAP = ("wiki-Vote", "p2p-Gnutella08", "email-Eu-core")


def diameter(bench: Bench) -> None:
    scc = bench.peer_graph.components().giant()
    edges = scc.get_edgelist()
    graph = Digraph.from_edges(scc.vcount(), *zip(*edges, strict=True))
    longest_shortest_path(graph)
    ours = bench.call(lambda: len(longest_shortest_path(Digraph(graph.start, graph.heads))) - 1)
    agree("diameter", ours.answer, bench.unit.answer)
    bench.row("the diameter alone", ours, bench.unit, "T", 0.01)
    try:
        from sage.all__sagemath_graphs import DiGraph
    except ImportError:
        print("| the same against DiFUB: passagemath-graphs is not installed | | | | | |")
        return
    peer_graph = DiGraph(edges, format="list_of_edges")
    peer = bench.call(lambda: peer_graph.diameter(algorithm="DiFUB"))
    agree("diameter by DiFUB", ours.answer, peer.answer)
    bench.row("the diameter alone", ours, peer, "DiFUB", 0.2)


def whole(bench: Bench) -> None:
    some = bench.audit(*bench.paper_flags)
    agree("diameter", metrics(some.answer, "clan")["diameter"], bench.unit.answer)
    bench.row("whole process, 5% eligible", some, bench.unit, "T", 0.2, 1000)
    every = bench.audit(*bench.paper_flags[:2])
    bench.row("whole process, every SCC bank eligible", every, bench.unit, "T", 0.3)
    for name in SNAP if bench.data else ():
        bench.row(
            f"whole process on {name}",
            bench.audit("--network", bench.data / "graphs" / f"{name}.txt"),
            bench.unit,
            "T",
            0.5,
        )


def removals(bench: Bench) -> None:
    """Removes a sample of accepted and rejected banks, and measures again with igraph."""
    network, whole_graph = bench.network, bench.peer_graph
    found, chance = network.removals(), random.Random(0)
    by_verdict = {"accepted": list(found.candidates)}
    for bank, why in found.rejected.items():
        by_verdict.setdefault(why.reason, []).append(bank)
    scc = whole_graph.components().giant()

    def served(graph: igraph.Graph, bank: str, mode: str, others: tuple[str, ...]) -> set[str]:
        return set(graph.vs[graph.subcomponent(bank, mode)]["name"]).intersection(others)

    def safe(bank: str) -> bool:
        rest, after = scc.copy(), whole_graph.copy()
        rest.delete_vertices(bank)
        after.delete_vertices(bank)
        if not rest.is_connected():
            return False
        # A parted pair has an end that has lost the SCC, or never had it.
        for mode, back, ends, others in (
            ("out", "in", network.senders, network.receivers),
            ("in", "out", network.receivers, network.senders),
        ):
            for end in set(ends) - served(after, rest.vs[0]["name"], back, ends):
                if served(after, end, mode, others) != served(whole_graph, end, mode, others):
                    return False
        return rest.diameter() <= bench.unit.answer

    sample = [
        (bank, verdict) for verdict, banks in by_verdict.items() for bank in chance.sample(banks, min(len(banks), 3))
    ]
    for bank, verdict in sample:
        agree(f"removing {bank} ({verdict})", verdict == "accepted", safe(bank))
    print(
        f"| {len(sample)} banks ({', '.join(by_verdict)}) removed and measured again by igraph | | | | | all agree |",
        flush=True,
    )


def shapes(bench: Bench) -> None:
    for name, edges in odd_shapes(bench.scale).items():
        ours = bench.audit(*write_network(bench.scratch / "shape", edges))
        sizes = igraph.Graph(edges=edges.tolist(), directed=True).components().sizes()
        agree(f"the SCC of {name}", ours.answer["network"]["structure"]["scc"], max(sizes) if max(sizes) > 1 else 0)
        bench.row(name, ours, bench.unit, "T", 3)


def tenfold(bench: Bench) -> None:
    once, ten = (
        bench.audit(*write_network(bench.scratch / "sized", *paper_like(size * bench.scale))) for size in (1, 10)
    )
    bench.row("a generated network of the paper's size", once, bench.unit, "T", 0.5, 1000)
    bench.row("ten times that size", ten, once, "one times", 30, 4000)


SUITES = (diameter, whole, removals, shapes, tenfold)
