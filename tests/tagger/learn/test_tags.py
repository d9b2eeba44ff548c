from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.arrays import starts_of
from tagger.corpus import TokenSpan
from tagger.learn.tags import Bilou, Bio, StartContinue

runs = st.lists(st.tuples(st.integers(1, 4), st.sampled_from([None, "A", "B"])), min_size=1)


def spans_of(sentence):
    starts = starts_of([length for length, _ in sentence]).tolist()
    spans = [
        TokenSpan(a, b, run[1]) for (a, b), run in zip(pairwise(starts), sentence, strict=True)
    ]
    return [span for span in spans if span.label], starts[-1]


@pytest.mark.parametrize("scheme", [Bilou, Bio, StartContinue])
@given(st.lists(runs, min_size=1, max_size=4))
def test_spans_come_back_from_their_tags(scheme, sentences):
    tags = scheme("AB")
    spans, lengths = zip(*map(spans_of, sentences), strict=True)
    encoded = np.concatenate([tags.encode(*each) for each in zip(spans, lengths, strict=True)])
    assert tags.decode(encoded, starts_of(lengths)) == list(spans)


@pytest.mark.parametrize("scheme", [Bilou, Bio, StartContinue])
def test_a_path_is_legal_exactly_when_some_spans_encode_to_it(scheme):
    tags = scheme("AB")
    legal, edge = tags.legal_moves(), len(tags)
    for path in product(range(edge), repeat=3):
        [spans] = tags.decode(np.array(path), starts_of([3]))
        allowed = all(legal[move] for move in pairwise((edge, *path, edge)))
        assert allowed == (tuple(tags.encode(spans, 3)) == path)


def test_the_papers_example_has_the_papers_tags():
    tags = StartContinue(["PERSON"])
    betty_mary_and_bobby_lou = [TokenSpan(*span, "PERSON") for span in [(0, 1), (1, 2), (3, 5)]]
    encoded = tags.encode(betty_mary_and_bobby_lou, 5)
    assert list(tags.role[encoded]) == ["START", "START", "START", "START", "CONTINUE"]
    assert list(tags.label[encoded]) == [0, 0, -1, 0, 0]


def test_the_seven_muc_classes_take_sixteen_tags():
    assert len(StartContinue("ABCDEFG")) == 16
