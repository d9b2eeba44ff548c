from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tagger.adapt import recall
from tagger.adapt.comparison import run_method, summarise
from tagger.adapt.parts import join
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.learn.perceptron import Recipe, train
from tagger.learn.tags import OUTSIDE, Bilou, StartContinue
from tagger.model import Start
from tagger.options import ModelOptions
from tests.tagger.brute_force import all_paths, token_keys
from tests.tagger.learn.test_perceptron import random_problem
from tests.tagger.stories import NO_READY_DATA, document, trained_on


def equation_3(tags, right, guess, beta):
    if right == guess:
        return 0
    return beta if tags.label[right] != OUTSIDE and tags.label[guess] == OUTSIDE else 1


def by_brute_force(features, gold, tags, beta, epochs, rng):
    """Equation 2 over every path, and the mean of the weights after each sentence."""
    edge, starts = len(tags), features.sentence_starts
    weights, summed = (defaultdict(lambda: np.zeros(edge)) for _ in range(2))
    moves = np.zeros((edge + 1, edge + 1))
    for _ in range(epochs):
        order, _dropout_seed = rng.permutation(len(starts) - 1), rng.integers(2**62)
        for sentence in order:
            tokens = range(starts[sentence], starts[sentence + 1])
            keys = [[key for _, key, _ in token_keys(features, token)] for token in tokens]
            right = gold.tags[tokens]
            paths = all_paths(tags, [sum(weights[key] for key in own) for own in keys], moves)
            for path in paths:
                paths[path] += sum(
                    equation_3(tags, *p, beta) for p in zip(right, path, strict=True)
                )
            found = min(paths, key=lambda path: (-paths[path], path[::-1]))
            for path, sign in ((right, 1), (found, -1)):
                for move in pairwise((edge, *path)):
                    moves[move] += sign
                for own, tag in zip(keys, path, strict=True):
                    for key in own:
                        weights[key][tag] += sign
            for key, row in weights.items():
                summed[key] += row / (epochs * len(order))
    return summed


@pytest.mark.parametrize("tags", [Bilou("AB"), StartContinue("AB")])
@pytest.mark.parametrize("seed", range(5))
def test_training_decodes_with_the_papers_cost(tags, seed):
    features, gold = random_problem(tags, np.random.default_rng(seed))
    recipe = recall.recall_oriented(Recipe(epochs=3), beta=9)

    model = train(features, gold, tags, recipe, np.random.default_rng(seed))

    learnt = dict(zip(model.keys.tolist(), model.rows, strict=True))
    for key, row in by_brute_force(features, gold, tags, 9, 3, np.random.default_rng(seed)).items():
        assert learnt.get(key, np.zeros(len(tags))) == pytest.approx(row, abs=1e-4)


def test_beta_counts_in_the_recipes_own_cost():
    recipe = recall.recall_oriented(Recipe(epochs=1, cost=140), beta=4)
    assert (recipe.cost, recipe.cost + recipe.miss_cost) == (140, 560)


def sightings(count, named, seed):
    """Only its own letters tell a name from another word, so a new word is down to the odds."""
    rng = np.random.default_rng(seed)
    words = ["".join(rng.choice(list("bcdfghklmnprstvz"), 6)) for _ in range(count)]
    lines = [f"we saw {word}{'/X' * (rng.random() < named)} there" for word in words]
    return [document(line, "it rained all day") for line in lines]


def shifted(options=NO_READY_DATA):
    return Task(
        source=sightings(100, 0.3, 0),
        target=sightings(30, 0, 1),
        dev=sightings(30, 1, 2),
        options=options,
    )


@pytest.mark.parametrize("name", ["recall", "recall-self-training", "outside-bias"])
def test_names_that_the_plain_model_misses_are_found(name):
    setting = Setting(shifted())
    plain, adapted = summarise(run_method(setting, one, 0) for one in ("none", name))
    assert adapted.recall > plain.recall + 30
    assert adapted.precision == 100


def test_the_outside_tag_is_raised_where_names_are_false_and_a_model_is_enough():
    model = trained_on([*sightings(100, 0.7, 0), *[document("so Ada/X spoke")] * 30])
    dev = [*sightings(30, 0, 2), document("so Ada/X spoke")]
    setting = Setting(Task(source_model=Start(model, {"X": "X"}), dev=dev, options=NO_READY_DATA))
    plain, biased = summarise(run_method(setting, one, 0) for one in ("none", "outside-bias"))
    assert plain.precision < 20
    assert biased.tuned["bias"] > 0
    assert biased.f1 == 100


def test_beta_is_the_best_on_development_data(monkeypatch):
    setting = Setting(shifted(replace(NO_READY_DATA, epochs=2)))
    scores = iter([50, 60, 40])
    monkeypatch.setattr(setting, "dev_f1", lambda weights: next(scores))
    assert [run_method(setting, "recall", s).tuned["beta"] for s in (1, 0)] == [recall.BETAS[1]] * 2


def test_self_training_drops_the_sentences_without_names(monkeypatch):
    joined = []
    monkeypatch.setattr(recall, "join", lambda *parts: joined.append(parts[1]) or join(*parts))
    run_method(Setting(shifted()), "recall-self-training", 0)
    supervised, self_training, both = (len(part.spans) for part in joined)
    # Half of the 60 sentences could hold a name, and the regular teacher finds few of those.
    assert self_training < supervised == both <= 30
    assert all(spans for part in joined for spans in part.spans)


def test_a_preset_without_a_cost_gets_the_papers_betas():
    trial = run_method(Setting(shifted(ModelOptions("miller", "und"))), "recall", 0)
    assert trial.tuned["beta"] in recall.PAPER_BETAS
