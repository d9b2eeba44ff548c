"""Slow, obvious versions of the lattice, for tests to hold the kernels against."""

from itertools import pairwise, product

import numpy as np

from tagger.arrays import starts_of
from tagger.features.bundles import Column, join_slots, slot_of_columns


def features_of(sentences, slots=("a", "b")):
    """A sentence is a list of tokens, and a token has one positive number per slot."""
    tokens = np.array([token for sentence in sentences for token in sentence], np.uint64)
    own = np.arange(len(tokens))
    built = [slot_of_columns(name, own, [Column("", tokens[:, i])]) for i, name in enumerate(slots)]
    return join_slots(built, starts_of([len(sentence) for sentence in sentences]))


def token_keys(features, token):
    """The (slot name, key, value) of each of a token's features."""
    return [
        (slot, int(features.keys[entry]), float(features.values[entry]))
        for slot, bundle in zip(features.slots, features.bundle_of[token], strict=True)
        for entry in range(features.starts[bundle], features.starts[bundle + 1])
    ]


def all_paths(tags, scores, transitions):
    """Every legal path with its score. scores is [words, T]."""
    legal, edge = tags.legal_moves(), len(tags)
    found = {}
    for path in product(range(edge), repeat=len(scores)):
        moves = list(pairwise((edge, *path, edge)))
        if all(legal[move] for move in moves):
            total = sum(scores[i][tag] for i, tag in enumerate(path))
            found[path] = total + sum(transitions[move] for move in moves)
    return found
