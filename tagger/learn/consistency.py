"""One label per word per document: a first pass's tags vote on each word's repeats."""

import numpy as np

from tagger.arrays import Floats, Indices
from tagger.learn.tags import TagSet
from tagger.learn.vectors import padded

Votes = tuple[Floats, Indices]  # shares, row_of


def votes(tags: TagSet, found: Indices, group_of: Indices) -> Votes:
    """Token i's vote for each tag is shares[row_of[i]]: the share of its repeats with that label.

    Row 0 is all zeros. A token does not vote for itself.
    """
    members = np.flatnonzero(group_of >= 0)
    classes = len(tags.labels) + 1
    # Tokens with the same group and the same label see the same votes.
    cells = group_of[members].astype(np.int64) * classes + tags.label[found[members]] + 1
    counts = np.bincount(cells, minlength=(int(group_of.max(initial=0)) + 1) * classes)
    used = np.flatnonzero(counts)
    others = counts.reshape(-1, classes)[used // classes].astype(np.float32)
    others[np.arange(len(used)), used % classes] -= 1
    others /= others.sum(axis=1, keepdims=True) + 1

    shares = np.zeros((len(used) + 1, padded(len(tags))), np.float32)
    shares[1:, : len(tags)] = others[:, tags.label + 1]
    row_of = np.zeros(len(group_of), np.int64)
    row_of[members] = np.cumsum(counts > 0)[cells]
    return shares, row_of


def votes_within(span: slice, tags: TagSet, found: Indices, group_of: Indices) -> Votes:
    """The votes of the whole text for the tokens of a span. Other groups take no memory."""
    own = group_of[span]
    groups = np.unique(own[own >= 0])
    is_wanted = np.zeros(int(group_of.max(initial=0)) + 2, bool)  # the last is for -1
    is_wanted[groups] = True
    voters = np.flatnonzero(is_wanted[group_of])
    shares, rows = votes(tags, found[voters], np.searchsorted(groups, group_of[voters]))
    row_of = np.zeros(len(own), np.int64)
    row_of[own >= 0] = rows[slice(*np.searchsorted(voters, [span.start, span.stop]))]
    return shares, row_of
