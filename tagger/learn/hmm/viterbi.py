"""The HMM's best path and margins. Unlike the perceptron's, its moves depend on the words.

There are C classes, and C also numbers the sentence's edge. Tag 2c opens a run of class c, and
tag 2c + 1 continues one.
"""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Indices
from tagger.compiled import kernel


class Lattice(NamedTuple):
    """Log probabilities for N tokens, which are of K kinds. Kind K comes before a sentence."""

    starts: Indices  # [S + 1]
    kind: Indices  # [N]
    leave: Array  # [K + 1, C + 1, C + 1]: after this word a run ends, and this class follows
    enter: Array  # [K, C + 1, C]: after that class, this word opens a run of this class
    stay: Array  # [N, C]: the run goes on, with this token


@kernel
def best_paths(lattice: Lattice, tags: Indices, margins: Array) -> None:
    """A token's margin is the best path's score, less the best with another tag for that token."""
    starts, kind, leave, enter, stay = lattice
    edge, longest = stay.shape[1], np.diff(starts).max()
    ahead = np.empty((longest, 2 * edge))
    came_from = np.empty((longest, edge), np.int64)
    behind, further = np.empty(edge), np.empty(edge)
    for sentence in range(len(starts) - 1):
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        # ahead[i, t] is the best score of a path from the start through token i with tag t.
        for new in range(edge):
            ahead[0, 2 * new] = leave[-1, edge, new] + enter[kind[first], edge, new]
            ahead[0, 2 * new + 1] = -np.inf
        for i in range(1, length):
            before, now = kind[first + i - 1], kind[first + i]
            ahead[i] = -np.inf
            for old in range(edge):
                so_far = ahead[i - 1, _better_tag(ahead, i - 1, old)]
                ahead[i, 2 * old + 1] = so_far + stay[first + i, old]
                for new in range(edge):
                    score = so_far + leave[before, old, new] + enter[now, old, new]
                    if score > ahead[i, 2 * new]:
                        ahead[i, 2 * new], came_from[i, new] = score, old

        # behind[c] is the best score of the rest of a path that has token i in class c.
        behind[:] = leave[kind[first + length - 1], :edge, edge]
        chosen, best = 0, -np.inf
        for tag in range(2 * edge):
            if ahead[length - 1, tag] + behind[tag // 2] > best:
                chosen, best = tag, ahead[length - 1, tag] + behind[tag // 2]
        for i in range(length - 1, -1, -1):
            second = -np.inf
            for tag in range(2 * edge):
                if tag != chosen:
                    second = max(second, ahead[i, tag] + behind[tag // 2])
            tags[first + i], margins[first + i] = chosen, max(best - second, 0)
            if i == 0:
                break
            old = chosen // 2 if chosen % 2 else came_from[i, chosen // 2]
            chosen = _better_tag(ahead, i - 1, old)
            before, now = kind[first + i - 1], kind[first + i]
            further[:] = behind
            for old in range(edge):
                behind[old] = stay[first + i, old] + further[old]
                for new in range(edge):
                    score = leave[before, old, new] + enter[now, old, new] + further[new]
                    behind[old] = max(behind[old], score)


@kernel
def _better_tag(ahead: Array, token: int, name_class: int) -> int:
    return 2 * name_class + (ahead[token, 2 * name_class + 1] > ahead[token, 2 * name_class])
