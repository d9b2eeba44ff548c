import numpy as np
import pytest

from tagger.learn.hmm.counts import Counts, Events


def test_witten_bell_by_hand():
    """Context 7 has seen outcomes 0, 0, 0 and 1 in state 0, so n = 4 and u = 2."""
    counts = Counts([Events(7, np.array([0, 0, 0, 1, 2])).keys], np.array([0, 0, 0, 0, 1]), 3)
    outcomes = np.arange(4)
    by_state = counts.smoothed(Events(7, outcomes), 0.25).T
    assert by_state[0] == pytest.approx(np.array([3.5, 1.5, 0.5, 0.5]) / 6)
    assert by_state[1] == pytest.approx(np.array([0.25, 0.25, 1.25, 0.25]) / 2)
    assert (by_state[2] == 0.25).all()
    assert (counts.smoothed(Events(8, outcomes), 0.25) == 0.25).all()


def test_a_second_view_counts_only_where_it_differs():
    views = [Events(0, np.array(outcomes)).keys for outcomes in ([0, 1], [0, 2])]
    counts = Counts(views, np.zeros(2, int), 1)
    assert counts.smoothed(Events(0, np.arange(3)), 0)[:, 0] == pytest.approx([1 / 6] * 3)
