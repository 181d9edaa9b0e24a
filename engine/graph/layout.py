"""Places for the vertices of a small graph."""

import numpy as np
from numpy.typing import NDArray

from .digraph import Digraph, Ints
from .kernel import kernel

Floats = NDArray[np.float64]

_ROUNDS = 100
_FIRST_STEP = 0.1
_LAST_STEP = 0.002
_SOFTENING = 1e-6
"""Keeps the push between two vertices finite where they meet."""
_TINY = 1e-9
"""Keeps a divisor above zero."""
_GRID = 1e6
"""Rounding after each step stops the last bits, in which processors differ, from growing into another picture."""
_FINAL_DECIMALS = 3


def layout(graph: Digraph, columns: Ints | None = None) -> Floats:
    """Places the vertices in the unit square by Fruchterman and Reingold's springs, in O(n²) time.

    With `columns`, the vertices start from left to right in that order. The same graph always gets the same places.
    """
    edges = graph.undirected
    x, y = np.random.RandomState(0).random_sample((2, graph.n)) - 0.5
    if columns is not None:
        x += columns - columns.mean()

    # An edge between two busy vertices pulls less, or the hubs would collapse into one spot.
    lesser_degree = np.minimum(edges.out_degree[edges.tails], edges.out_degree[edges.heads])
    stiffness = np.sqrt(graph.n / lesser_degree)
    for step in np.linspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
        force_x = -x  # A pull to the centre keeps unconnected parts from drifting off.
        force_y = -y
        _add_springs(edges.start, edges.heads, stiffness, x, y, force_x, force_y)
        strength = np.hypot(force_x, force_y) + _TINY
        x = np.rint((x + step * force_x / strength) * _GRID) / _GRID
        y = np.rint((y + step * force_y / strength) * _GRID) / _GRID

    place = np.column_stack([x, y])
    extent = np.ptp(place, axis=0) + _TINY
    return np.asarray(np.round((place - place.min(axis=0)) / extent, _FINAL_DECIMALS))


@kernel
def _add_springs(
    start: Ints, heads: Ints, stiffness: Floats, x: Floats, y: Floats, force_x: Floats, force_y: Floats
) -> None:
    """Every vertex pushes every other away, and each edge pulls its ends together."""
    n = len(x)
    for v in range(n):
        for w in range(n):
            gap_x = x[w] - x[v]
            gap_y = y[w] - y[v]
            push = 1 / (n * (gap_x * gap_x + gap_y * gap_y + _SOFTENING))
            force_x[w] += gap_x * push
            force_y[w] += gap_y * push
        for edge in range(start[v], start[v + 1]):
            gap_x = x[heads[edge]] - x[v]
            gap_y = y[heads[edge]] - y[v]
            pull = stiffness[edge] * np.sqrt(gap_x * gap_x + gap_y * gap_y)
            force_x[v] += gap_x * pull
            force_y[v] += gap_y * pull
