"""Whether taking a unit out of a strong component parts a source from a sink that it reached."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.kernel import kernel
from cbaudit.engine.graph.search import breadth_first

from .detours import Units


def parted_pairs(graph: Digraph, inside: Flags, units: Units, tested: Flags, sources: Flags, sinks: Flags) -> Ints:
    """Rows of (unit, source, sink), for each tested unit whose removal parts such a pair.

    `inside` flags a strong component that stays strong without any one tested unit. Then a parted pair has a source
    that no longer reaches the component or a sink that it no longer reaches, and both kinds lie near the unit.
    """
    forward = _from_sources(graph, inside, units, tested, sources, sinks)
    tested = tested.copy()
    tested[forward[:, 0]] = False
    backward = _from_sources(graph.reverse, inside, units, tested, sinks, sources)
    return np.concatenate([forward, backward[:, [0, 2, 1]]])


def _from_sources(graph: Digraph, inside: Flags, units: Units, tested: Flags, sources: Flags, sinks: Flags) -> Ints:
    rows, reverse = np.empty((units.count, 3), np.int32), graph.reverse
    if not (tested.any() and sources.any() and sinks.any()):
        return rows[:0]
    feeds = breadth_first(reverse, where(inside)).reached
    found = _find_parted(
        *(graph.start, graph.heads, reverse.start, reverse.heads, inside, feeds, sources, sinks, units.label),
        *(units.start, units.members, ints(where(tested)), rows, np.full((6, graph.n), -1, np.int32)),
    )
    return rows[:found]


@kernel
def _find_parted(
    start: Ints,
    heads: Ints,
    in_start: Ints,
    tails: Ints,
    inside: Flags,
    feeds: Flags,
    sources: Flags,
    sinks: Flags,
    label: Ints,
    unit_start: Ints,
    members: Ints,
    tested: Ints,
    rows: Ints,
    scratch: Ints,
) -> int:
    near, behind, kept, queue, after, before = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    found, search = 0, 0
    for unit in tested:
        # The vertices that reach the unit without entering the component.
        size = 0
        for member in range(unit_start[unit], unit_start[unit + 1]):
            near[size], behind[members[member]] = members[member], unit
            size += 1
        first, done = size, 0
        while done < size:
            for edge in range(in_start[near[done]], in_start[near[done] + 1]):
                v = tails[edge]
                if not inside[v] and behind[v] != unit:
                    near[size], behind[v] = v, unit
                    size += 1
            done += 1

        # Those of them that have another way in.
        done, queued = 0, 0
        for index in range(first, size):
            v = near[index]
            for edge in range(start[v], start[v + 1]):
                if feeds[heads[edge]] and behind[heads[edge]] != unit:
                    queue[queued], kept[v] = v, unit
                    queued += 1
                    break
        while done < queued:
            for edge in range(in_start[queue[done]], in_start[queue[done] + 1]):
                v = tails[edge]
                if behind[v] == unit and label[v] != unit and kept[v] != unit:
                    queue[queued], kept[v] = v, unit
                    queued += 1
            done += 1

        # From each other source, search without the unit, then with it until a new sink turns up.
        sink = -1
        for index in range(first, size):
            source = near[index]
            if not sources[source] or kept[source] == unit:
                continue
            search += 1
            for whole in range(2):
                seen = before if whole else after
                queue[0], seen[source], done, queued = source, search, 0, 1
                while done < queued and sink < 0:
                    for edge in range(start[queue[done]], start[queue[done] + 1]):
                        v = heads[edge]
                        if seen[v] != search and (whole or label[v] != unit):
                            queue[queued], seen[v] = v, search
                            queued += 1
                            if sinks[v] and after[v] != search:
                                sink = v
                                break
                    done += 1
            if sink >= 0:
                rows[found, 0], rows[found, 1], rows[found, 2] = unit, source, sink
                found += 1
                break
    return found
