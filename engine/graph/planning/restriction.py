"""The fewest edges that keep a strong graph within a diameter.

Two trees round a hub give a first answer, which pruning and seeded exchanges improve. On a small graph a solver then
picks the fewest edges that meet all conditions known so far, and each pick that fails teaches it more: a pick that
holds is optimal, and every pick is a lower bound. All effort is counted in edges visited, rounds and solver nodes.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.diameter import central_pivot
from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.estimates import goldberg_min_edges
from cbaudit.engine.graph.kernel import kernel
from cbaudit.engine.graph.search import SearchTree, breadth_first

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
_PAIRS_PER_MENDING = 64
_PAIRS_PER_ROUND = 300

_FEWEST_ADDED = 2
_MOST_ADDED = 6
_OLD_EDGE_HANDICAP = 0.3
"""Added to the random cost of an edge that was kept before, or pruning would often just undo the exchange."""
_WORSE_CHANCE = 0.1
_EXCHANGE_OVERHEAD = 200
"""What an exchange costs besides its searches, in visits of every edge."""


@dataclass(frozen=True)
class Restriction:
    kept: Flags
    lower_bound: int


def restrict(graph: Digraph, limit: int, preference: NDArray[Any], fixed: Flags | None = None) -> Restriction:
    """`graph` is strong and within `limit`. Among sets of one size, edges of higher `preference` are kept.

    The `fixed` edges always stay. They cost nothing, which is how the steps below know them.
    """
    limit = min(limit, graph.n - 1)
    if fixed is None:
        fixed = np.zeros(graph.m, np.bool_)
    bound = max(fewest_edges(graph, limit), int(fixed.sum()))
    _, rank = np.unique(-preference, return_inverse=True)
    rank_count = int(rank.max()) + 1
    cost = 1 + rank / (2 * graph.m * rank_count)  # Preferences add up to less than one edge.
    cost[fixed] = 0

    kept = _two_trees(graph, limit, cost) | fixed
    kept = _mended(graph, kept, limit)
    kept = _exchange(graph, kept, limit, cost, bound)
    if graph.m > _SOLVER_EDGES:
        return Restriction(kept, bound)

    size = int(kept.sum())
    picks = []
    if size > bound:
        smaller, solver_bound = _solve(graph, limit, np.ones(graph.m), fixed, size - 1, _ROUNDS)
        picks.append(smaller)
        bound = max(bound, solver_bound)
    if rank_count > 1:
        preferred, _ = _solve(graph, limit, cost, fixed, size, _PREFERENCE_ROUNDS)
        picks.append(preferred)
    for pick in picks:
        if pick is None:
            continue
        # Where the solver ran out of rounds, its last pick does not hold yet.
        mended = _mended(graph, pick, limit)
        pruned, _ = _pruned(graph, mended, limit, cost, _EDGE_VISITS)
        if cost[pruned].sum() < cost[kept].sum():
            kept = pruned
    return Restriction(kept, bound)


def fewest_edges(graph: Digraph, limit: int) -> int:
    """Returns a lower bound that takes no search."""
    return max(_matching_bound(graph), goldberg_min_edges(graph.n, min(limit, graph.n - 1)))


def _matching_bound(graph: Digraph) -> int:
    """Each vertex needs an edge in and an edge out, and only a matching's edges can serve twice."""
    from scipy.sparse import csgraph, csr_matrix

    matrix = csr_matrix((np.ones(graph.m), graph.heads, graph.start), shape=(graph.n, graph.n))
    partner = csgraph.maximum_bipartite_matching(matrix)
    return 2 * graph.n - int(np.count_nonzero(partner >= 0))


class _Tree:
    """Edges that join a hub to every vertex in one direction, in which a vertex may move to another parent."""

    def __init__(self, hub: int, distance: Ints, edges: Ints, parents: Ints, children: Ints, deepest: int) -> None:
        self.edge_to: dict[int, int] = dict(zip(children.tolist(), edges.tolist(), strict=True))
        self._depth: list[int] = distance.tolist()
        self._parents = set(parents.tolist())
        self._settled = {hub}
        self._deepest = deepest

    def can_move(self, parent: int, child: int) -> bool:
        if child in self._settled:
            return False
        if child in self._parents:  # It may not sink, since all below it would sink too.
            return self._depth[parent] < self._depth[child]
        return self._depth[parent] < self._deepest

    def move(self, parent: int, child: int, edge: int) -> None:
        self.edge_to[child] = edge
        self._depth[child] = self._depth[parent] + 1
        self._settled.add(child)
        self._parents.add(parent)


def _two_trees(graph: Digraph, limit: int, cost: NDArray[Any]) -> Flags:
    """Builds shortest paths from a hub and to it.

    Where the limit leaves slack, a leaf sinks so that one edge serves both.
    """
    pivot = central_pivot(graph)
    tails = graph.tails
    heads = graph.heads
    degree = graph.out_degree + graph.in_degree

    def shortest_paths(search: SearchTree, near: Ints, far: Ints, slack: int) -> _Tree:
        edges = where(search.distance[near] + 1 == search.distance[far])
        # Each vertex takes its cheapest edge, and among equals the one from the busiest parent.
        edges = edges[np.lexsort((-degree[near[edges]], cost[edges]))]
        _, first_of_each = np.unique(far[edges], return_index=True)
        edges = edges[first_of_each]
        return _Tree(pivot.vertex, search.distance, edges, near[edges], far[edges], search.depth + slack)

    slack = max(limit - pivot.span, 0)
    outward = shortest_paths(pivot.outward, tails, heads, slack // 2)
    inward = shortest_paths(pivot.inward, heads, tails, slack - slack // 2)

    # Edges whose ends have the fewest others to choose from get the first turn.
    choices = graph.out_degree[tails] + graph.in_degree[heads]
    order = np.lexsort((cost, choices))
    for edge, tail, head in zip(order.tolist(), tails[order].tolist(), heads[order].tolist(), strict=True):
        if outward.can_move(tail, head) and inward.can_move(head, tail):
            outward.move(tail, head, edge)
            inward.move(head, tail, edge)

    kept = np.zeros(graph.m, np.bool_)
    for tree in (outward, inward):
        kept[list(tree.edge_to.values())] = True
    return kept


def _mended(graph: Digraph, kept: Flags, limit: int) -> Flags:
    """Adds shortest paths of the whole graph until no pair is too far apart."""
    kept = kept.copy()
    everyone = np.ones(graph.n, np.bool_)
    while True:
        current = graph.with_edges(kept)
        pairs = list(islice(far_pairs(current, everyone, limit), _PAIRS_PER_MENDING))
        if not pairs:
            return kept
        tails = []
        heads = []
        for source, target in pairs:
            # Every far pair that shares an end with this one is mended at once.
            for parents, children in _paths_to_far_vertices(graph, current, source, limit):
                tails.append(parents)
                heads.append(children)
            for parents, children in _paths_to_far_vertices(graph.reverse, current.reverse, target, limit):
                tails.append(children)
                heads.append(parents)
        kept[graph.edge_index(np.concatenate(tails), np.concatenate(heads))] = True


def _paths_to_far_vertices(whole: Digraph, kept: Digraph, root: int, limit: int) -> Iterator[tuple[Ints, Ints]]:
    """Yields shortest paths of `whole` to all that `kept` leaves too far from `root`, as (parents, children), hop by
    hop.
    """
    parent = breadth_first(whole, [root]).parent
    children = where(breadth_first(kept, [root]).distance > limit)
    while len(children):
        parents = parent[children]
        yield parents, children
        children = np.unique(parents[parents != root])


def _exchange(graph: Digraph, kept: Flags, limit: int, cost: NDArray[Any], bound: int) -> Flags:
    """Adds a few edges at random and prunes again. A slightly worse set is followed at times, to leave a dead end."""
    chance = np.random.RandomState(0)  # This generator's stream is the same in every NumPy.
    kept, spent = _pruned(graph, kept, limit, cost, _EDGE_VISITS)
    best = kept
    for _ in range(_EXCHANGES):
        if best.sum() == bound or spent >= _EDGE_VISITS or kept.all():
            break
        added_count = chance.randint(_FEWEST_ADDED, _MOST_ADDED + 1)
        more = kept.copy()
        more[chance.choice(where(~kept), added_count)] = True
        random_cost = (chance.random_sample(graph.m) + _OLD_EDGE_HANDICAP * kept) * (cost > 0)
        found, work = _pruned(graph, more, limit, random_cost, _EDGE_VISITS - spent)
        spent += work + _EXCHANGE_OVERHEAD * graph.m

        no_worse = found.sum() <= kept.sum()
        near_best = found.sum() <= best.sum() + 1
        if no_worse or (near_best and chance.random_sample() < _WORSE_CHANCE):
            kept = found
            if cost[kept].sum() < cost[best].sum():
                best = kept
    return best


def _pruned(graph: Digraph, kept: Flags, limit: int, cost: NDArray[Any], budget: int) -> tuple[Flags, int]:
    """Drops each edge that can go, the costliest first, until the budget is spent. Also returns the work done."""
    current = graph.with_edges(kept)
    edges = where(kept)
    costliest_first = ints(np.argsort(-cost[edges], kind="stable"))
    # A vertex's only way out or in can never go, so it is not worth a search.
    replaceable = (current.out_degree[current.tails] > 1) & (current.in_degree[current.heads] > 1)
    replaceable &= cost[edges] > 0
    order = costliest_first[replaceable[costliest_first]]

    alive = np.ones(current.m, np.bool_)
    scratch = np.empty((2, graph.n), np.int32)
    work = _prune(current.start, current.heads, current.tails, order, alive, limit, budget, scratch)
    kept = kept.copy()
    kept[edges[~alive]] = False
    return kept, work


@kernel
def _prune(
    start: Ints, heads: Ints, tails: Ints, order: Ints, alive: Flags, limit: int, budget: int, scratch: Ints
) -> int:
    """An edge goes if every vertex still reaches all others within the limit without it."""
    distance = scratch[0]
    queue = scratch[1]
    work = 0
    n = len(distance)
    for edge in order:
        if work >= budget:
            break
        alive[edge] = False
        for offset in range(n):  # From the edge's own tail first, which is the likeliest to suffer.
            for v in range(n):
                distance[v] = -1
            source = (tails[edge] + offset) % n
            queue[0] = source
            distance[source] = 0
            done = 0
            size = 1
            while done < size and distance[queue[done]] < limit:
                v = queue[done]
                done += 1
                for other in range(start[v], start[v + 1]):
                    w = heads[other]
                    if alive[other] and distance[w] < 0:
                        distance[w] = distance[v] + 1
                        queue[size] = w
                        size += 1
            work += n + len(heads)
            if size < n:
                alive[edge] = True
                break
    return work


def _solve(
    graph: Digraph, limit: int, cost: NDArray[Any], fixed: Flags, most: int, rounds: int
) -> tuple[Flags | None, int]:
    """Returns the solver's last pick of at most `most` edges, and a lower bound on any set that holds."""
    choice = Choice(cost, _NODES)
    choice.at_most(np.arange(graph.m, dtype=np.int32), 1, most)
    for edge in where(fixed).tolist():
        choice.at_least_one([edge])
    for vertex in range(graph.n):
        choice.at_least_one(where(graph.tails == vertex))
        choice.at_least_one(where(graph.heads == vertex))

    everyone = np.ones(graph.n, np.bool_)
    trees_are_affordable = graph.m * limit <= _TREE_ARCS
    # Both hold ends of far pairs, as (vertex, whether it is the target).
    blamed: Counter[tuple[int, bool]] = Counter()
    rooted: set[tuple[int, bool]] = set()
    pick = None
    bound = 0
    for _ in range(rounds):
        solution = choice.solve()
        # Where no set of `most` edges holds, the solver's bound is infinite, but it proves only that one more is due.
        needed = min(solution.bound, most + 1)
        bound = max(bound, math.floor(needed + TOLERANCE))
        if solution.chosen is None:
            break
        pick = solution.chosen
        current = graph.with_edges(pick)
        pairs = list(islice(far_pairs(current, everyone, limit), _PAIRS_PER_ROUND))
        if not pairs or not solution.proved:
            break

        far_sources = {(source, False) for source, _ in pairs}
        far_targets = {(target, True) for _, target in pairs}
        blamed.update((far_sources | far_targets) - rooted)
        if blamed and trees_are_affordable and len(rooted) < _TREES:
            # Sorting gives a tie to the least vertex, whatever the order of the sets.
            worst = max(sorted(blamed), key=lambda end: blamed[end])
            if blamed[worst] >= _STUBBORN:
                blamed.clear()
                rooted.add(worst)
                root, backward = worst
                _require_tree(choice, graph, root, backward, limit)

        dropped = where(~pick)
        for source, target in pairs:
            hop_limits = [limit]
            # A pair with no path at all teaches a second condition: that it needs one, of any length.
            if not breadth_first(current, [source]).reached[target]:
                hop_limits.append(graph.n)
            for hops in hop_limits:
                for edges in blocking_edges(graph, current, dropped, (source, target), hops):
                    choice.at_least_one(edges)
    return pick, bound


def _require_tree(choice: Choice, graph: Digraph, root: int, backward: bool, limit: int) -> None:
    """Demands a tree of kept edges, at most `limit` deep, from `root` to all vertices or from them to it.

    Where many like vertices could each be the far one, sets of edges would have to rule them out one by one.
    """
    if backward:
        near, far = graph.heads, graph.tails
        distance = breadth_first(graph.reverse, [root]).distance
    else:
        near, far = graph.tails, graph.heads
        distance = breadth_first(graph, [root]).distance

    # An arc is an edge at one place in the tree: `hop` edges lie between it and the root.
    arcs: list[tuple[int, int]] = []
    for edge in where(far != root).tolist():
        if near[edge] == root:
            arcs.append((edge, 0))
        else:
            arcs.extend((edge, hop) for hop in range(distance[near[edge]], limit))
    items = choice.fractions(len(arcs)).tolist()
    on_edge: dict[int, list[int]] = {}
    into: dict[int, list[tuple[int, int]]] = {}
    for (edge, hop), item in zip(arcs, items, strict=True):
        on_edge.setdefault(edge, []).append(item)
        into.setdefault(int(far[edge]), []).append((hop, item))

    # Only a kept edge can serve, and at one place.
    for edge, along in on_edge.items():
        choice.at_most([edge, *along], [-1] + [1] * len(along), 0)
    # Every vertex but the root is entered exactly once.
    for entries in into.values():
        entering = [item for _, item in entries]
        choice.at_least_one(entering)
        choice.at_most(entering, 1, 1)
    # An arc's near end must itself be entered one hop earlier, unless it is the root.
    for (edge, hop), item in zip(arcs, items, strict=True):
        if hop > 0:
            earlier = [other for level, other in into[int(near[edge])] if level == hop - 1]
            choice.at_most([item, *earlier], [1] + [-1] * len(earlier), 0)
