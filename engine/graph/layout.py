"""Places for the vertices of a small graph."""

import numpy as np
from numpy.typing import NDArray

from .digraph import Digraph

_ROUNDS = 150


def layout(graph: Digraph) -> NDArray[np.float64]:
    """Fruchterman and Reingold's springs from a fixed start, scaled to the unit square. Needs no back end."""
    n, edges = graph.n, graph.undirected
    place = np.random.RandomState(0).random_sample((n, 2)) - 0.5
    pull = np.zeros((n, n))
    pull[edges.tails, edges.heads] = 1 / np.sqrt(
        np.minimum(edges.out_degree[edges.tails], edges.out_degree[edges.heads])
    )
    for heat in np.linspace(0.1, 0.002, _ROUNDS):
        gap = place[:, None] - place
        distance = np.sqrt((gap * gap).sum(axis=2)) + 1e-3
        force = (gap * (1 / (n * distance**2) - pull * distance * np.sqrt(n))[:, :, None]).sum(axis=1) - place
        place = np.round(place + heat * force / (np.sqrt((force * force).sum(axis=1))[:, None] + 1e-9), 6)
    return np.asarray(np.round((place - place.min(axis=0)) / (np.ptp(place, axis=0) + 1e-9), 3))
