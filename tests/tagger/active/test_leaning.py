import numpy as np
import pytest

from tagger import InputError
from tagger.active.leaning import leaning, trade_off
from tagger.corpus import sentences_of
from tagger.scoring import exact
from tests.tagger.stories import stories, trained_on


def careless(documents):
    """A third of the names are left out, so that a model is unsure."""
    rng = np.random.default_rng(0)
    for sentence in sentences_of(documents):
        sentence.spans = [span for span in sentence.spans if rng.random() < 0.65]
    return documents


MODEL, TEST = trained_on(careless(stories(20))), stories(20, 1)


def test_leaning_up_finds_more_names_and_leaves_the_model_as_it_was():
    before = MODEL.predict(TEST)
    counts = [sum(map(len, leaning(MODEL, lean).predict(TEST))) for lean in (-1, 0, 1)]
    assert counts[0] < counts[1] < counts[2]
    assert MODEL.predict(TEST) == before


def test_the_trade_off_is_what_each_leaned_model_scores():
    gold = [sentence.spans for sentence in sentences_of(TEST)]
    for lean, score in trade_off(MODEL, TEST, [-1, -0.3, 0, 0.6]):
        assert score == exact.score(gold, leaning(MODEL, lean).predict(TEST))


@pytest.mark.parametrize("lean", [1.01, -2, float("nan")])
def test_a_lean_out_of_range_is_refused(lean):
    with pytest.raises(InputError, match="from -1 to 1"):
        leaning(MODEL, lean)
