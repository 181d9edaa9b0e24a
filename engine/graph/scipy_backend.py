"""The twin of the graph-tool back end, for a plain pip install."""

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from .digraph import Digraph, Ints, ints


def strong_components(graph: Digraph) -> Ints:
    matrix = csr_matrix((np.ones(graph.m), graph.heads, graph.start), shape=(graph.n, graph.n))
    return ints(csgraph.connected_components(matrix, connection="strong")[1])


def spare_capacity(graph: Digraph, capacity: Ints, source: int, sink: int) -> Ints:
    matrix = csr_matrix((ints(capacity), graph.heads, graph.start), shape=(graph.n, graph.n))
    flow = csr_matrix(csgraph.maximum_flow(matrix, source, sink).flow)
    return ints(capacity - np.asarray(flow[graph.tails, graph.heads]).ravel())
