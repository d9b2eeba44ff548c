"""Counting adjacent words, in memory that follows the distinct pairs and not the text."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import sparse

from tagger.progress import Progress

_BATCH_WORDS = 2_000_000
_BREAK = -1


@dataclass(frozen=True)
class Pairs:
    """The words that are frequent enough, most frequent first, and how often each follows each.

    `matrix[a, b]` counts a before b. Its last row and column stand for all the rarer words.
    """

    words: list[str]
    counts: list[int]
    matrix: sparse.csr_array


def count_pairs(sentences: Iterable[Sequence[str]], min_count: int, progress: Progress) -> Pairs:
    numbers: dict[str, int] = defaultdict(count().__next__)
    matrix = sparse.csr_array((0, 0), dtype=np.int64)
    counts = np.zeros(0, np.int64)
    for batch in _batches(sentences, numbers, progress):
        size = len(numbers)
        counts = np.bincount(batch[batch != _BREAK], minlength=size) + np.pad(
            counts, (0, size - len(counts))
        )
        matrix.resize((size, size))
        matrix = matrix + _pairs_in(batch, size)

    # Words of equal count stay in the order they were met.
    kept = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= min_count)]
    ranks = np.full(len(counts), len(kept), np.int32)
    ranks[kept] = np.arange(len(kept))
    cells = matrix.tocoo()
    shape = (len(kept) + 1, len(kept) + 1)
    matrix = sparse.csr_array((cells.data, (ranks[cells.row], ranks[cells.col])), shape=shape)
    words = list(numbers)
    return Pairs([words[number] for number in kept.tolist()], counts[kept].tolist(), matrix)


def _batches(
    sentences: Iterable[Sequence[str]], numbers: dict[str, int], progress: Progress
) -> Iterator[np.ndarray]:
    """Word numbers, with a break after each sentence."""
    batch: list[int] = []
    number_of = numbers.__getitem__
    for index, sentence in enumerate(sentences):
        if index % 10_000 == 0:
            progress("Counting words", 0.0)  # a stream's length is unknown
        batch += map(number_of, sentence)
        batch.append(_BREAK)
        if len(batch) >= _BATCH_WORDS:
            yield np.frombuffer(array("i", batch), np.intc)
            batch = []
    yield np.frombuffer(array("i", batch), np.intc)
    progress("Counting words", 1.0)


def _pairs_in(batch: np.ndarray, size: int) -> sparse.csr_array:
    within = (batch[:-1] != _BREAK) & (batch[1:] != _BREAK)
    keys = batch[:-1][within].astype(np.int64) << 32 | batch[1:][within]
    keys, counts = np.unique(keys, return_counts=True)
    cells = ((keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32))
    return sparse.csr_array((counts, cells), shape=(size, size))
