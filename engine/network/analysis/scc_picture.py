"""The giant SCC as a chart."""

from collections.abc import Collection
from typing import Any

import numpy as np

from cbaudit.engine.graph.digraph import Flags, where
from cbaudit.engine.graph.layout import layout
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.charts import NetworkChart, Node

_BANKS, _RELATIONSHIPS, _LABELS = 120, 1200, 8
# Every run draws the SCC, and must not pay for a large removal analysis that no rule asked for.
_LARGEST_ANALYSED = 2000


def scc_pictures(
    network: Network, banks: Collection[str] = (), relationships: Collection[tuple[str, str]] = ()
) -> list[NetworkChart]:
    """The giant SCC before and after these banks and relationships go. Of a large one, the busiest part."""
    gone, dropped = network._directory.flags(banks), set(relationships)
    today, ids = _picture(network, "The giant SCC today", gone, [gone])
    number = {old: new for new, old in enumerate(where(~gone[network._directory.vertices(ids)]).tolist())}
    left = [
        (number[a], number[b])
        for a, b in today.edges
        if a in number and b in number and (ids[a], ids[b]) not in dropped
    ]
    return [today, NetworkChart(title="After the plan", nodes=[today.nodes[old] for old in number], edges=left)]


def scc_picture(network: Network) -> NetworkChart:
    """The giant SCC with its own, sanctioned and removable banks marked."""
    flags, scc = network._directory.flags, network.giant_scc
    known = any(unit == "bank" and scc and limit == scc.diameter for unit, limit in network._removals)
    analysed = known or network._in_scc.sum() <= _LARGEST_ANALYSED
    removable = flags(network.removals().candidates if analysed else ())
    chart, _ = _picture(
        network, "The giant SCC", removable, [flags(network.own), flags(network._sanctioned), removable]
    )
    note = (
        "Each removable bank could go alone, which does not mean that all can."
        if analysed
        else "At this size, removable banks are marked only where a rule has looked for them."
    )
    return chart.model_copy(update={"caption": f"{chart.caption} {note}"})


def _picture(network: Network, title: str, removable: Flags, wanted: list[Flags]) -> tuple[NetworkChart, list[str]]:
    """The chart and its banks' ids. Each `wanted` group gets up to a quarter of the places, however quiet it is."""
    whole, inside = network._facts.graph, network._in_scc
    busiest = where(inside)[np.argsort(-(whole.out_degree + whole.in_degree)[inside], kind="stable")]
    first = np.unique(np.concatenate([busiest[group[busiest]][: _BANKS // 4] for group in wanted]))
    drawn = np.isin(np.arange(whole.n), [*first, *busiest[~np.isin(busiest, first)][: _BANKS - len(first)]])
    graph, ids = whole.induced(drawn), list(network._directory.flagged(drawn))
    named = set(network._directory.banks(busiest[:_LABELS]))
    nodes = []
    places = layout(graph).tolist()
    for bank, (x, y), goes in zip(map(network.bank, ids), places, removable[drawn].tolist(), strict=True):
        kind: Any = "sanctioned" if bank.sanctioned else "own" if bank.own else "removable" if goes else "bank"
        nodes.append(Node(x=x, y=y, kind=kind, label=(bank.name or bank.id) if bank.id in named else ""))
    stride = -(-graph.m // _RELATIONSHIPS) or 1
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))[::stride]
    part = "" if graph.n == len(busiest) else f"The {graph.n} busiest or marked of its {len(busiest):,} banks. "
    caption = part + (f"One relationship in {stride} is drawn. " if stride > 1 else "") + "Directions are not shown."
    return NetworkChart(title=title, nodes=nodes, edges=edges, caption=caption), ids
