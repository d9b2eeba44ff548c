"""How far chance in the choice of test sentences moves a score: the percentile bootstrap.

A tally is an integer array whose first axis runs over the units that are resampled, sentences or
documents, and whose last holds the correct, predicted and gold entities.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagger.corpus import TokenSpan

Tally = NDArray[np.int64]
Rates = NDArray[np.float64]
Sentences = Sequence[Sequence[TokenSpan]]

PERCENTILES = (2.5, 97.5)
INTERVAL_SAMPLES = 1000
ENOUGH_DOCUMENTS = 10
SIGNIFICANT_BELOW = 0.05
Z = 1.96
# Resampling cannot find an outcome that the set lacks, and finds too few of one that is rare in it.
ENOUGH_OF_EACH = 10  # right and wrong entities
ENOUGH_DIFFERING = 6  # units; with fewer, no difference can be significant by the sign test
CELLS_AT_ONCE = 2_000_000  # bounds the memory of a resampling


class Difference(NamedTuple):
    """The second's F1 less the first's, its 95% interval, and the two-sided p of no difference."""

    difference: float
    low: float
    high: float
    p: float


def tally(gold: Sentences, predicted: Sentences, labels: Sequence[str]) -> Tally:
    """[sentence, label, 3]. `labels` must hold the label of every span."""
    place = {label: 3 * number for number, label in enumerate(labels)}
    width, cells = 3 * len(labels), []
    for row, (wanted, found) in enumerate(zip(gold, predicted, strict=True)):
        for column, spans in enumerate((set(wanted).intersection(found), found, wanted)):
            cells += [row * width + place[label] + column for _, _, label in spans]
    counts = np.bincount(np.array(cells, np.int64), minlength=len(gold) * width)
    return counts.reshape(len(gold), len(labels), 3)


def has_enough_documents(documents: Sequence[int]) -> bool:
    """Whether the documents, one named for each sentence, are many and even enough to resample."""
    _, sizes = np.unique(documents, return_counts=True)
    return len(sizes) >= ENOUGH_DOCUMENTS and 2 * sizes.max() <= len(documents)


def by_document(counts: Tally, documents: Sequence[int]) -> Tally:
    """A document repeats its names, and so its errors: its sentences are not independent."""
    ids, rows = np.unique(documents, return_inverse=True)
    summed = np.zeros((len(ids), *counts.shape[1:]), np.int64)
    np.add.at(summed, rows, counts)
    return summed


def rates(counts: Tally | Rates) -> Rates:
    """Precision, recall and F1 in the place of the three counts. 0 of 0 is 0."""
    correct, predicted, gold = np.moveaxis(counts, -1, 0)
    wholes = np.stack([predicted, gold, (predicted + gold) / 2], axis=-1)
    return 100 * correct[..., None] / np.maximum(wholes, 0.5)


def band(counts: Tally, *, samples: int, rng: np.random.Generator) -> Rates:
    """The 95% intervals of a tally [unit, ..., 3], as [..., rate, low and high]."""
    resampled = rates(resampled_totals(counts, samples, rng))
    return np.moveaxis(np.percentile(resampled, PERCENTILES, axis=0), 0, -1)


def interval(counts: Tally) -> list[list[float]]:
    """The band of one tally [unit, 3], as every page and command shows it.

    A generator for each, so that neither the other labels nor their names move the result.
    """
    resampled = band(counts, samples=INTERVAL_SAMPLES, rng=np.random.default_rng(0))
    return _widened(resampled.tolist(), counts.sum(axis=0).tolist())


def _widened(bounds: Sequence[Sequence[float]], totals: Sequence[int]) -> list[list[float]]:
    """A band that also holds Wilson's interval, for each rate whose bootstrap cannot be trusted.

    That is a rate with few right or few wrong entities, or with the same score in every unit.
    """
    correct, predicted, gold = totals
    wider = []
    # F1 is 2J / (1 + J), where J is the share of right ones among all predicted or gold entities.
    wholes = {"precision": predicted, "recall": gold, "f1": predicted + gold - correct}
    for (rate, whole), (low, high) in zip(wholes.items(), bounds, strict=True):
        if min(correct, whole - correct) < ENOUGH_OF_EACH or low == high:
            shares = _wilson(correct, whole)
            least, most = (100 * (2 * x / (1 + x) if rate == "f1" else x) for x in shares)
            low, high = min(low, least), max(high, most)
        wider.append([low, high])
    return wider


def _wilson(hits: int, trials: int) -> tuple[float, float]:
    """The 95% score interval of a share (Wilson 1927)."""
    if not trials:
        return 0.0, 1.0
    middle, reach = hits + Z**2 / 2, Z * sqrt(hits * (trials - hits) / trials + Z**2 / 4)
    low, high = (middle - reach) / (trials + Z**2), (middle + reach) / (trials + Z**2)
    return (low if hits else 0.0), (high if hits < trials else 1.0)


def paired_bootstrap(
    gold: Sentences,
    first: Sentences,
    second: Sentences,
    *,
    samples: int = 10_000,
    rng: np.random.Generator,
) -> Difference:
    """Score two taggers on the same resampled sentences (Koehn 2004).

    p is twice the share of samples that the better tagger fails to win, since which of them is
    the better was not said beforehand. It is below 0.05 when the interval leaves out 0. A lead in
    too few sentences to be significant gets the sign test's p instead.
    """
    labels = sorted({span[2] for side in (gold, first, second) for row in side for span in row})
    counts = np.stack([tally(gold, side, labels).sum(axis=1) for side in (first, second)], axis=1)
    observed = rates(counts.sum(axis=0))[:, 2]
    f1 = rates(resampled_totals(counts, samples, rng))[..., 2]
    differences = f1[:, 1] - f1[:, 0]
    low, high = np.percentile(differences, PERCENTILES)
    against = min(int((differences <= 0).sum()), int((differences >= 0).sum()))
    p = min(1.0, 2 * (against + 1) / (samples + 1))
    difference = float(observed[1] - observed[0])
    differing = int((counts[:, 0] != counts[:, 1]).any(axis=1).sum())
    if differing and (differing < ENOUGH_DIFFERING or low == high):
        # As many entities as a set of this size may hide could go the other way.
        unseen = 100 * _wilson(0, int(counts[:, 0, 2].sum()))[1]
        low, high = (
            max(-100, min(low, difference - unseen)),
            min(100, max(high, difference + unseen)),
        )
    if differing < ENOUGH_DIFFERING:
        low, high = min(low, 0), max(high, 0)
        p = p if p >= SIGNIFICANT_BELOW else 2 * 0.5**differing
    return Difference(difference, float(low), float(high), p)


def resampled_totals(counts: Tally, samples: int, rng: np.random.Generator) -> Rates:
    """[sample, ..., 3]: the sums over as many units as there are, drawn with replacement."""
    shape = (samples, *counts.shape[1:])
    if not counts.size:
        return np.zeros(shape)
    # Most sentences have the same few counts, so it is enough to draw how often each kind comes.
    kinds, frequency = np.unique(counts.reshape(len(counts), -1), axis=0, return_counts=True)
    step = max(1, CELLS_AT_ONCE // len(kinds))
    totals = [
        rng.multinomial(len(counts), frequency / len(counts), min(step, samples - done))
        @ kinds.astype(float)
        for done in range(0, samples, step)
    ]
    return np.concatenate(totals).reshape(shape)
