"""The distinct ones among many short runs of numbers, such as routes, and the repeats among many hashes."""

import numpy as np
from numpy.typing import NDArray

from .digraph import Ints, ints
from .kernel import kernel


def distinct_runs(values: Ints, lengths: Ints, tags: Ints) -> tuple[Ints, Ints]:
    """Returns a label for each run, and the first run with each label. Labels count up in order of first appearance.

    Run i is the next `lengths[i]` values. Two runs are equal when their values and their tags are. It takes O(n).

    >>> [found.tolist() for found in distinct_runs(ints([1, 2, 3, 1, 2]), ints([2, 1, 2]), ints([0, 0, 0]))]
    [[0, 1, 0], [0, 1]]
    """
    start = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    table = np.full(2 ** (2 * len(lengths)).bit_length(), -1, np.int32)
    labels = np.empty(len(lengths), np.int32)
    firsts = np.empty(len(lengths), np.int32)
    count = _label(ints(values), start, ints(tags), table, labels, firsts)
    return labels, firsts[:count]


@kernel
def _label(values: Ints, start: Ints, tags: Ints, table: Ints, labels: Ints, firsts: Ints) -> int:
    """`table` is an open hash table of first runs. A hash only picks the slot, and the values decide."""
    count = 0
    for run in range(len(labels)):
        length = start[run + 1] - start[run]
        mixed = np.uint64(tags[run])
        for at in range(start[run], start[run + 1]):
            mixed = (mixed ^ np.uint64(values[at] + 1) ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed >> np.uint64(32)) & (len(table) - 1)
        while True:
            other = table[slot]
            if other < 0:
                table[slot] = firsts[count] = run
                labels[run] = count
                count += 1
                break
            same = tags[other] == tags[run] and start[other + 1] - start[other] == length
            for at in range(length if same else 0):
                same &= values[start[other] + at] == values[start[run] + at]
            if same:
                labels[run] = labels[other]
                break
            slot = (slot + 1) & (len(table) - 1)
    return count


def repeated_hashes(hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Returns, sorted, the hashes that occur more than once. Their low bits must be as good as random.

    >>> repeated_hashes(np.array([7, 0, 9, 7, 0], np.uint64)).tolist()
    [0, 7]
    """
    table = np.full(2 ** (3 * len(hashes) // 2).bit_length(), -1, np.int32)
    is_repeat = np.zeros(len(hashes), np.bool_)
    _mark_repeats(np.ascontiguousarray(hashes), table, is_repeat)
    return np.asarray(np.unique(hashes[is_repeat]), np.uint64)


@kernel
def _mark_repeats(hashes: NDArray[np.uint64], table: Ints, is_repeat: NDArray[np.bool_]) -> None:
    for at in range(len(hashes)):
        slot = np.int64(hashes[at] & np.uint64(len(table) - 1))
        while table[slot] >= 0 and hashes[table[slot]] != hashes[at]:
            slot = (slot + 1) & (len(table) - 1)
        is_repeat[at] = table[slot] >= 0
        table[slot] = at
