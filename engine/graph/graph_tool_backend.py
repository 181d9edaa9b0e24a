"""The reference back end."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .digraph import Digraph, Ints, ints

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # Its modules register the same C++ converters twice, and say so.
    import graph_tool
    import graph_tool.flow
    import graph_tool.topology

VERSION = str(graph_tool.__version__).split()[0]

_DECIMALS = 9


def to_graph_tool(graph: Digraph) -> Any:
    """Edge i of the result is edge i of `graph`. Only this way of building works in every version."""
    result = graph_tool.Graph(directed=True)
    result.add_vertex(graph.n)
    if graph.m:
        result.add_edge_list(np.column_stack([graph.tails, graph.heads]))
    return result


def strong_components(graph: Digraph) -> Ints:
    built = to_graph_tool(graph)  # A property map does not keep its graph alive.
    labels = graph_tool.topology.label_components(built)[0]
    return ints(labels.a.copy())


def spare_capacity(graph: Digraph, capacity: Ints, source: int, sink: int) -> Ints:
    built = to_graph_tool(graph)
    capacities = built.new_edge_property("int32_t")
    capacities.a[:] = capacity
    spare = graph_tool.flow.boykov_kolmogorov_max_flow(built, built.vertex(source), built.vertex(sink), capacities)
    return ints(spare.a[: graph.m].copy())  # The solver appends reverse edges.


def centralities(graph: Digraph, sample: Ints | None) -> tuple[Any, Any]:
    """Betweenness, from all vertices or a sample of them, and PageRank."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from graph_tool import centrality

    built = to_graph_tool(graph)
    with _one_thread():
        through_vertex = centrality.betweenness(built, pivots=sample, norm=False)[0]
        paths = through_vertex.a
        if sample is not None:
            paths = paths * (graph.n / len(sample))  # Each sampled vertex stands for this many.
        pairs_of_others = max((graph.n - 1) * (graph.n - 2), 1)
        betweenness = np.round(paths / pairs_of_others, _DECIMALS)
        pagerank = np.round(centrality.pagerank(built).a, _DECIMALS)
        return betweenness, pagerank


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums of floats would depend on how threads share the work."""
    # In graph-tool 2.68, setting the threads ends in a circular import unless this module came first.
    with warnings.catch_warnings(), suppress(ImportError):
        warnings.simplefilter("ignore")
        importlib.import_module("graph_tool.draw")
    threads = graph_tool.openmp_get_num_threads()
    graph_tool.openmp_set_num_threads(1)
    try:
        yield
    finally:
        graph_tool.openmp_set_num_threads(threads)
