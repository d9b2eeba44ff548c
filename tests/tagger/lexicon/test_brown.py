import math
import random
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from benchmarks.clustering import mutual_information
from tagger.errors import InputError
from tagger.lexicon import brown, exchange, pairs
from tagger.lexicon.brown import build_clusters
from tagger.lexicon.clusters import Clusters
from tagger.progress import silent


def random_text(seed):
    rng = random.Random(seed)
    vocabulary, weights = [f"w{n}" for n in range(30)], [1 / (n + 1) for n in range(30)]
    return [rng.choices(vocabulary, weights, k=rng.randint(0, 9)) for _ in range(80)]


def bits(sentences, class_of):
    paths = [str(value) for value in class_of.values()]
    return mutual_information(sentences, Clusters(list(class_of), paths, [0] * len(paths)))


def test_mutual_information_of_a_worked_case():
    assert bits([["a", "b"], ["b", "a"]], {"a": 0, "b": 1}) == 1
    assert bits([["a", "b"], ["b", "a"]], {"a": 0, "b": 0}) == 0


def test_pairs_counted_in_batches_match_a_plain_count(monkeypatch):
    monkeypatch.setattr(pairs, "_BATCH_WORDS", 20)
    text = random_text(0)
    counted = pairs.count_pairs(iter(text), 4, silent)
    frequent = [(w, n) for w, n in Counter(w for s in text for w in s).most_common() if n >= 4]
    assert list(zip(counted.words, counted.counts, strict=True)) == frequent
    ranks = {word: rank for rank, word in enumerate(counted.words)}
    expected = Counter(p for s in text for p in pairwise(ranks.get(w, len(ranks)) for w in s))
    assert dict(counted.matrix.todok().items()) == expected


@pytest.mark.parametrize("seed", range(4))
def test_each_move_is_the_best_by_brute_force(seed, monkeypatch):
    monkeypatch.setattr(exchange, "_TABLE_SIZE", 16)  # so that counts pass the table's end
    text, classes = random_text(seed), exchange.SHORTLIST
    counted = pairs.count_pairs(text, 3, silent)
    neighbours = exchange.neighbours_of(counted.matrix)
    partition = exchange.first_partition(counted.matrix, classes)
    exchange.exchange(neighbours, partition, 0, len(counted.words), True)

    def assignment():
        return dict(zip(counted.words, partition.classes, strict=False))

    for index, word in enumerate(counted.words):
        before = bits(text, assignment())
        best = max(bits(text, assignment() | {word: other}) for other in range(classes))
        gain = exchange.exchange(neighbours, partition, index, index + 1, True)
        assert bits(text, assignment()) == pytest.approx(best)
        assert gain / counted.matrix.sum() / math.log(2) == pytest.approx(best - before, abs=1e-9)
    n = partition.pairs[::-1]
    steps = (n + 1) * np.log(n + 1) - n * np.log(np.maximum(n, 1))
    assert partition.steps[:, 0] == pytest.approx(steps, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_is_that_of_brute_force_merging(seed):
    text = random_text(seed)
    clusters = build_clusters(text, classes=9, min_count=3)
    paths = dict(zip(clusters.words, clusters.paths, strict=True))
    assert len(set(paths.values())) == 9

    def merged(a, b):
        return {word: a if path == b else path for word, path in paths.items()}

    while len(nodes := sorted(set(paths.values()))) > 1:
        a, b = max(combinations(nodes, 2), key=lambda pair: bits(text, merged(*pair)))
        assert (a, b) == (a[:-1] + "0", a[:-1] + "1")
        paths = {word: a[:-1] if path in (a, b) else path for word, path in paths.items()}


def test_planted_classes_are_found():
    rng = random.Random(0)
    text = [[f"{kind}{rng.randrange(8)}" for kind in "dnvp" * 3] for _ in range(300)]
    clusters = build_clusters(text, classes=4)
    kinds = {(word[0], path) for word, path in zip(clusters.words, clusters.paths, strict=True)}
    assert len(kinds) == len(set(clusters.paths)) == 4


def test_the_length_of_kernel_calls_changes_nothing(monkeypatch):
    expected = build_clusters(random_text(0), classes=6)
    monkeypatch.setattr(brown, "_STEPS_PER_CALL", 50)
    assert build_clusters(random_text(0), classes=6) == expected


@pytest.mark.parametrize(
    ("text", "paths"),
    [([], []), ([[]], []), ([["a"]], ["0"]), ([["a", "a"]], ["0"]), ([["a"], ["b"]], ["0", "1"])],
)
def test_tiny_texts(text, paths):
    assert build_clusters(text).paths == paths


def test_an_impossible_number_of_classes_is_refused():
    with pytest.raises(InputError, match="classes"):
        build_clusters([["a"]], classes=0)


def test_progress_rises_to_one_in_each_stage():
    stages = {}
    build_clusters(
        random_text(0), classes=5, progress=lambda s, d: stages.setdefault(s, []).append(d)
    )
    assert len(stages) == 3
    assert all(done == sorted(done) and done[-1] == 1 for done in stages.values())
