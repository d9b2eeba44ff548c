from dataclasses import replace

import numpy as np
import pytest

from tagger.learn.memm.views import EXTERNAL, INTERNAL, classes_of, only, view
from tagger.learn.presets import PRESETS
from tagger.lexicon.gazetteers import WordList
from tests.tagger.brute_force import token_keys
from tests.tagger.stories import NO_READY_DATA, document, learner_of, stories

AMBIGUOUS = {"words -1 +0", "words +0 +1", "shapes -1 +0", "shapes +0 +1", "three shapes"}


def features_under(preset, documents):
    lists = [WordList("cities", [("Lima",)], "LOC")]
    return learner_of(documents, replace(NO_READY_DATA, preset=preset), word_lists=lists).features


@pytest.mark.parametrize("preset", PRESETS)
def test_every_slot_is_in_one_view_unless_the_paper_calls_it_ambiguous(preset):
    features = features_under(preset, [*stories(3), document("to Lima and Lima again")])
    internal, external = (set(view(features, side).slots) for side in (INTERNAL, EXTERNAL))
    assert internal
    assert external
    assert not internal & external
    assert set(features.slots) - internal - external <= AMBIGUOUS


@pytest.mark.parametrize("preset", PRESETS)
def test_the_internal_view_is_blind_to_neighbours_and_the_external_to_the_word(preset):
    features = features_under(preset, [document("a b rose c", "x y rose z", "a b fell c")])
    internal, external = view(features, INTERNAL), view(features, EXTERNAL)
    near = [key for key in token_keys(external, 2) if not key[0].startswith("repeats")]
    assert token_keys(internal, 2) == token_keys(internal, 6) != token_keys(internal, 10)
    assert set(near) <= set(token_keys(external, 10))
    assert not set(near) <= set(token_keys(external, 6))


def test_the_classes_divide_a_words_features_by_slot_and_kind():
    whole = features_under("default", [*stories(3), document("to Lima and Lima again")])
    part = whole.take(np.array([1, 15]))
    classes = classes_of(part, whole)
    parts = [only(part, classes == number) for number in range(classes.max() + 1)]
    assert all(len(each.slots) == 1 for each in parts)
    assert sum(each.slots == ("word +0",) for each in parts) >= 6
    for token in range(len(part.bundle_of)):
        found = [key for each in parts for key in token_keys(each, token)]
        assert sorted(found) == sorted(token_keys(part, token))
