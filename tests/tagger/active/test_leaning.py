import io
from copy import copy
from dataclasses import replace

import numpy as np
import pytest

from tagger import InputError, load
from tagger.active.leaning import inherited_lean, lean_of, leaning, trade_off, without_lean
from tagger.corpus import sentences_of
from tagger.model import Start
from tagger.scoring import exact
from tests.tagger.stories import NO_READY_DATA, stories, trained_on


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


@pytest.mark.parametrize("preset", ["default", "miller", "ciaramita-b"])
def test_a_saved_lean_is_read_back_and_taken_out(preset):
    model = trained_on(careless(stories(8)), replace(NO_READY_DATA, preset=preset))
    assert (lean_of(model), without_lean(model)) == (0, model)
    for lean in (-1, -0.35, 0.01, 0.8):
        file = io.BytesIO()
        leaning(model, lean).save(file)
        loaded = load(io.BytesIO(file.getvalue()))
        assert lean_of(loaded) == lean
        plain = without_lean(loaded)
        assert plain.weights.transitions == pytest.approx(model.weights.transitions, abs=1e-3)
        assert lean_of(plain) == 0


def test_other_biases_and_learnt_transitions_are_not_taken_for_a_lean():
    other, weights = copy(MODEL), MODEL.weights
    other.weights = weights.biased(50 * np.isin(weights.tags.role, ["O", "B", "U"]))
    assert (lean_of(other), lean_of(leaning(other, 0.5))) == (0, 0.5)
    other.weights = weights.with_transitions(
        np.random.default_rng(0).random(weights.transitions.shape) * 99
    )
    assert lean_of(other) == 0


def test_a_lean_in_a_start_counts_as_inherited():
    child, grandchild = copy(MODEL), copy(MODEL)
    child.start, grandchild.start = Start(leaning(MODEL, 0.6)), Start(child)
    assert [inherited_lean(model) for model in (MODEL, child, grandchild)] == [0, 0.6, 0.6]
