import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.learn.consistency import votes
from tagger.learn.tags import Bilou
from tagger.learn.weights import Weights
from tests.tagger.brute_force import features_of, token_keys

TAGS = Bilou("AB")


@given(st.lists(st.tuples(st.integers(0, len(TAGS) - 1), st.integers(-1, 3)), min_size=1))
def test_a_tags_votes_are_the_other_repeats_with_its_label(tokens):
    shares, row_of = votes(TAGS, *np.array(tokens).T)
    for i, (_, group) in enumerate(tokens):
        others = [TAGS.label[t] for j, (t, g) in enumerate(tokens) if j != i and g == group >= 0]
        expected = [others.count(label) / (len(others) + 1) for label in TAGS.label]
        assert shares[row_of[i], : len(TAGS)] == pytest.approx(expected)


def test_sure_repeats_outvote_an_unsure_one_and_its_margin_says_by_how_much():
    features = features_of([[(1,)], [(1,)], [(1,)], [(2,)], [(2,)]], slots=["a"])
    features = features._replace(group_of=np.array([0, 0, 0, 0, -1]))
    a, b = (TAGS.encode([(0, 1, label)], 1)[0] for label in "AB")
    keys = np.array([token_keys(features, token)[0][1] for token in (0, 3)], np.uint64)
    rows = np.zeros((2, len(TAGS)), np.float32)
    rows[0, a], rows[1, b] = 50, 2
    model = Weights(TAGS, keys, rows, np.zeros((len(TAGS) + 1,) * 2, np.float32), consistency=8)

    decoding = model.decode(features, margins=True)

    assert decoding.tags.tolist() == [a, a, a, a, b]
    assert decoding.margins[3] == 8 * 3 / 4 - 2
