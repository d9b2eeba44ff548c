"""Random small problems, and the MEMM's equations written out slowly."""

from itertools import pairwise, product

import numpy as np
from scipy.special import softmax

from tagger.corpus import TokenSpan
from tagger.learn.memm.model import Memm
from tagger.learn.perceptron import Gold
from tests.tagger.brute_force import features_of, token_keys


def random_text(rng, tags, count, longest=4, words=6):
    lengths = rng.integers(1, longest + 1, count)
    features = features_of([rng.integers(1, words + 1, (n, 2)).tolist() for n in lengths])
    values = rng.uniform(0.5, 1.5, len(features.values)).astype(np.float32)
    right = []
    for length in lengths.tolist():
        start, end = sorted(rng.choice(length + 1, 2, replace=False).tolist())
        spans = [TokenSpan(start, end, str(rng.choice(tags.labels)))] * (rng.random() < 0.8)
        right += tags.encode(spans, length)
    gold = Gold(np.array(right, np.int32), np.zeros((count, len(tags)), bool))
    return features._replace(values=values), gold


def random_memm(rng, features, tags):
    """It knows most of the features, and has weights for most of their tags."""
    keys = rng.permutation(np.unique(features.keys))[1:]
    rows = rng.normal(0, 1.5, (len(keys), len(tags))) * (rng.random((len(keys), len(tags))) < 0.7)
    return Memm.of_matrix(keys, rows, rng.normal(0, 1.5, (len(tags) + 1, len(tags))))


def local(model, features, token):
    """[T + 1, T]: P(the column's tag | the row's before it, this word)."""
    starts, tags, weights = model.rows
    votes = np.zeros(model.moves.shape[1])
    for _, key, value in token_keys(features, token):
        for row in np.flatnonzero(model.keys == np.uint64(key)):
            own = slice(starts[row], starts[row + 1])
            votes[tags[own]] += value * weights[own].astype(float)
    return softmax(votes + model.moves, axis=1)


def path_probabilities(model, features, tags, sentence):
    """Every legal path, with the product of its local probabilities."""
    tokens = range(*features.sentence_starts[sentence : sentence + 2])
    tables, edge = [local(model, features, token) for token in tokens], len(tags)
    legal = tags.legal_moves()
    return {
        path: np.prod([t[move] for t, move in zip(tables, pairwise((edge, *path)), strict=True)])
        for path in product(range(edge), repeat=len(tokens))
        if all(legal[move] for move in pairwise((edge, *path, edge)))
    }


def previous_tags(features, gold, tags):
    firsts = set(features.sentence_starts.tolist())
    return [len(tags) if i in firsts else gold.tags[i - 1] for i in range(len(gold.tags))]


def weights_of(model, keys):
    return np.vstack([model.matrix(keys).toarray(), model.moves])
