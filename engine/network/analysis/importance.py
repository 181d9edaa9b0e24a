"""How much each bank matters to the network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.backend import has_graph_tool
from cbaudit.engine.graph.components import condense
from cbaudit.engine.graph.dependence import dependent_pairs, parted_by_change
from cbaudit.engine.network.data import NetworkData

from .components import Components

_EDGE_VISITS = 5 * 10**7
"""The work allowed for betweenness. Past it, a sample of starting banks serves."""
_SMALLEST_SAMPLE = 100


@dataclass(frozen=True)
class Importance:
    """Measures by bank. Betweenness and PageRank are None without graph-tool."""

    dependent_pairs: Mapping[str, int]
    """The pairs of other banks, a sender and a receiver, whose every route crosses the bank. Exact."""
    served_pairs: int
    betweenness: Mapping[str, float] | None
    betweenness_sample: int | None
    """How many starting banks were sampled, or None if it is exact."""
    pagerank: Mapping[str, float] | None


def importance_of(data: NetworkData, components: Components) -> Importance:
    graph = data.graph
    by_bank = data.directory.by_bank
    both_ways = (components.condensation, condense(graph.reverse))
    dependent, served = dependent_pairs(graph, both_ways, data.senders, data.receivers)
    if not has_graph_tool():
        return Importance(by_bank(dependent), served, None, None, None)

    from cbaudit.engine.graph.graph_tool_backend import centralities

    sample = None
    sample_size = None
    affordable = max(_SMALLEST_SAMPLE, _EDGE_VISITS // (graph.m + graph.n))
    if affordable < graph.n:
        sample = np.random.RandomState(0).permutation(graph.n)[:affordable]
        sample_size = affordable
    betweenness, pagerank = centralities(graph, sample)
    return Importance(by_bank(dependent), served, by_bank(betweenness), sample_size, by_bank(pagerank))


def parted_pair(data: NetworkData, banks: Iterable[str]) -> tuple[str, str] | None:
    gone = data.directory.flags(banks)
    parted = parted_by_change(data.graph, data.graph.isolating(gone), data.senders & ~gone, data.receivers & ~gone)
    for is_receiver, end, _, other in parted:
        sender, receiver = (other, end) if is_receiver else (end, other)
        return data.ids[sender], data.ids[receiver]
    return None
