"""The giant SCC as a chart."""

import math
from collections.abc import Collection
from typing import Literal

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, where
from cbaudit.engine.graph.layout import layout
from cbaudit.engine.network.bank import Bank
from cbaudit.engine.network.network import Network, analyses_of, data_of
from cbaudit.engine.results.charts import NetworkChart, Node

from .pictures import missing_picture

_MOST_BANKS = 120
_MOST_RELATIONSHIPS = 1200
_MOST_LABELS = 8


def scc_pictures(
    network: Network, banks: Collection[str] = (), relationships: Collection[tuple[str, str]] = ()
) -> list[NetworkChart]:
    """Returns the giant SCC before and after these banks and relationships go. Of a large one, the busiest part."""
    gone = data_of(network).directory.flags(banks)
    try:
        return _before_and_after(network, gone, set(relationships))
    except Exception as error:
        return [missing_picture("The centre today", error)]


def _before_and_after(network: Network, gone: Flags, dropped: Collection[tuple[str, str]]) -> list[NetworkChart]:
    directory = data_of(network).directory
    today, ids = _today(network, gone)
    staying = where(~gone[directory.vertices(ids)]).tolist()
    number = {old: new for new, old in enumerate(staying)}
    edges = [
        (number[tail], number[head])
        for tail, head in today.edges
        if tail in number and head in number and (ids[tail], ids[head]) not in dropped
    ]
    after = NetworkChart(title="After the plan", nodes=[today.nodes[old] for old in staying], edges=edges)
    return [today, after]


def _today(network: Network, removable: Flags) -> tuple[NetworkChart, list[str]]:
    """Returns the chart, and its banks' ids."""
    data = data_of(network)
    inside = analyses_of(network).components.in_scc
    degree = data.graph.out_degree + data.graph.in_degree
    busiest = where(inside)[np.argsort(-degree[inside], kind="stable")]
    drawn = _chosen(busiest, removable)
    graph = data.graph.induced(drawn)
    ids = list(data.directory.flagged(drawn))

    labelled = set(data.directory.banks(busiest[:_MOST_LABELS]))
    nodes = []
    for bank, (x, y), goes in zip(
        map(network.bank, ids), layout(graph).tolist(), removable[drawn].tolist(), strict=True
    ):
        label = (bank.name or bank.id) if bank.id in labelled else ""
        nodes.append(Node(x=x, y=y, kind=_kind(bank, goes), label=label))

    stride = math.ceil(graph.m / _MOST_RELATIONSHIPS) or 1
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))[::stride]
    caption = ""
    if graph.n < len(busiest):
        caption += f"The {graph.n} busiest or marked of its {len(busiest):,} banks. "
    if stride > 1:
        caption += f"One relationship in {stride} is drawn. "
    caption += "Directions are not shown."
    return NetworkChart(title="The centre today", nodes=nodes, edges=edges, caption=caption), ids


def _chosen(busiest: Ints, removable: Flags) -> Flags:
    """Removable banks get up to a quarter of the places, however quiet they are. The busiest fill the rest."""
    drawn = np.zeros_like(removable)
    drawn[busiest[removable[busiest]][: _MOST_BANKS // 4]] = True
    others = busiest[~drawn[busiest]]
    drawn[others[: _MOST_BANKS - int(drawn.sum())]] = True
    return drawn


def _kind(bank: Bank, removable: bool) -> Literal["bank", "own", "sanctioned", "removable"]:
    if bank.sanctioned:
        return "sanctioned"
    if bank.own:
        return "own"
    return "removable" if removable else "bank"
