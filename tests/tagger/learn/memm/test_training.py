import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from tagger.learn.memm import training
from tagger.learn.memm.lbfgs import Effort, minimise
from tagger.learn.memm.training import Loss, train
from tagger.learn.tags import Bilou, StartContinue
from tests.tagger.brute_force import features_of, token_keys
from tests.tagger.learn.memm.cases import (
    local,
    previous_tags,
    random_memm,
    random_text,
    weights_of,
)

TAGS = Bilou(["A", "B"])
THOROUGH = Effort(steps=500, tolerance=1e-9)


@pytest.mark.parametrize("centred", [False, True], ids=["zero mean", "source mean"])
@pytest.mark.parametrize("dense", [0, 4, 100], ids=["seen pairs", "mixed", "every pair"])
def test_the_loss_and_its_gradient_are_those_of_the_equations(monkeypatch, centred, dense):
    monkeypatch.setattr(training, "DENSE_WEIGHTS", dense * len(TAGS))
    rng = np.random.default_rng(dense)
    features, gold = random_text(rng, TAGS, 8)
    gold.open[:3] = TAGS.of_labels(["B"])
    mean = random_memm(rng, features, TAGS) if centred else None
    loss = Loss(features, gold, TAGS, 0.7, mean)
    point = loss.point_of(random_memm(rng, features, TAGS))
    keys, previous = np.unique(features.keys), previous_tags(features, gold, TAGS)

    def by_hand(point):
        model = loss.model_at(point)
        away = weights_of(model, keys) - (weights_of(mean, keys) if centred else 0)
        total = np.sum(away.astype(float) ** 2) / (2 * 0.7)
        for i, tag in enumerate(gold.tags):
            right = np.arange(len(TAGS)) == tag
            if i < features.sentence_starts[3] and TAGS.role[tag] == "O":
                right |= TAGS.of_labels(["B"])
            total -= np.log(local(model, features, i)[previous[i], right].sum())
        return total

    value, gradient = loss(point)
    assert value == pytest.approx(by_hand(point), rel=1e-5)
    for weight in rng.choice(np.flatnonzero(point), 25):
        step = np.float32(0.01) * (np.arange(loss.size) == weight)
        slope = (by_hand(point + step) - by_hand(point - step)) / 0.02
        assert gradient[weight] == pytest.approx(slope, abs=2e-3)


@pytest.mark.parametrize("tags", [TAGS, StartContinue(["A"])], ids=lambda tags: tags.scheme)
@pytest.mark.parametrize("variance", [0.1, 3])
def test_the_weights_are_those_of_scikit_learns_logistic_regression(tags, variance):
    features, gold = random_text(np.random.default_rng(0), tags, 150)
    keys = np.unique(features.keys)
    table = np.zeros((len(gold.tags), len(keys) + len(tags) + 1))
    for i, previous in enumerate(previous_tags(features, gold, tags)):
        table[i, len(keys) + previous] = 1
        for _, key, value in token_keys(features, i):
            table[i, keys.tolist().index(key)] += value
    oracle = LogisticRegression(C=variance, fit_intercept=False, tol=1e-9, max_iter=1000)
    model = train(features, gold, tags, variance, effort=THOROUGH)
    expected = oracle.fit(table, gold.tags).coef_.T
    np.testing.assert_allclose(weights_of(model, keys), expected, atol=0.01)


def test_a_narrow_prior_keeps_the_source_and_a_wide_one_forgets_it():
    rng = np.random.default_rng(1)
    tags = StartContinue(["A"])
    features, gold = random_text(rng, tags, 300, words=2)
    source, keys = random_memm(rng, features, tags), np.unique(features.keys)
    narrow = train(features, gold, tags, 1e-6, mean=source, effort=THOROUGH)
    np.testing.assert_allclose(weights_of(narrow, keys), weights_of(source, keys), atol=1e-3)

    wide = train(features, gold, tags, 1e4, mean=source, effort=THOROUGH)
    alone = train(features, gold, tags, 1e4, effort=THOROUGH)
    seen = list(enumerate(previous_tags(features, gold, tags)))[:60]
    of_wide, of_alone, of_source = (
        np.array([local(model, features, i)[previous] for i, previous in seen])
        for model in (wide, alone, source)
    )
    assert np.abs(of_wide - of_alone).max() < 0.01 < 0.5 < np.abs(of_source - of_alone).max()


def test_adapting_learns_new_features_and_leaves_those_that_the_target_lacks():
    rng = np.random.default_rng(2)
    old, (features, gold) = features_of([[(8, 8), (9, 9)]]), random_text(rng, TAGS, 20)
    source = random_memm(rng, old, TAGS)
    adapted = train(features, gold, TAGS, mean=source)
    assert (adapted.matrix(old.keys) != source.matrix(old.keys)).nnz == 0 < len(source.keys)
    assert set(features.keys) <= set(adapted.keys)


def test_a_large_text_drops_features_seen_once_and_pairs_never_seen(monkeypatch):
    monkeypatch.setattr(training, "MANY_FEATURES", 2)
    monkeypatch.setattr(training, "DENSE_WEIGHTS", len(TAGS))
    features = features_of([[(1, 1)], [(1, 2)], [(1, 2)]])
    gold = random_text(np.random.default_rng(0), TAGS, 3)[1]._replace(tags=np.int32([0, 2, 2]))
    always, _, _, once, twice, _ = train(features, gold, TAGS).matrix(features.keys).toarray()
    assert always.all()
    assert not once.any()
    assert np.flatnonzero(twice).tolist() == [2]


def test_a_search_from_the_optimum_stays_there():
    features, gold = random_text(np.random.default_rng(3), TAGS, 30)
    best, keys = train(features, gold, TAGS, effort=THOROUGH), np.unique(features.keys)
    again = train(features, gold, TAGS, start=best, effort=Effort(steps=1, tolerance=0))
    np.testing.assert_allclose(weights_of(again, keys), weights_of(best, keys), atol=0.01)


def test_lbfgs_crosses_a_narrow_valley_in_few_steps():
    curvatures = np.float32([1, 10, 100, 1000, 5000])

    def bowl(point):
        return float(curvatures @ (point - 1) ** 2) / 2, curvatures * (point - 1)

    found = minimise(bowl, np.zeros(5, np.float32), np.ones(5, np.float32), Effort(60, 0))
    np.testing.assert_allclose(found, 1, atol=1e-3)
