"""Breadth-first search from many sources, each on its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import simd
from .digraph import UNREACHED, Digraph, Flags, Ints, ints
from .kernel import in_parallel, kernel

_PROBES = 4
_ROW_COST = 1.0
"""What merging one 512-bit row costs, in units of one edge of a plain search."""
_ROWS_PER_VERTEX = 4
"""What a vertex costs at each level of a lane search, in rows, besides one row for each of its edges."""


@dataclass(frozen=True)
class Sweep:
    pairs_at: Ints
    """Entry d counts the (source, vertex) pairs at distance d, from 1 up; entry 0 is 0."""
    depth: Ints
    """Each source's greatest finite distance, or the depth limit if that is less."""


def sweep(graph: Digraph, sources: Ints, max_depth: int = UNREACHED) -> Sweep:
    """Returns exact distances from every source, by whichever of two methods suits the graph's shape.

    512 searches can share a pass over all edges per level, which wins where levels are few. On a long thin graph,
    or where each source reaches little, separate searches win. A few trial searches tell which.

    >>> sweep(Digraph.from_edges(3, [0, 1], [1, 2]), ints([0, 1, 2])).pairs_at.tolist()
    [0, 2, 1]
    """
    sources = ints(sources)
    max_depth = min(max_depth, graph.n)
    if lanes_pay(graph, sources, max_depth):
        everywhere = np.ones(graph.n, np.bool_)
        parts = in_parallel(lambda block: in_lanes(graph, block, everywhere, max_depth)[0], blocks(sources))
    else:
        parts = in_parallel(lambda block: _one_by_one(graph, block, max_depth)[0], blocks(sources))
    pairs_at = np.zeros(max_depth + 1, np.int64)
    depths = [ints([])]  # With no source, there must still be an array to concatenate.
    for part in parts:
        pairs_at[: len(part.pairs_at)] += part.pairs_at
        depths.append(part.depth)
    return _trimmed(pairs_at, np.concatenate(depths))


def blocks(sources: Ints, size: int = simd.LANES) -> list[Ints]:
    return [sources[first : first + size] for first in range(0, len(sources), size)]


def lanes_pay(graph: Digraph, sources: Ints, max_depth: int) -> bool:
    if len(sources) <= _PROBES:
        return False
    stride = len(sources) // _PROBES
    probes = ints(sources[::stride][:_PROBES])
    trial, work = _one_by_one(graph, probes, max_depth)
    levels = int(trial.depth.max()) + 1
    # Both costs are for one block of sources.
    shared_cost = _ROW_COST * levels * (graph.m + _ROWS_PER_VERTEX * graph.n)
    separate_cost = work / _PROBES * min(len(sources), simd.LANES)
    return shared_cost < separate_cost


def _unsigned(indices: Ints) -> NDArray[Any]:
    """Numba checks a signed index for wrapping round, on every use."""
    return indices.view(np.uint32)


def _trimmed(pairs_at: Ints, depth: Ints) -> Sweep:
    return Sweep(pairs_at[: depth.max(initial=0) + 1].copy(), depth)


def _one_by_one(graph: Digraph, sources: Ints, max_depth: int) -> tuple[Sweep, int]:
    """Searches from each source in turn. It also returns the work done, in vertices and edges visited."""
    pairs_at = np.zeros(max_depth + 1, np.int64)
    depth = np.zeros(len(sources), np.int32)
    seen_by = np.full(graph.n, -1, np.int32)  # The last search to reach each vertex, so it never needs clearing.
    queue = np.empty(graph.n, np.uint32)
    start = _unsigned(graph.start)
    heads = _unsigned(graph.heads)
    work = _search_each(start, heads, sources, max_depth, pairs_at, depth, seen_by, queue)
    return _trimmed(pairs_at, depth), work


@kernel
def _search_each(
    start: NDArray[Any],
    heads: NDArray[Any],
    sources: Ints,
    max_depth: int,
    pairs_at: Ints,
    depth: Ints,
    seen_by: Ints,
    queue: NDArray[Any],
) -> int:
    work = 0
    for index in range(len(sources)):
        queue[0] = sources[index]
        seen_by[sources[index]] = index
        done = 0
        size = 1
        level = 0
        while level < max_depth:
            level_end = size
            while done < level_end:
                v = queue[done]
                done += 1
                work += 1 + start[v + 1] - start[v]
                for edge in range(start[v], start[v + 1]):
                    w = heads[np.uint32(edge)]  # The cast spares a check: see `_unsigned`.
                    if seen_by[w] != index:
                        seen_by[w] = index
                        queue[size] = w
                        size += 1
            if size == level_end:
                break
            level += 1
            pairs_at[level] += size - level_end
        depth[index] = level
    return work


def in_lanes(graph: Digraph, sources: Ints, relays: Flags, max_depth: int) -> tuple[Sweep, NDArray[np.uint64]]:
    """Search from up to 512 sources at once, on paths whose inner vertices are all `relays`.

    Also returns, for each vertex, a row in which bit i says that source i reached it. Spare bits are set.
    """
    seen = simd.matrix(graph.n)
    front = simd.matrix(graph.n)  # The lanes that reached each relay at the last level.
    fresh = simd.matrix(graph.n)  # The same, for the level under way.
    grew = simd.matrix(1)  # Single lanes can be read from memory only, not from a vector.
    if len(sources) < simd.LANES:
        # With the spare bits set, a full row means that every source has reached the vertex.
        spare = np.arange(simd.LANES, dtype=np.int32) >= len(sources)
        seen[:] = np.packbits(spare, bitorder="little").view(np.uint64)
    pairs_at = np.zeros(max_depth + 1, np.int64)
    depth = np.zeros(len(sources), np.int32)
    unfinished = np.arange(graph.n, dtype=np.uint32)
    reverse = graph.reverse
    edges = (_unsigned(graph.start), _unsigned(graph.heads), _unsigned(reverse.start), _unsigned(reverse.heads))
    _search_lanes(*edges, sources, relays, max_depth, pairs_at, depth, seen, front, fresh, grew, unfinished)
    return _trimmed(pairs_at, depth), seen


@kernel
def _search_lanes(
    start: NDArray[Any],
    heads: NDArray[Any],
    in_start: NDArray[Any],
    tails: NDArray[Any],
    sources: Ints,
    relays: Flags,
    max_depth: int,
    pairs_at: Ints,
    depth: Ints,
    seen: NDArray[Any],
    front: NDArray[Any],
    fresh: NDArray[Any],
    grew: NDArray[Any],
    unfinished: NDArray[Any],
) -> None:
    """The first level pushes from the sources; each later one pulls from predecessors.

    A vertex that every source has reached is dropped. Its old rows stay in both buffers, and do no harm: its
    successors took those bits one level after they were written.
    """
    for lane in range(len(sources)):
        source = sources[lane]
        word = lane // simd.WORD_BITS
        bit = np.uint64(1) << np.uint64(lane % simd.WORD_BITS)
        seen[source, word] |= bit
        if max_depth > 0:
            for edge in range(start[source], start[source + 1]):
                seen[heads[edge], word] |= bit
                if relays[heads[edge]]:
                    front[heads[edge], word] |= bit
                pairs_at[1] += 1
                depth[lane] = 1

    nothing = simd.load(grew, 0)  # That row is still all zeros.
    remaining = len(unfinished)
    for level in range(2, max_depth + 1):
        kept = 0
        pairs = 0
        lanes_grown = nothing
        for position in range(remaining):
            v = unfinished[position]
            before = simd.load(seen, v)
            after = before
            for edge in range(in_start[v], in_start[v + 1]):
                after = simd.either(after, simd.load(front, tails[np.uint32(edge)]))
            gained = simd.without(after, before)
            simd.store(seen, v, after)
            if relays[v]:
                simd.store(fresh, v, gained)
            pairs += simd.count(gained)
            lanes_grown = simd.either(lanes_grown, gained)
            # Writing v in any case lets the test compile without a branch. If v is finished, the next overwrites it.
            unfinished[kept] = v
            if simd.count(after) < simd.LANES:
                kept += 1
        if pairs == 0:
            break
        pairs_at[level] = pairs
        simd.store(grew, 0, lanes_grown)
        for lane in range(len(sources)):
            bit = np.uint64(1) << np.uint64(lane % simd.WORD_BITS)
            if grew[0, lane // simd.WORD_BITS] & bit:
                depth[lane] = level
        remaining = kept
        front, fresh = fresh, front
