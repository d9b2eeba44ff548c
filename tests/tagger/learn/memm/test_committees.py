import numpy as np
import pytest

from tagger.archive import DamagedArchiveError
from tagger.learn.memm import committees
from tagger.learn.memm.committees import Forest, Product
from tagger.learn.memm.model import LARGEST_WEIGHT, Memm
from tagger.learn.tags import Bilou, StartContinue
from tests.tagger.brute_force import all_paths, features_of
from tests.tagger.learn.memm.cases import path_probabilities, random_memm, random_text

SCHEMES = pytest.mark.parametrize(
    "tags", [Bilou(["A", "B"]), StartContinue(["A"])], ids=lambda tags: tags.scheme
)


def case(tags, members):
    rng = np.random.default_rng(members)
    features, _ = random_text(rng, tags, 10, longest=3)
    return features, [random_memm(rng, features, tags) for _ in range(members)]


@SCHEMES
@pytest.mark.parametrize("count", [1, 2])
def test_viterbi_finds_the_largest_product_of_local_probabilities(tags, count):
    features, members = case(tags, count)
    weights = Product(tags, members).weights()
    found, scores = weights.decode(features, margins=True), weights.scores(features)
    for sentence in range(10):
        words = slice(*features.sentence_starts[sentence : sentence + 2])
        each = [path_probabilities(member, features, tags, sentence) for member in members]
        logs = {path: sum(np.log(own[path]) for own in each) for path in each[0]}
        assert all_paths(tags, scores[words], weights.transitions) == pytest.approx(logs, abs=1e-4)
        best = max(logs, key=logs.get)
        assert tuple(found.tags[words]) == best
        rival = max(log for path, log in logs.items() if path[0] != best[0])
        assert found.margins[words][0] == pytest.approx(logs[best] - rival, abs=1e-4)


@SCHEMES
def test_a_forest_sums_each_members_probability_of_a_tag_given_the_sentence(tags):
    features, members = case(tags, 3)
    expected = np.zeros((len(features.bundle_of), len(tags)))
    for member in members:
        for sentence, first in enumerate(features.sentence_starts[:-1]):
            paths = path_probabilities(member, features, tags, sentence)
            for path, probability in paths.items():
                expected[first + np.arange(len(path)), path] += probability / sum(paths.values())
    np.testing.assert_allclose(Forest(tags, members).sums(features), expected, atol=1e-5)


@pytest.mark.parametrize(("penalty", "role"), [(0, "O"), (0.95, "O"), (1.05, "U"), (3, "U")])
def test_outside_wins_only_by_more_than_the_penalty(penalty, role):
    tags, word = Bilou(["A"]), features_of([[(1, 1)]])

    def member(outside):
        votes = np.log([[outside, 1, 1 - outside, 1, 1]])
        return Memm.of_matrix(word.keys[:1], votes, np.zeros((6, 5)))

    # Outside has 0.9 + 0.8 + 0.3 = 2, and the name 1.
    forest = Forest(tags, [member(0.9), member(0.8), member(0.3)], penalty)
    np.testing.assert_allclose(forest.sums(word), [[2, 0, 1, 0, 0]], atol=1e-6)
    assert tags.role[forest.weights().decode(word).tags[0]] == role


@pytest.mark.parametrize("kind", [Product, Forest])
def test_scores_do_not_depend_on_how_the_text_is_cut(monkeypatch, kind):
    tags = Bilou(["A"])
    features, members = case(tags, 2)
    whole = kind(tags, members).scores(features)
    monkeypatch.setattr(committees, "PIECE", 2)
    np.testing.assert_array_equal(kind(tags, members).scores(features), whole)
    assert kind(tags, members).scores(features.take(np.arange(0))).shape == (0, 8)


@pytest.mark.parametrize("kind", [Product, Forest])
def test_the_largest_weights_that_a_file_may_hold_give_finite_scores(kind):
    tags = Bilou(["A"])
    features, members = case(tags, 2)
    for member in members:
        for part in (member.moves, member.rows.weights):
            part[:] = np.sign(part) * LARGEST_WEIGHT
    assert np.isfinite(kind(tags, members).scores(features)).all()


def changed(array, place, value):
    array = array.copy()
    array[place] = value
    return array


DAMAGE = {
    "a tag that does not exist": ("tags", lambda a: changed(a, 0, 5)),
    "rows that run backward": ("starts", lambda a: changed(a, 1, 4_000_000_000)),
    "rows past the end": ("starts", lambda a: changed(a, -1, a[-1] + 1)),
    "a late first row": ("starts", lambda a: changed(a, 0, 1)),
    "signed starts": ("starts", lambda a: a.astype(np.int32)),
    "more keys than rows": ("keys", lambda a: np.append(a, a)),
    "too few weights": ("weights", lambda a: a[1:]),
    "a weight that is no number": ("weights", lambda a: changed(a, 0, np.nan)),
    "a huge move": ("moves", lambda a: changed(a, 0, 3e38)),
    "moves of another size": ("moves", lambda a: a[1:]),
}


@pytest.mark.parametrize("kind", [Product, Forest])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_arrays_are_refused(kind, damage):
    tags, (part, spoil) = Bilou(["A"]), DAMAGE[damage]
    header, arrays = kind(tags, case(tags, 2)[1]).to_stored()
    kind.from_stored(tags, header, arrays)
    arrays[f"memm-1.{part}"] = spoil(arrays[f"memm-1.{part}"])
    with pytest.raises(DamagedArchiveError):
        kind.from_stored(tags, header, arrays)


@pytest.mark.parametrize(
    "change", [{"members": 0}, {"members": 10**12}, {"penalty": -1}, {"penalty": float("nan")}]
)
def test_a_damaged_header_is_refused(change):
    tags = Bilou(["A"])
    header, arrays = Forest(tags, case(tags, 2)[1]).to_stored()
    with pytest.raises(DamagedArchiveError):
        Forest.from_stored(tags, header | change, arrays)
