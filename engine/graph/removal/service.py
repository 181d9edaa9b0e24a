"""Whether taking a unit out of a strong component parts a source from a sink that it reached."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, where
from cbaudit.engine.graph.kernel import kernel
from cbaudit.engine.graph.search import breadth_first

from .detours import Units

_SCRATCH_ROWS = 6


def parted_pairs(graph: Digraph, inside: Flags, units: Units, tested: Flags, sources: Flags, sinks: Flags) -> Ints:
    """Rows of (unit, source, sink), for each tested unit whose removal parts such a pair.

    `inside` flags a strong component that stays strong without any one tested unit. Then a parted pair has a source
    that no longer reaches the component or a sink that it no longer reaches, and both kinds lie near the unit.
    """
    forward = _from_sources(graph, inside, units, tested, sources, sinks)
    # One witness for a unit is enough.
    tested = tested.copy()
    tested[forward[:, 0]] = False
    backward = _from_sources(graph.reverse, inside, units, tested, sinks, sources)
    # Rows from the reverse graph name the sink before the source.
    return np.concatenate([forward, backward[:, [0, 2, 1]]])


def _from_sources(graph: Digraph, inside: Flags, units: Units, tested: Flags, sources: Flags, sinks: Flags) -> Ints:
    rows = np.empty((units.count, 3), np.int32)
    if not (tested.any() and sources.any() and sinks.any()):
        return rows[:0]
    reverse = graph.reverse
    feeds = breadth_first(reverse, where(inside)).reached
    scratch = np.full((_SCRATCH_ROWS, graph.n), -1, np.int32)
    edges = (graph.start, graph.heads, reverse.start, reverse.heads)
    found = _find_parted(
        *edges, inside, feeds, sources, sinks, units.label, units.start, units.members, where(tested), rows, scratch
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
    # Marks are the number of a unit or of a search, so no row ever needs clearing.
    near = scratch[0]  # The unit's members, followed by the vertices behind it.
    behind = scratch[1]  # Marks the vertices in `near`.
    kept = scratch[2]  # Marks those that reach the component without the unit.
    queue = scratch[3]
    after = scratch[4]  # Marks what a source reaches without the unit.
    before = scratch[5]  # Marks what it reaches with the unit.
    found = 0
    search = 0
    for unit in tested:
        # The vertices that reach the unit without entering the component.
        size = 0
        for member in range(unit_start[unit], unit_start[unit + 1]):
            v = members[member]
            near[size] = v
            behind[v] = unit
            size += 1
        member_count = size
        done = 0
        while done < size:
            w = near[done]
            done += 1
            for edge in range(in_start[w], in_start[w + 1]):
                v = tails[edge]
                if not inside[v] and behind[v] != unit:
                    near[size] = v
                    behind[v] = unit
                    size += 1

        # Those of them that have another way in.
        queued = 0
        for index in range(member_count, size):
            v = near[index]
            for edge in range(start[v], start[v + 1]):
                w = heads[edge]
                if feeds[w] and behind[w] != unit:
                    queue[queued] = v
                    kept[v] = unit
                    queued += 1
                    break
        done = 0
        while done < queued:
            w = queue[done]
            done += 1
            for edge in range(in_start[w], in_start[w + 1]):
                v = tails[edge]
                if behind[v] == unit and label[v] != unit and kept[v] != unit:
                    queue[queued] = v
                    kept[v] = unit
                    queued += 1

        # From each other source, search without the unit, then with it until a new sink turns up.
        sink = -1
        for index in range(member_count, size):
            source = near[index]
            if not sources[source] or kept[source] == unit:
                continue
            search += 1
            for with_unit in (False, True):
                seen = before if with_unit else after
                queue[0] = source
                seen[source] = search
                done = 0
                queued = 1
                while done < queued and sink < 0:
                    v = queue[done]
                    done += 1
                    for edge in range(start[v], start[v + 1]):
                        w = heads[edge]
                        if seen[w] != search and (with_unit or label[w] != unit):
                            queue[queued] = w
                            seen[w] = search
                            queued += 1
                            # Never true in the first search, which has just marked w in `after`.
                            if sinks[w] and after[w] != search:
                                sink = w
                                break
            if sink >= 0:
                rows[found, 0] = unit
                rows[found, 1] = source
                rows[found, 2] = sink
                found += 1
                break
    return found
