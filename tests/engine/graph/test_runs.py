from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.graph.digraph import ints
from cbaudit.engine.graph.runs import distinct_runs, repeated_hashes


@given(st.lists(st.tuples(st.lists(st.integers(-1, 2), max_size=3).map(tuple), st.integers(-1, 1))))
def test_runs_are_labelled_as_a_dictionary_would_label_them(runs):
    values = ints([value for run, _ in runs for value in run])
    labels, firsts = distinct_runs(values, ints([len(run) for run, _ in runs]), ints([tag for _, tag in runs]))
    distinct = list(dict.fromkeys(runs))
    assert labels.tolist() == [distinct.index(run) for run in runs]
    assert firsts.tolist() == [runs.index(run) for run in distinct]


@given(st.lists(st.integers(0, 2**64 - 1) | st.sampled_from([0, 1, 2**8, 2**36, 2**63])))
def test_the_hashes_that_repeat_equal_a_plain_count(hashes):
    expected = sorted(value for value, times in Counter(hashes).items() if times > 1)
    assert repeated_hashes(np.array(hashes, np.uint64)).tolist() == expected
