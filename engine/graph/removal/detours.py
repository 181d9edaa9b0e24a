"""How far distances from one source grow when a unit of vertices is taken out."""

from dataclasses import dataclass

import numpy as np

from cbaudit.engine.graph.digraph import UNREACHED, Digraph, Flags, Ints, ints, offsets, where
from cbaudit.engine.graph.kernel import kernel

_SCRATCH_ROWS = 11


@dataclass(frozen=True)
class Units:
    """Disjoint sets of vertices. `label` is -1 for a vertex in none."""

    label: Ints
    start: Ints
    members: Ints

    @classmethod
    def from_labels(cls, label: Ints, count: int) -> "Units":
        inside = where(label >= 0)
        members = inside[np.argsort(label[inside], kind="stable")]
        return cls(ints(label), offsets(label[inside], count), members)

    @property
    def count(self) -> int:
        return len(self.start) - 1

    @property
    def size(self) -> Ints:
        return np.diff(self.start)

    def vertices_of(self, flagged: Flags) -> Flags:
        """Flags the vertices of the flagged units."""
        # The label -1 reads the entry added at the end.
        flags: Flags = np.append(flagged, False)[self.label]
        return flags

    def narrowed(self, keep: Flags) -> Ints:
        """Returns the labels, with -1 for the vertices of units that are not flagged."""
        return ints(np.where(self.vertices_of(keep), self.label, -1))


@dataclass(frozen=True)
class Detours:
    failures: Ints
    """Rows of (unit, source, target): without the unit, the target is beyond the limit. One row per unit at most."""
    worst: Ints
    """From the last source, each vertex's greatest distance when any one unit that did not fail is out."""


def detours(graph: Digraph, units: Units, open_units: Flags, sources: Ints, limit: int) -> Detours:
    """Try each open unit against each source outside it. The graph is strongly connected, within `limit`."""
    failures = np.empty((units.count, 3), np.int32)
    worst = np.zeros(graph.n, np.int32)
    # One row is indexed by distance, and the scan of the distances may run just past the last vertex's.
    scratch = np.full((_SCRATCH_ROWS, graph.n + 2), -1, np.int32)
    label = units.narrowed(open_units)  # A new array, since the kernel strikes failed units out of it.
    edges = (graph.start, graph.heads, graph.reverse.start, graph.reverse.heads)
    found = _try_units(*edges, label, units.start, units.members, ints(sources), int(limit), failures, worst, scratch)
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
    """Makes one search for each source, and then a local repair for each unit that matters to it.

    Taking a unit out moves only the vertices all of whose shortest paths cross it. The nearest of those has all its
    shortest-path predecessors in the unit, which the search notes in passing (`owner`). Counting down each vertex's
    predecessors (`support`) finds the rest, and a search among them alone gives their new distances.
    """
    distance = scratch[0]  # From the source, with nothing taken out.
    support = scratch[1]  # How many predecessors a vertex has on its shortest paths.
    owner = scratch[2]  # The unit that holds all of those, or -1.
    queue = scratch[3]
    lost = scratch[4]  # The unit's members, followed by the vertices that move without them.
    left = scratch[5]  # The support that remains without the unit.
    moved = scratch[6]  # 1 for a vertex in `lost`, and -1 for any other.
    longer = scratch[7]  # The distance of a lost vertex without the unit.
    bucket = scratch[8]  # For each distance, the first seed at that distance, or -1.
    following = scratch[9]  # The next seed in the same bucket.
    tried = scratch[10]  # At a unit's first member, the last source against which the unit was tried.
    n = len(label)
    order = np.empty(n, np.int32)
    found = 0
    for source in sources:
        for v in range(n):
            distance[v] = -1
        distance[source] = 0
        order[0] = source
        size = 1
        # The graph is strongly connected, so the search takes in all n vertices.
        for done in range(n):
            v = order[done]
            worst[v] = distance[v]
            for edge in range(start[v], start[v + 1]):
                w = heads[edge]
                if distance[w] < 0:
                    distance[w] = distance[v] + 1
                    support[w] = 1
                    owner[w] = label[v]
                    order[size] = w
                    size += 1
                elif distance[w] == distance[v] + 1:
                    support[w] += 1
                    if owner[w] != label[v]:
                        owner[w] = -1
        for v in range(n):
            left[v] = support[v]

        # A unit that owns no vertex moves none, and needs no trial.
        for position in range(1, n):
            unit = owner[order[position]]
            if unit < 0 or unit == label[source]:
                continue
            first_member = members[unit_start[unit]]
            if tried[first_member] == source:
                continue
            tried[first_member] = source

            size = 0
            for member in range(unit_start[unit], unit_start[unit + 1]):
                v = members[member]
                lost[size] = v
                moved[v] = 1
                longer[v] = -1  # Below every level, so that the repair never enters the unit.
                size += 1
            member_count = size

            # A vertex moves once the last of its support is lost.
            done = 0
            while done < size:
                v = lost[done]
                done += 1
                for edge in range(start[v], start[v + 1]):
                    w = heads[edge]
                    if distance[w] == distance[v] + 1 and moved[w] < 0:
                        left[w] -= 1
                        if left[w] == 0:
                            lost[size] = w
                            moved[w] = 1
                            size += 1

            # A new path must enter the moved vertices from one that stayed. Each such entry is a seed.
            level = UNREACHED
            seeds = 0
            for index in range(member_count, size):
                v = lost[index]
                longer[v] = UNREACHED
                for edge in range(in_start[v], in_start[v + 1]):
                    tail = tails[edge]
                    if moved[tail] < 0 and distance[tail] + 1 < longer[v]:
                        longer[v] = distance[tail] + 1
                if longer[v] < UNREACHED:
                    following[v] = bucket[longer[v]]
                    bucket[longer[v]] = v
                    seeds += 1
                    if longer[v] < level:
                        level = longer[v]

            # Seeds differ in distance, so each joins the search only when that gets to its level.
            done = 0
            queued = 0
            while seeds > 0 or done < queued:
                v = bucket[level]
                bucket[level] = -1
                while v >= 0:
                    seeds -= 1
                    if longer[v] == level:  # Or else the search has found a shorter way, and queued it then.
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
                            longer[w] = level
                            queue[queued] = w
                            queued += 1

            # The witness is the farthest vertex beyond the limit, if there is one.
            target = -1
            reach = limit
            for index in range(member_count, size):
                v = lost[index]
                if longer[v] > reach:
                    target = v
                    reach = longer[v]

            # Undoing only what this unit touched keeps each trial local.
            for index in range(size):
                v = lost[index]
                moved[v] = -1
                if target < 0 and longer[v] > worst[v]:
                    worst[v] = longer[v]
                for edge in range(start[v], start[v + 1]):
                    left[heads[edge]] = support[heads[edge]]

            if target >= 0:
                failures[found, 0] = unit
                failures[found, 1] = source
                failures[found, 2] = target
                found += 1
                # Without its label the unit is never tried again, so it has one row at most.
                for index in range(member_count):
                    label[lost[index]] = -1
    return found
