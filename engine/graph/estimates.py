"""The paper's closed-form estimates, and the one valid edge bound. None of them decides a verdict."""

import math

import numpy as np

from .backend import backend
from .digraph import Digraph

_CONTRACTION_ROUNDS = 64
_LEAST_DEGREE = 2
"""Knyazev's theorem says nothing of a graph with a lower degree than this."""


def goldberg_min_edges(n: int, diameter: int) -> int:
    """No strong digraph on `n` vertices within `diameter` has fewer edges (Goldberg, 1966).

    >>> goldberg_min_edges(10, 6)
    12
    """
    if diameter == 1:
        return n * (n - 1)
    if diameter >= n - 1:
        return n  # One cycle through all vertices is enough.
    return n - 1 + math.ceil(2 * (n - 1) / diameter)


def theorem_5_edges(n: int, diameter: int) -> int | None:
    """Returns the paper's count of edges in a minimal clan, where it is defined. It is no lower bound."""
    if diameter > n - 1:
        return None
    if diameter == 1:
        return n * (n - 1)
    quotient, remainder = divmod(2 * (n - 1), diameter)
    if remainder == 0:
        return n - 1 + quotient
    return 2 * n - diameter


def knyazev_formula(order: int, least_degree: int) -> float:
    return 4 * order / (2 * least_degree + 1) - 4


def knyazev_estimate(graph: Digraph) -> float | None:
    """Returns the paper's diameter estimate for a strong digraph, or None where the theorem's conditions fail.

    1. Contract 2-cycles until none is left (Proposition 1), giving up after 64 rounds.
    2. Add max |in - out| nominal vertices, and join each vertex to as many as even its degrees (Proposition 2).
    3. Each further pair of nominal vertices raises a vertex's degree by one, up to half the order (Proposition 3).
    """
    for _ in range(_CONTRACTION_ROUNDS):
        mutual = graph.edge_index(graph.heads, graph.tails) >= 0
        if not mutual.any():
            break
        graph = graph.contracted(backend().strong_components(graph.with_edges(mutual)))
    else:
        return None
    imbalance = np.abs(graph.in_degree - graph.out_degree)
    nominal = int(imbalance.max())
    order = graph.n + nominal
    raised = np.maximum(graph.in_degree, graph.out_degree) + (nominal - imbalance) // 2
    least_degree = min(int(raised.min()), order // 2)
    if least_degree < _LEAST_DEGREE:
        return None
    return knyazev_formula(order, least_degree)
