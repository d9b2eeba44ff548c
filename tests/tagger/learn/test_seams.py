"""What adaptation needs of the perceptron and its weights."""

import numpy as np
import pytest

from tagger.learn.perceptron import Gold, Recipe, train
from tagger.learn.tags import SCHEMES, Bilou
from tagger.learn.weights import Weights
from tests.tagger.brute_force import all_paths, features_of
from tests.tagger.learn.test_perceptron import random_problem


def random_weights(tags, features, rng):
    keys = np.unique(features.keys)
    rows = rng.normal(size=(len(keys), len(tags))).astype(np.float32)
    return Weights(tags, keys, rows, rng.normal(size=(len(tags) + 1,) * 2).astype(np.float32))


@pytest.mark.parametrize("scheme", SCHEMES.values())
def test_the_gaps_of_a_biased_model_are_those_of_all_its_paths(scheme):
    rng, tags = np.random.default_rng(0), scheme(["A", "B"])
    features = features_of([rng.integers(1, 9, (3, 2))])
    weights, bias = random_weights(tags, features, rng), rng.normal(size=len(tags))
    paths = all_paths(tags, weights.scores(features)[:, : len(tags)] + bias, weights.transitions)
    expected = np.full((3, len(tags)), np.inf)
    for path, score in paths.items():
        np.minimum.at(expected, (range(3), path), max(paths.values()) - score)

    best, gaps = weights.biased(bias).gaps(features)

    assert tuple(best) == max(paths, key=paths.get)
    np.testing.assert_allclose(gaps, expected, atol=1e-4)


@pytest.mark.parametrize("epochs", [1, 3])
def test_the_average_after_some_epochs_is_that_of_training_for_so_many(epochs):
    tags = Bilou(["A", "B"])
    problem = *random_problem(tags, np.random.default_rng(1), 12), tags
    short = train(*problem, Recipe(epochs, runs=2, cost=3), np.random.default_rng(0))
    stopped = train(
        *problem,
        Recipe(5, runs=2, cost=3),
        np.random.default_rng(0),
        after_epoch=lambda done, weights: done == epochs,
    )
    np.testing.assert_allclose(stopped.rows, short.rows, atol=1e-4)
    np.testing.assert_allclose(stopped.transitions, short.transitions, atol=1e-4)


def test_weights_that_make_no_mistake_are_left_as_they_began():
    rng, tags = np.random.default_rng(0), Bilou(["A"])
    features = features_of([rng.integers(1, 9, (4, 2)) for _ in range(6)])
    initial = random_weights(tags, features, rng)
    gold = Gold(initial.decode(features).tags, np.zeros((6, len(tags)), bool))
    weights = train(features, gold, tags, Recipe(3), rng, initial=initial)
    np.testing.assert_array_equal(weights.rows, initial.rows)
    np.testing.assert_array_equal(weights.transitions, initial.transitions)
