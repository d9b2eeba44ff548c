"""The sparse and iterative algebra, against numpy on the dense matrix."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from tagger.adapt import scl
from tagger.adapt.projection.algebra import pivot_predictors, principal_directions, singular_vectors
from tagger.adapt.projection.dense import Projection
from tagger.adapt.projection.domains import Domains, domains_of
from tagger.adapt.projection.matrix import TokenMatrix, commonest_keys, mean_l1_norm
from tagger.adapt.setting import Setting
from tagger.adapt.svd import SVD
from tagger.adapt.task import Task
from tagger.features.bundles import join_slots, slot_of_tokens
from tagger.progress import silent
from tests.tagger.stories import NO_READY_DATA, stories


def new_setting():
    return Setting(Task(stories(6), target=stories(6, 1), options=NO_READY_DATA))


def dense(features, keys):
    column = {key: number for number, key in enumerate(keys.tolist())}
    matrix = np.zeros((len(features.bundle_of), len(keys)))
    for token, bundles in enumerate(features.bundle_of):
        for bundle in bundles:
            for entry in range(features.starts[bundle], features.starts[bundle + 1]):
                if (key := int(features.keys[entry])) in column:
                    matrix[token, column[key]] += features.values[entry]
    return matrix


@pytest.fixture(scope="module")
def setting():
    return new_setting()


@pytest.fixture(scope="module")
def matrices(setting):
    keys = commonest_keys(setting.target, 400, 2)
    return TokenMatrix(setting.target, keys), dense(setting.target, keys)


def test_the_matrix_is_that_of_the_tokens_features(matrices):
    matrix, expected = matrices
    assert matrix.times(np.eye(400)) == pytest.approx(expected, abs=1e-5)
    assert matrix.transposed_times(np.eye(len(expected))) == pytest.approx(expected.T, abs=1e-5)


def test_principal_directions_are_the_top_right_singular_vectors(matrices):
    matrix, expected = matrices
    found = principal_directions(matrix, 10, np.random.default_rng(0))
    right = np.linalg.svd(expected, full_matrices=False)[2][:10]
    assert abs(right @ found) == pytest.approx(np.eye(10), abs=0.02)


@pytest.mark.parametrize("pivots", [np.arange(0, 400, 20), np.arange(100)])
def test_each_predictor_is_the_ridge_regression_on_all_other_features(matrices, pivots):
    matrix, expected = matrices
    found = pivot_predictors(matrix, pivots, 3.0)
    for column in (0, 7, 19):
        others = np.delete(expected, pivots[column], axis=1)
        normal = others.T @ others + 3 * np.eye(399), others.T @ expected[:, pivots[column]]
        ridge = np.insert(np.linalg.solve(*normal), pivots[column], 0)
        assert found[:, column] == pytest.approx(ridge, abs=1e-3)


@pytest.mark.parametrize("rank", [3, 8])
def test_singular_vectors_are_numpys_and_no_more_than_the_rank(rank):
    rng = np.random.default_rng(rank)
    matrix = rng.normal(size=(30, rank)) @ rng.normal(size=(rank, 8))
    vectors, values = singular_vectors(matrix, 5)
    left, expected, _ = np.linalg.svd(matrix)
    assert values == pytest.approx(expected[: min(rank, 5)])
    assert abs(vectors) == pytest.approx(abs(left[:, : len(values)]))


def test_dense_features_have_the_mean_l1_norm_of_the_sparse_ones(setting, matrices):
    features = setting.target
    directions = np.random.default_rng(0).normal(size=(400, 7))
    projection = Projection.scaled(matrices[0], directions, mean_l1_norm(features))
    extended = projection.extend(features)
    old, new = dense(extended, np.unique(features.keys)), dense(extended, projection.dense_keys)
    assert abs(new).sum() == pytest.approx(abs(old).sum(), rel=1e-4)
    assert np.corrcoef(new.ravel(), (matrices[1] @ directions).ravel())[0, 1] == pytest.approx(1)


def test_a_folded_model_scores_plain_features_as_the_unfolded_scores_extended_ones(
    setting, matrices
):
    directions = np.random.default_rng(0).normal(size=(400, 7))
    projection = Projection.scaled(matrices[0], directions, 100)
    unfolded = setting.fit(projection.extend(setting.source.features), setting.source.gold, 0)
    unseen = setting.features_of(stories(3, 2))
    extended, folded = projection.extend(unseen), projection.fold(unfolded)
    assert folded.scores(unseen) == pytest.approx(unfolded.scores(extended), abs=0.1)
    assert abs(unfolded.scores(extended) - unfolded.scores(unseen)).max() > 10
    assert folded.decode(unseen, margins=True).margins == pytest.approx(
        unfolded.decode(extended, margins=True).margins, abs=0.5
    )


def test_mutual_information_is_a_bit_for_a_perfect_sign_and_none_for_an_even_one():
    found = scl.mutual_information(np.array([[4, 2, 4, 2], [0, 2, 4, 0]]), np.array([4, 4]))
    assert found / np.log(2) == pytest.approx([1, 0, 0, 1.5 - 0.75 * np.log2(3)])


def test_pivots_are_frequent_in_both_domains_and_for_scl3_predictive_too():
    words = np.array(list("aaaabbss" + "aaabtttt")).view(np.uint32).astype(np.uint64)
    features = join_slots([slot_of_tokens("word", words)], np.array([0, 16]))
    tags = np.array([0, 0, 2, 2, 1, 1, 0, 2])
    domains = Domains(TokenMatrix(features, features.keys), tags, 1)
    assert scl.frequent_pivots(domains, 4).tolist() == [0, 1]
    assert scl.predictive_pivots(domains, 4).tolist() == [1, 0]


def test_the_variants_and_seeds_share_their_regressions_and_scl2_weighs_the_vectors(monkeypatch):
    setting, solved = new_setting(), []
    monkeypatch.setattr(scl, "PIVOTS", 60)
    monkeypatch.setattr(
        scl,
        "pivot_predictors",
        lambda *given: solved.append(pivot_predictors(*given)) or solved[-1],
    )
    for method, seed in [(scl.SCL1, 0), (scl.SCL1, 1), (scl.SCL2, 0)]:
        method.fit(setting, seed, silent)
    [predictors] = solved
    values = np.linalg.svd(predictors, compute_uv=False)[:50]
    for name, expected in [("scl1", np.ones(50)), ("scl2", values / values[0])]:
        lengths = np.linalg.norm(setting.once(("projection", name), None).rows, axis=0)
        assert lengths / lengths[0] == pytest.approx(expected, rel=1e-3)
    assert len(predictors) == domains_of(setting).matrix.shape[1]


def test_the_model_is_the_same_on_any_number_of_threads():
    def rows(threads):
        with threadpool_limits(threads):
            return SVD.fit(new_setting(), 0, silent).tagger.weights.rows

    assert np.array_equal(rows(1), rows(2))
