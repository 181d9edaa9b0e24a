"""Places for the vertices of a small graph."""

import numpy as np
from numpy.typing import NDArray

from .digraph import Digraph

_ROUNDS = 150
_FIRST_STEP = 0.1
_LAST_STEP = 0.002
_LEAST_DISTANCE = 1e-3
"""Keeps the push between two vertices finite where they meet."""
_TINY = 1e-9
"""Keeps a divisor above zero."""
_WORKING_DECIMALS = 6
"""Rounding after each step stops the last bits, in which processors differ, from growing into another picture."""
_FINAL_DECIMALS = 3


def layout(graph: Digraph) -> NDArray[np.float64]:
    """Fruchterman and Reingold's springs from a fixed start, scaled to the unit square. Needs no back end."""
    n = graph.n
    edges = graph.undirected
    place = np.random.RandomState(0).random_sample((n, 2)) - 0.5

    # An edge between two busy vertices pulls less, or the hubs would collapse into one spot.
    lesser_degree = np.minimum(edges.out_degree[edges.tails], edges.out_degree[edges.heads])
    stiffness = np.zeros((n, n))
    stiffness[edges.tails, edges.heads] = 1 / np.sqrt(lesser_degree)

    for step in np.linspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
        gap = place[:, None] - place
        distance = np.sqrt((gap * gap).sum(axis=2)) + _LEAST_DISTANCE
        push = 1 / (n * distance**2)
        pull = stiffness * distance * np.sqrt(n)
        force = (gap * (push - pull)[:, :, None]).sum(axis=1)
        force -= place  # A pull to the centre keeps unconnected parts from drifting off.
        strength = np.sqrt((force * force).sum(axis=1))[:, None] + _TINY
        place = np.round(place + step * force / strength, _WORKING_DECIMALS)

    return in_unit_square(place)


def in_unit_square(place: NDArray[np.float64]) -> NDArray[np.float64]:
    corner = place.min(axis=0)
    extent = np.ptp(place, axis=0) + _TINY
    return np.asarray(np.round((place - corner) / extent, _FINAL_DECIMALS))
