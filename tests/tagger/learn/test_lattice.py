from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger.active.confidence import sentence_margins
from tagger.learn import weights as weights_module
from tagger.learn.tags import Bilou, StartContinue
from tagger.learn.weights import Weights
from tests.tagger.brute_force import all_paths, features_of, token_keys


def random_model(tags, features, rng):
    """Whole numbers, so that sums are exact and ties happen. One feature is left unknown."""
    keys = np.unique(features.keys)[1:]
    rows = rng.integers(-9, 10, (len(keys), len(tags))).astype(np.float32)
    transitions = rng.integers(-9, 10, (len(tags) + 1,) * 2).astype(np.float32)
    return Weights(tags, keys, rows, transitions)


def word_scores(model, features, first, end):
    row = dict(zip(model.keys.tolist(), model.rows, strict=True))
    nothing = np.zeros(len(model.tags))
    return [
        sum(value * row.get(key, nothing) for _, key, value in token_keys(features, token))
        for token in range(first, end)
    ]


@pytest.mark.parametrize("scheme", [Bilou, StartContinue])
@settings(max_examples=40)
@given(labels=st.integers(1, 4), seed=st.integers(0, 10**6))
def test_the_best_path_and_every_margin_match_enumeration(scheme, labels, seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 5 if labels < 3 else 4, 2)
    features = features_of([rng.integers(1, 5, (length, 2)) for length in lengths])
    model = random_model(scheme("ABCD"[:labels]), features, rng)

    decoding = model.decode(features, margins=True)
    focused = model.decode(features, margins=True, focus=["A"])

    starts = features.sentence_starts
    for sentence, (first, end) in enumerate(pairwise(starts)):
        paths = all_paths(model.tags, word_scores(model, features, first, end), model.transitions)
        best, second = sorted(paths.values(), reverse=True)[:2]
        found = tuple(decoding.tags[first:end])
        assert paths[found] == best
        for i, token in enumerate(range(first, end)):
            runner_up = max(score for path, score in paths.items() if path[i] != found[i])
            assert decoding.margins[token] == best - runner_up
            is_a = model.tags.label == 0
            across = [score for path, score in paths.items() if is_a[path[i]] != is_a[found[i]]]
            assert focused.margins[token] == best - max(across)
        # The paper's claim: the least word margin is the gap between the two best theories.
        assert sentence_margins(decoding.margins, starts)[sentence] == best - second


def test_forty_labels_and_two_thousand_words_match_a_plain_viterbi():
    rng = np.random.default_rng(0)
    features = features_of([rng.integers(1, 300, (2000, 2))])
    model = random_model(Bilou([f"L{i}" for i in range(40)]), features, rng)
    scores = np.array(word_scores(model, features, 0, 2000))
    moves = np.where(model.tags.legal_moves(), model.transitions, -np.inf)
    ahead, behind = [moves[-1, :-1] + scores[0]], [moves[:-1, -1]]
    for i in range(1, 2000):
        ahead.append((ahead[-1][:, None] + moves[:-1, :-1]).max(axis=0) + scores[i])
        behind.append((moves[:-1, :-1] + scores[-i] + behind[-1]).max(axis=1))
    through = np.array(ahead) + np.array(behind[::-1])
    second, best = np.sort(through, axis=1)[:, -2:].T

    decoding = model.decode(features, margins=True)

    assert np.array_equal(through[np.arange(2000), decoding.tags], best)
    assert np.array_equal(decoding.margins, best - second)


def test_the_result_does_not_depend_on_how_threads_share_the_work(monkeypatch):
    rng = np.random.default_rng(1)
    features = features_of([rng.integers(1, 50, (n, 2)) for n in rng.integers(1, 30, 60)])
    model = random_model(Bilou("AB"), features, rng)
    whole = model.decode(features, margins=True)

    monkeypatch.setattr(weights_module, "PIECE", 7)

    assert all(map(np.array_equal, whole, model.decode(features, margins=True)))
