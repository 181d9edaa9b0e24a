"""The fewest edges that keep a strong graph within a diameter.

Two trees round a hub give a first answer, which pruning and seeded exchanges improve. On a small graph a solver then
picks the fewest edges that meet all conditions known so far, and each pick that fails teaches it more: a pick that
holds is optimal, and every pick is a lower bound. All effort is counted in edges visited, rounds and solver nodes.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.diameter import central_pivot
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.estimates import goldberg_min_edges
from cbaudit.engine.graph.kernel import kernel
from cbaudit.engine.graph.search import breadth_first

from .conflicts import blocking_edges, far_pairs
from .solver import TOLERANCE, Choice

_EDGE_VISITS = 15 * 10**8
_EXCHANGES = 6000
_SOLVER_EDGES = 3000
_ROUNDS = 60
_NODES = 100
_PREFERENCE_ROUNDS = 8
_STUBBORN = 12
"""A vertex that is at an end of a far pair in this many rounds gets a tree of its own."""
_TREES = 3
_TREE_ARCS = 10_000


@dataclass(frozen=True)
class Restriction:
    kept: Flags
    lower_bound: int


def restrict(graph: Digraph, limit: int, preference: NDArray[Any]) -> Restriction:
    """`graph` is strong and within `limit`. Among sets of one size, edges of higher `preference` are kept."""
    from scipy.sparse import csgraph, csr_matrix

    limit = min(limit, graph.n - 1)
    matrix = csr_matrix((np.ones(graph.m), graph.heads, graph.start), shape=(graph.n, graph.n))
    # Each vertex needs an edge in and an edge out, and only a matching's edges can serve twice.
    bound = max(
        2 * graph.n - int((csgraph.maximum_bipartite_matching(matrix) >= 0).sum()), goldberg_min_edges(graph.n, limit)
    )
    rank = np.unique(-preference, return_inverse=True)[1]
    cost = 1 + rank / (2 * graph.m * (rank.max() + 1))  # Preferences add up to less than one edge.

    kept = _exchange(graph, _mended(graph, _two_trees(graph, limit, cost), limit), limit, cost, bound)
    if graph.m <= _SOLVER_EDGES:
        picks = []
        if kept.sum() > bound:
            pick, solved = _solve(graph, limit, np.ones(graph.m), int(kept.sum()) - 1, _ROUNDS)
            picks, bound = [pick], max(bound, solved)
        if rank.any():
            picks.append(_solve(graph, limit, cost, int(kept.sum()), _PREFERENCE_ROUNDS)[0])
        for pick in (pick for pick in picks if pick is not None):
            pruned = _pruned(graph, _mended(graph, pick, limit), limit, cost, _EDGE_VISITS)[0]
            kept = min(kept, pruned, key=lambda edges: cost[edges].sum())
    return Restriction(kept, bound)


def _two_trees(graph: Digraph, limit: int, cost: NDArray[Any]) -> Flags:
    """Shortest paths from a hub and to it. Where the limit leaves slack, a leaf sinks so that one edge serves both."""
    pivot, tails, heads = central_pivot(graph), graph.tails, graph.heads
    degree, slack = graph.out_degree + graph.in_degree, max(limit - pivot.span, 0)
    chosen, depth, pinned = [], [], []
    for distance, near, far in ((pivot.outward.distance, tails, heads), (pivot.inward.distance, heads, tails)):
        edges = where(distance[near] + 1 == distance[far])
        edges = edges[np.lexsort((-degree[near[edges]], cost[edges]))]
        edges = edges[np.unique(far[edges], return_index=True)[1]]
        chosen.append(dict(zip(far[edges].tolist(), edges.tolist(), strict=True)))
        depth.append(distance.tolist())
        pinned.append(set(near[edges].tolist()))
    deepest = (pivot.outward.depth + slack // 2, pivot.inward.depth + slack - slack // 2)
    shared: tuple[set[int], set[int]] = ({pivot.vertex}, {pivot.vertex})
    order = np.lexsort((cost, graph.out_degree[tails] + graph.in_degree[heads]))
    for edge, tail, head in zip(order.tolist(), tails[order].tolist(), heads[order].tolist(), strict=True):
        sides = ((0, tail, head), (1, head, tail))
        if all(
            child not in shared[side]
            and depth[side][parent] < (depth[side][child] if child in pinned[side] else deepest[side])
            for side, parent, child in sides
        ):
            for side, parent, child in sides:
                chosen[side][child], depth[side][child] = edge, depth[side][parent] + 1
                shared[side].add(child)
                pinned[side].add(parent)
    return np.isin(np.arange(graph.m), [*chosen[0].values(), *chosen[1].values()])


def _mended(graph: Digraph, kept: Flags, limit: int) -> Flags:
    """Adds shortest paths of the whole graph until no pair is too far apart."""
    kept, everyone = kept.copy(), np.ones(graph.n, np.bool_)
    while pairs := list(islice(far_pairs(current := graph.with_edges(kept), everyone, limit), 64)):
        hops = []
        for pair in pairs:
            # Every far pair that shares an end with this one is mended at once.
            for backward, (whole, now) in enumerate(((graph, current), (graph.reverse, current.reverse))):
                tree, far = (
                    breadth_first(whole, [pair[backward]]),
                    where(breadth_first(now, [pair[backward]]).distance > limit),
                )
                while len(far := far[tree.parent[far] >= 0]):
                    hops.append(np.array([tree.parent[far], far])[:: -1 if backward else 1])
                    far = np.unique(tree.parent[far])
        kept[graph.edge_index(*np.concatenate(hops, axis=1))] = True
    return kept


def _exchange(graph: Digraph, kept: Flags, limit: int, cost: NDArray[Any], bound: int) -> Flags:
    """Adds a few edges at random and prunes again. A slightly worse set is followed at times, to leave a dead end."""
    chance = np.random.RandomState(0)  # This generator's stream is the same in every NumPy.
    kept, spent = _pruned(graph, kept, limit, cost, _EDGE_VISITS)
    best = kept
    for _ in range(_EXCHANGES):
        if best.sum() == bound or spent >= _EDGE_VISITS or kept.all():
            break
        more = kept.copy()
        more[chance.choice(where(~kept), chance.randint(2, 7))] = True
        found, work = _pruned(graph, more, limit, chance.random_sample(graph.m) + 0.3 * kept, _EDGE_VISITS - spent)
        spent += work + 200 * graph.m
        if found.sum() <= kept.sum() or (found.sum() <= best.sum() + 1 and chance.random_sample() < 0.1):
            kept = found
            best = min(best, kept, key=lambda edges: cost[edges].sum())
    return best


def _pruned(graph: Digraph, kept: Flags, limit: int, cost: NDArray[Any], budget: int) -> tuple[Flags, int]:
    """Drops each edge that can go, the costliest first, until the budget is spent."""
    current, edges = graph.with_edges(kept), where(kept)
    alive, order = np.ones(current.m, np.bool_), ints(np.argsort(-cost[edges], kind="stable"))
    spare = order[(current.out_degree[current.tails] > 1)[order] & (current.in_degree[current.heads] > 1)[order]]
    work = _prune(
        current.start, current.heads, current.tails, spare, alive, limit, budget, np.empty((2, graph.n), np.int32)
    )
    kept = kept.copy()
    kept[edges[~alive]] = False
    return kept, work


@kernel
def _prune(
    start: Ints, heads: Ints, tails: Ints, order: Ints, alive: Flags, limit: int, budget: int, scratch: Ints
) -> int:
    distance, queue, work = scratch[0], scratch[1], 0
    n = len(distance)
    for edge in order:
        if work >= budget:
            break
        alive[edge] = False
        for offset in range(n):  # From the edge's own tail first, which is the likeliest to suffer.
            for v in range(n):
                distance[v] = -1
            queue[0] = (tails[edge] + offset) % n
            distance[queue[0]], done, size = 0, 0, 1
            while done < size and distance[queue[done]] < limit:
                v = queue[done]
                done += 1
                for other in range(start[v], start[v + 1]):
                    if alive[other] and distance[heads[other]] < 0:
                        distance[heads[other]], queue[size] = distance[v] + 1, heads[other]
                        size += 1
            work += n + len(heads)
            if size < n:
                alive[edge] = True
                break
    return work


def _solve(graph: Digraph, limit: int, cost: NDArray[Any], most: int, rounds: int) -> tuple[Flags | None, int]:
    """The solver's last pick of at most `most` edges, and a lower bound on any set that holds."""
    choice, everyone = Choice(cost, _NODES), np.ones(graph.n, np.bool_)
    choice.at_most(np.arange(graph.m), 1, most)
    for vertex in range(graph.n):
        choice.at_least_one(where(graph.tails == vertex))
        choice.at_least_one(where(graph.heads == vertex))
    pick, bound, blamed, rooted = None, 0, Counter[tuple[int, int]](), set[tuple[int, int]]()
    for _ in range(rounds):
        solution = choice.solve()
        bound = max(bound, math.floor(min(solution.bound, most + 1) + TOLERANCE))
        if solution.chosen is None:
            break
        pick = solution.chosen
        current = graph.with_edges(pick)
        pairs = list(islice(far_pairs(current, everyone, limit), 300))
        if not pairs or not solution.proved:
            break
        blamed.update({(end, backward) for pair in pairs for backward, end in enumerate(pair)} - rooted)
        root = max(sorted(blamed), key=blamed.__getitem__, default=(0, 0))
        if blamed[root] >= _STUBBORN and len(rooted) < _TREES and graph.m * limit <= _TREE_ARCS:
            blamed.clear()
            rooted.add(root)
            _require_tree(choice, graph, *root, limit)
        for pair in pairs:
            apart = breadth_first(current, [pair[0]]).reached[pair[1]]
            for hops in (limit,) if apart else (limit, graph.n):
                for edges in blocking_edges(graph, current, where(~pick), pair, hops):
                    choice.at_least_one(edges)
    return pick, bound


def _require_tree(choice: Choice, graph: Digraph, root: int, backward: int, limit: int) -> None:
    """Demands a tree of kept edges, at most `limit` deep, from `root` to all vertices or from them to it.

    Where many like vertices could each be the far one, sets of edges would have to rule them out one by one.
    """
    near, far = (graph.heads, graph.tails) if backward else (graph.tails, graph.heads)
    distance = breadth_first(graph.reverse if backward else graph, [root]).distance
    arcs = [
        (edge, hop)
        for edge in where(far != root).tolist()
        for hop in range(distance[near[edge]], 1 if near[edge] == root else limit)
    ]
    on_edge: dict[int, list[int]] = {}
    into: dict[int, list[tuple[int, int]]] = {}
    used = choice.fractions(len(arcs)).tolist()
    for (edge, hop), arc in zip(arcs, used, strict=True):
        on_edge.setdefault(edge, []).append(arc)
        into.setdefault(int(far[edge]), []).append((hop, arc))
    for edge, along in on_edge.items():
        choice.at_most([edge, *along], [-1] + [1] * len(along), 0)
    for entries in into.values():
        choice.at_least_one([arc for _, arc in entries])
        choice.at_most([arc for _, arc in entries], 1, 1)
    for (edge, hop), arc in zip(arcs, used, strict=True):
        if hop:  # The edge's near end must itself be entered one hop earlier.
            earlier = [other for level, other in into[int(near[edge])] if level == hop - 1]
            choice.at_most([arc, *earlier], [1] + [-1] * len(earlier), 0)
