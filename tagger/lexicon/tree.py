"""Brown's greedy merges: again and again, join the two classes that lose the least information.

`change[a, b]`, for a < b, is what merging a and b would do to the objective of exchange.py. Every
third class adds a term to it, so a merge only swaps the terms of the classes that it joined.
"""

import numpy as np

from tagger.compiled import kernel
from tagger.lexicon.exchange import n_log_n
from tagger.progress import Progress

_STAGE = "Building the tree"


def class_paths(pairs: np.ndarray, table: np.ndarray, progress: Progress) -> list[str]:
    """The path of each class. `pairs` is [side, class, class]; its last class is only context."""
    pairs = pairs.copy()
    classes = pairs.shape[1] - 1
    totals = pairs.sum(axis=2)
    live = np.arange(classes)
    change = np.zeros((classes, classes))
    for a in range(classes):
        progress(_STAGE, 0.3 * a / classes)
        _measure(pairs, totals, table, change, a, live[a + 1 :])

    merges = []
    while len(live) > 1:
        progress(_STAGE, 1 - 0.7 * (len(live) / classes) ** 3)
        a, b = _best_merge(change, live)
        merges.append((a, b))
        live = live[live != b]
        others = live[live != a]
        _merge(pairs, totals, table, change, a, b, others)
        _measure(pairs, totals, table, change, a, others)
    progress(_STAGE, 1.0)

    paths = ["" if merges else "0"] * classes
    for a, b in reversed(merges):
        paths[a], paths[b] = paths[a] + "0", paths[a] + "1"
    return paths


@kernel
def _pooling(table: np.ndarray, x: int, y: int) -> float:
    return n_log_n(table, x + y) - n_log_n(table, x) - n_log_n(table, y)


@kernel
def _measure(
    pairs: np.ndarray,
    totals: np.ndarray,
    table: np.ndarray,
    change: np.ndarray,
    a: int,
    others: np.ndarray,
) -> None:
    """Work out from scratch the change of merging a with each of the others."""
    contexts = (np.flatnonzero(pairs[0, a]), np.flatnonzero(pairs[1, a]))
    for b in others:
        aa, ab, ba, bb = pairs[0, a, a], pairs[0, a, b], pairs[0, b, a], pairs[0, b, b]
        total = (
            _pooling(table, aa, ab) + _pooling(table, ba, bb) + _pooling(table, aa + ab, ba + bb)
        )
        for side in range(2):
            total -= _pooling(table, totals[side, a], totals[side, b])
            for c in contexts[side]:
                if c != a and c != b:
                    total += _pooling(table, pairs[side, a, c], pairs[side, b, c])
        change[min(a, b), max(a, b)] = total


@kernel
def _best_merge(change: np.ndarray, live: np.ndarray) -> tuple[int, int]:
    a, b, most = live[0], live[1], -np.inf
    for i in range(len(live)):
        for j in range(i + 1, len(live)):
            if change[live[i], live[j]] > most:
                a, b, most = live[i], live[j], change[live[i], live[j]]
    return a, b


@kernel
def _merge(
    pairs: np.ndarray,
    totals: np.ndarray,
    table: np.ndarray,
    change: np.ndarray,
    a: int,
    b: int,
    others: np.ndarray,
) -> None:
    """Pour b into a, and update the change of every merge among the others."""
    for side in range(2):
        with_a, with_b = pairs[side, a], pairs[side, b]
        touched = others[with_a[others] + with_b[others] > 0]
        xs, ys = with_a[touched], with_b[touched]
        alone = np.array([_pooling(table, xs[i], ys[i]) for i in range(len(touched))])
        for i in range(len(touched)):
            row = change[touched[i]]
            for j in range(i + 1, len(touched)):
                row[touched[j]] += (
                    _pooling(table, xs[i] + xs[j], ys[i] + ys[j]) - alone[i] - alone[j]
                )
    for side in range(2):
        totals[side, a] += totals[side, b]
        for c in range(pairs.shape[1]):
            pairs[side, a, c] += pairs[side, b, c]
            pairs[side, b, c] = 0
        for c in range(pairs.shape[1]):
            pairs[side, c, a] += pairs[side, c, b]
            pairs[side, c, b] = 0
