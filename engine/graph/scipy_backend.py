"""The twin of the graph-tool back end, for a plain pip install."""

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from .digraph import Digraph, Ints, ints


def strong_components(graph: Digraph) -> Ints:
    matrix = csr_matrix((np.ones(graph.m), graph.heads, graph.start), shape=(graph.n, graph.n))
    _, labels = csgraph.connected_components(matrix, connection="strong")
    return ints(labels)


def spare_capacity(graph: Digraph, capacity: Ints, source: int, sink: int) -> Ints:
    matrix = csr_matrix((ints(capacity), graph.heads, graph.start), shape=(graph.n, graph.n))
    flow = csr_matrix(csgraph.maximum_flow(matrix, source, sink).flow)
    # SciPy adds reverse edges, so the flow is looked up by ends and not by position.
    carried = np.asarray(flow[graph.tails, graph.heads]).ravel()
    return ints(capacity - carried)
