"""The reference back end."""

import importlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .digraph import Digraph, Ints, ints

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # Its modules register the same C++ converters twice, and say so.
    import graph_tool
    import graph_tool.flow
    import graph_tool.topology

VERSION = str(graph_tool.__version__).split()[0]

_DECIMALS = 9
_SFDP_ROUNDS = 70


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


def sfdp_places(graph: Digraph, start: NDArray[np.float64]) -> NDArray[np.float64]:
    """Hu's scalable force-directed placement, from the given places. One thread and a seed make it repeatable."""
    built = to_graph_tool(graph)
    built.set_directed(False)
    places = built.new_vertex_property("vector<double>")
    places.set_2d_array(start.T)
    with _one_thread():
        graph_tool.seed_rng(1)
        found = _layouts().sfdp_layout(built, pos=places, multilevel=False, cooling_step=0.93, max_iter=_SFDP_ROUNDS)
    return np.asarray(found.get_2d_array([0, 1]).T, np.float64)


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums of floats would depend on how threads share the work."""
    threads = graph_tool.openmp_get_num_threads()
    graph_tool.openmp_set_num_threads(1)
    try:
        yield
    finally:
        graph_tool.openmp_set_num_threads(threads)


@cache
def _layouts() -> Any:
    """`graph_tool.draw`, which spends a second on importing drawing and statistics that no layout needs."""
    name = "graph_tool.draw"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if name in sys.modules:
            return sys.modules[name]
        unneeded = {
            f"{name}.cairo_draw": None,
            f"{name}.graphviz_draw": None,
            "graph_tool.inference.util": SimpleNamespace(nested_contiguous_map=None),
        }
        absent = {module: stand_in for module, stand_in in unneeded.items() if module not in sys.modules}
        sys.modules.update(absent)  # type: ignore[arg-type]
        try:
            with suppress(ImportError):  # Another version may need them after all.
                return importlib.import_module(name)
        finally:
            # So that a plugin which imports it gets the whole.
            for module in (*absent, name):
                sys.modules.pop(module, None)
            vars(graph_tool).pop("draw", None)
        return importlib.import_module(name)
