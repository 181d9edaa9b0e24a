"""How far distances from one source grow when a unit of vertices is taken out."""

from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.digraph import UNREACHED, Digraph, Flags, Ints, ints, offsets, where
from cbaudit.engine.graph.kernel import kernel


@dataclass(frozen=True)
class Units:
    """Disjoint sets of vertices. `label` is -1 for a vertex in none."""

    label: Ints
    start: Ints
    members: Ints

    @classmethod
    def from_labels(cls, label: Ints, count: int) -> "Units":
        inside = where(label >= 0)
        return cls(ints(label), offsets(label[inside], count), inside[np.argsort(label[inside], kind="stable")])

    @property
    def count(self) -> int:
        return len(self.start) - 1

    @property
    def size(self) -> Ints:
        return np.diff(self.start)

    def narrowed(self, keep: Flags) -> Ints:
        """The labels, with -1 for the vertices of units that are not flagged."""
        return ints(np.where(np.append(keep, False)[self.label], self.label, -1))


@dataclass(frozen=True)
class Detours:
    failures: Ints
    """Rows of (unit, source, target): without the unit, the target is beyond the limit. One row per unit at most."""
    worst: Ints
    """From the last source, each vertex's greatest distance when any one unit that did not fail is out."""


def detours(graph: Digraph, units: Units, open_units: Flags, sources: Ints, limit: int) -> Detours:
    """Try each open unit against each source outside it. The graph is strongly connected, within `limit`."""
    failures, worst = np.empty((units.count, 3), np.int32), np.zeros(graph.n, np.int32)
    reverse = graph.reverse
    found = _try_units(
        *(graph.start, graph.heads, reverse.start, reverse.heads, units.narrowed(open_units), units.start),
        *(units.members, ints(sources), int(limit), failures, worst, np.full((11, graph.n + 2), -1, np.int32)),
    )
    return Detours(failures[:found].copy(), worst)


@kernel
def _try_units(
    start: Ints,
    heads: Ints,
    in_start: Ints,
    tails: Ints,
    label: Ints,
    unit_start: Ints,
    members: Ints,
    sources: Ints,
    limit: int,
    failures: Ints,
    worst: Ints,
    scratch: Ints,
) -> int:
    """One search per source, then a local repair per unit that matters to it.

    Taking a unit out moves only the vertices all of whose shortest paths cross it. The nearest of those has all its
    shortest-path predecessors in the unit, which the search notes in passing (`owner`). Counting down each vertex's
    predecessors (`support`) finds the rest, and a search among them alone gives their new distances.
    """
    distance, support, owner, queue = scratch[0], scratch[1], scratch[2], scratch[3]
    lost, left, moved, longer = scratch[4], scratch[5], scratch[6], scratch[7]
    bucket, following, tried = scratch[8], scratch[9], scratch[10]
    n, found = len(label), 0
    order = np.empty(n, np.int32)
    for source in sources:
        for v in range(n):
            distance[v] = -1
        distance[source], order[0], size = 0, source, 1
        for done in range(n):
            v = order[done]
            worst[v] = distance[v]
            for edge in range(start[v], start[v + 1]):
                w = heads[edge]
                if distance[w] < 0:
                    distance[w], support[w], owner[w], order[size] = distance[v] + 1, 1, label[v], w
                    size += 1
                elif distance[w] == distance[v] + 1:
                    support[w] += 1
                    if owner[w] != label[v]:
                        owner[w] = -1
        for v in range(n):
            left[v] = support[v]

        for position in range(1, n):
            unit = owner[order[position]]
            if unit < 0 or unit == label[source]:
                continue
            key = members[unit_start[unit]]
            if tried[key] == source:
                continue
            tried[key] = source

            size = 0
            for member in range(unit_start[unit], unit_start[unit + 1]):
                lost[size], moved[members[member]], longer[members[member]] = members[member], 1, -1
                size += 1
            first, done = size, 0
            while done < size:
                v = lost[done]
                done += 1
                for edge in range(start[v], start[v + 1]):
                    w = heads[edge]
                    if distance[w] == distance[v] + 1 and moved[w] < 0:
                        left[w] -= 1
                        if left[w] == 0:
                            lost[size], moved[w] = w, 1
                            size += 1

            level, seeds = UNREACHED, 0
            for index in range(first, size):
                v = lost[index]
                longer[v] = UNREACHED
                for edge in range(in_start[v], in_start[v + 1]):
                    if moved[tails[edge]] < 0 and distance[tails[edge]] + 1 < longer[v]:
                        longer[v] = distance[tails[edge]] + 1
                if longer[v] < UNREACHED:
                    following[v], bucket[longer[v]] = bucket[longer[v]], v
                    seeds += 1
                    if longer[v] < level:
                        level = longer[v]

            done, queued = 0, 0
            while seeds > 0 or done < queued:
                v, bucket[level] = bucket[level], -1
                while v >= 0:
                    seeds -= 1
                    if longer[v] == level:
                        queue[queued] = v
                        queued += 1
                    v = following[v]
                level_end = queued
                level += 1
                while done < level_end:
                    v = queue[done]
                    done += 1
                    for edge in range(start[v], start[v + 1]):
                        w = heads[edge]
                        if moved[w] > 0 and longer[w] > level:
                            longer[w], queue[queued] = level, w
                            queued += 1

            target, reach = -1, limit
            for index in range(first, size):
                if longer[lost[index]] > reach:
                    target, reach = lost[index], longer[lost[index]]
            for index in range(size):
                v = lost[index]
                moved[v] = -1
                if target < 0 and longer[v] > worst[v]:
                    worst[v] = longer[v]
                for edge in range(start[v], start[v + 1]):
                    left[heads[edge]] = support[heads[edge]]
            if target >= 0:
                failures[found, 0], failures[found, 1], failures[found, 2] = unit, source, target
                found += 1
                for index in range(first):
                    label[lost[index]] = -1
    return found
