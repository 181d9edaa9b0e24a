"""How much each bank matters to the network."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from cbaudit.engine.graph.backend import has_graph_tool
from cbaudit.engine.graph.components import Condensation, condense
from cbaudit.engine.graph.dependence import dependent_pairs
from cbaudit.engine.network.data import Facts

_EDGE_VISITS = 5 * 10**7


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


def importance_of(facts: Facts, condensation: Condensation) -> Importance:
    def by_bank(values: Any) -> Mapping[str, Any]:
        return MappingProxyType(dict(zip(facts.ids, values.tolist(), strict=True)))

    graph = facts.graph
    dependent, served = dependent_pairs(graph, (condensation, condense(graph.reverse)), facts.senders, facts.receivers)
    if not has_graph_tool():
        return Importance(by_bank(dependent), served, None, None, None)
    from cbaudit.engine.graph.graph_tool_backend import centralities

    size = max(100, _EDGE_VISITS // (graph.m + graph.n))
    sample = np.random.RandomState(0).permutation(graph.n)[:size] if size < graph.n else None
    betweenness, pagerank = centralities(graph, sample)
    return Importance(
        by_bank(dependent), served, by_bank(betweenness), None if sample is None else size, by_bank(pagerank)
    )
