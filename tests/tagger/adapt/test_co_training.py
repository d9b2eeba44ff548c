import numpy as np
import pytest

from tagger.adapt.co_training import PUPILS, ROUNDS, co_train, confidences, train_views
from tagger.adapt.parts import Part, self_labelled
from tagger.learn.memm.committees import Product
from tagger.learn.perceptron import Gold
from tagger.learn.tags import Bilou
from tests.tagger.brute_force import features_of
from tests.tagger.learn.memm.cases import path_probabilities, random_memm, random_text

TAGS = Bilou(["A"])
OUT, NAME = 0, 2


def words(*tokens):
    """Sentences of one word: two internal features, and an external one."""
    return features_of([[token] for token in tokens], ("word +0", "place", "word -1"))


def rounds(teaches):
    """In the source, 1 marks a name and 2 none. Each target word has one such mark."""
    gold = Gold(np.int32([NAME, OUT] * 20), np.zeros((40, len(TAGS)), bool))
    source = Part(words(*[(1, 9, 1), (2, 9, 2)] * 20), gold, [[]] * 40)
    target = words(*[(1, 5, 3), (2, 6, 4), (3, 9, 1), (4, 9, 2)] * 20)
    first = train_views(TAGS, [source, source])
    return [first, *co_train(TAGS, source, target, first, PUPILS[teaches])]


def tells_apart(models, name, other):
    found = Product(TAGS, models).weights().decode(words(name, other), margins=True)
    return found.tags.tolist() == [NAME, OUT] and found.margins.min() > 1


def test_each_view_teaches_the_other_what_it_could_not_know():
    first, *_, last = every = rounds("the other view")
    assert len(every) == 1 + ROUNDS
    for unseen in [((3, 9, 8), (4, 9, 8)), ((8, 9, 3), (8, 9, 4))]:
        assert tells_apart(last, *unseen)
        assert not tells_apart(first, *unseen)


def test_as_in_figure_1_a_view_learns_only_from_its_own_surest_sentences():
    first, *_, last = rounds("itself")
    assert tells_apart(last, (8, 5, 8), (8, 6, 8))
    assert not tells_apart(first, (8, 5, 8), (8, 6, 8))
    assert not tells_apart(last, (3, 9, 3), (4, 9, 4))


def test_confidence_is_the_best_paths_log_probability_per_word():
    rng = np.random.default_rng(0)
    features, _ = random_text(rng, TAGS, 6)
    model = random_memm(rng, features, TAGS)
    weights = Product(TAGS, [model]).weights()
    best = [max(path_probabilities(model, features, TAGS, s).values()) for s in range(6)]
    expected = np.log(best) / np.diff(features.sentence_starts)
    found = confidences(weights, self_labelled(weights, features))
    assert found == pytest.approx(expected, abs=1e-4)
