from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import threads
from tagger.corpus import TokenSpan
from tagger.learn.perceptron import Gold, Recipe, train
from tagger.learn.tags import OUTSIDE, Bilou, StartContinue
from tests.tagger.brute_force import all_paths, features_of, token_keys


def gold_of(tags, answers, lengths, open_label=None, open_sentences=()):
    encoded = [tags.encode(spans, length) for spans, length in zip(answers, lengths, strict=True)]
    open_tags = np.zeros((len(answers), len(tags)), bool)
    open_tags[list(open_sentences)] = tags.label == open_label
    return Gold(np.concatenate(encoded).astype(np.int32), open_tags)


def random_problem(tags, rng, count=4):
    lengths = rng.integers(1, 4, count).tolist()
    answers = []
    for length in lengths:
        start, end = sorted(rng.integers(0, length + 1, 2).tolist())
        answers.append([TokenSpan(start, end, rng.choice(tags.labels))] if start < end else [])
    features = features_of([rng.integers(1, 4, (length, 2)) for length in lengths])
    return features, gold_of(tags, answers, lengths)


def naive_average(features, gold, tags, recipe, rng):
    """Collins's algorithm with one weight per (feature, tag), summed after every sentence."""

    def weight_name(slot, key, tag):
        return key, ("label", tags.label[tag]) if slot in recipe.reduced_slots else tag

    edge, starts = len(tags), features.sentence_starts
    weights, summed = defaultdict(float), defaultdict(float)
    moves, summed_moves = np.zeros((2, edge + 1, edge + 1))
    seen = set()
    for first, end in pairwise(starts):
        seen.update(("move", *move) for move in pairwise((edge, *gold.tags[first:end])))
        for token in range(first, end):
            tag = gold.tags[token]
            seen.update(weight_name(s, k, tag) for s, k, _ in token_keys(features, token))

    def exists(name):
        return name in seen or not recipe.supported_only

    for _ in range(recipe.epochs):
        order, _dropout_seed = rng.permutation(len(starts) - 1), rng.integers(2**62)
        for sentence in order:
            tokens = range(starts[sentence], starts[sentence + 1])
            right = gold.tags[tokens]
            scores = [
                [
                    sum(weights[weight_name(s, k, tag)] for s, k, _ in token_keys(features, token))
                    + recipe.cost * (tag != gold.tags[token])
                    for tag in range(edge)
                ]
                for token in tokens
            ]
            paths = all_paths(tags, scores, moves)
            # Viterbi settles ties from the last word back, for the lowest tag.
            found = min(paths, key=lambda path: (-paths[path], path[::-1]))
            for path, sign in ((right, 1), (found, -1)):
                for move in pairwise((edge, *path)):
                    moves[move] += sign * exists(("move", *move))
                for token, tag in zip(tokens, path, strict=True):
                    for slot, key, _ in token_keys(features, token):
                        name = weight_name(slot, key, tag)
                        weights[name] += sign * exists(name)
            summed_moves += moves
            for name, weight in weights.items():
                summed[name] += weight
    visits = recipe.epochs * (len(starts) - 1)
    rows = {
        key: [summed[weight_name(slot, key, tag)] / visits for tag in range(edge)]
        for token in range(starts[-1])
        for slot, key, _ in token_keys(features, token)
    }
    return rows, summed_moves / visits


@pytest.mark.parametrize(
    ("tags", "recipe"),
    [
        (StartContinue("AB"), Recipe(epochs=3, reduced_slots=("b",))),
        (StartContinue("AB"), Recipe(epochs=3, reduced_slots=("b",), supported_only=True)),
        (Bilou("AB"), Recipe(epochs=3)),
        (Bilou("A"), Recipe(epochs=3, cost=4)),
    ],
)
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_the_weights_are_the_naive_average(tags, recipe, seed):
    features, gold = random_problem(tags, np.random.default_rng(seed))

    model = train(features, gold, tags, recipe, np.random.default_rng(seed))

    rows, moves = naive_average(features, gold, tags, recipe, np.random.default_rng(seed))
    learnt = dict(zip(model.keys.tolist(), model.rows, strict=True))
    for key, row in rows.items():
        assert learnt.get(key, np.zeros(len(tags))) == pytest.approx(row, abs=1e-4)
    assert model.transitions == pytest.approx(moves, abs=1e-4)


def test_any_number_of_cores_gives_the_same_bits(monkeypatch):
    tags, recipe = Bilou("AB"), Recipe(epochs=3, runs=3, cost=5, dropout=0.3, slot_dropout=0.2)
    features, gold = random_problem(tags, np.random.default_rng(0), count=200)
    models = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "core_count", lambda cores=cores: cores)
        models.append(train(features, gold, tags, recipe, np.random.default_rng(7)))
    assert models[0].rows.tobytes() == models[1].rows.tobytes()


@pytest.mark.parametrize("labels", [1, 5, 6, 40])
def test_every_label_is_learnt_whatever_the_width_of_a_row(labels):
    tags = Bilou([f"L{i}" for i in range(labels)])
    features = features_of([[(99, 99), (i + 1, i + 1)] for i in range(labels)])
    gold = gold_of(tags, [[TokenSpan(1, 2, label)] for label in tags.labels], [2] * labels)

    model = train(features, gold, tags, Recipe(epochs=10, cost=2), np.random.default_rng(0))

    assert np.array_equal(model.decode(features).tags, gold.tags)


def test_answers_from_before_a_label_existed_do_not_teach_its_absence():
    tags = Bilou(["OLD", "NEW"])
    features = features_of([[(1, 1), (2, 2), (3, 3)]] * 21)
    old = [TokenSpan(0, 1, "OLD")]
    answers = [old] * 20 + [[*old, TokenSpan(2, 3, "NEW")]]

    def last_words_label(open_sentences):
        gold = gold_of(tags, answers, [3] * 21, 1, open_sentences)
        model = train(features, gold, tags, Recipe(epochs=10, cost=2), np.random.default_rng(0))
        return tags.label[model.decode(features).tags[2]]

    assert last_words_label(open_sentences=[]) == OUTSIDE
    assert last_words_label(open_sentences=range(20)) == 1
