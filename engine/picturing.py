"""The giant SCC as a chart."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .charts import NetworkChart, Node
from .graph.digraph import where
from .graph.layout import layout
from .network.network import Network

_BANKS, _RELATIONSHIPS, _LABELS = 120, 1200, 8


def scc_pictures(
    network: Network, banks: Collection[str] = (), relationships: Collection[tuple[str, str]] = ()
) -> list[NetworkChart]:
    """The giant SCC before and after these banks and relationships go. Of a large one, the busiest part."""
    whole, inside, gone = network._facts.graph, network._in_scc, network._directory.flags(banks)
    busiest = where(inside)[np.argsort(-(whole.out_degree + whole.in_degree)[inside], kind="stable")]
    leaving = busiest[gone[busiest]][: _BANKS // 4]
    drawn = np.isin(np.arange(whole.n), [*leaving, *busiest[~np.isin(busiest, leaving)][: _BANKS - len(leaving)]])
    graph, ids = whole.induced(drawn), network._directory.flagged(drawn)
    named, dropped = set(network._directory.banks(busiest[:_LABELS])), set(relationships)
    nodes = []
    for bank, (x, y), goes in zip(map(network.bank, ids), layout(graph).tolist(), gone[drawn].tolist(), strict=True):
        kind: Any = "sanctioned" if bank.sanctioned else "own" if bank.own else "removable" if goes else "bank"
        nodes.append(Node(x=x, y=y, kind=kind, label=(bank.name or bank.id) if bank.id in named else ""))
    stride = -(-graph.m // _RELATIONSHIPS) or 1
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))[::stride]
    part = "" if graph.n == len(busiest) else f"The {graph.n} busiest of its {len(busiest):,} banks. "
    caption = part + (f"One relationship in {stride} is drawn. " if stride > 1 else "") + "Directions are not shown."
    number = {old: new for new, old in enumerate(where(~gone[drawn]).tolist())}
    left = [(number[a], number[b]) for a, b in edges if a in number and b in number and (ids[a], ids[b]) not in dropped]
    return [
        NetworkChart(title="The giant SCC today", nodes=nodes, edges=edges, caption=caption),
        NetworkChart(title="After the plan", nodes=[nodes[old] for old in number], edges=left),
    ]
