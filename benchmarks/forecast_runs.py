"""Single simulated runs, with what a live project stores of them: counts for each sentence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tagger.active.learner import Learner
from tagger.active.schedule import batch_words
from tagger.active.simulation import answers_in
from tagger.arrays import Array
from tagger.corpus import Document, labels_of, sentences_of
from tagger.features.lexicon import build_lexicon
from tagger.model import Tagger
from tagger.options import ModelOptions
from tagger.scoring.bootstrap import Tally, tally

KNOWN, FORETOLD = 10_000, 20_000  # words
MILESTONE_GROWTH = 1.1


class Run(NamedTuple):
    """Its points are the milestones up to FORETOLD words, and then the whole pool."""

    strategy: str
    words: Array  # [point]
    sentences: Array  # [point]
    counts: Tally  # [held-out sentence, point, 3]
    documents: Array  # [held-out sentence]
    lengths: Array  # [held-out sentence]


def split_off_a_fifth(documents: Sequence[Document]) -> tuple[list[Document], list[Document]]:
    """The first four fifths of the sentences, and the rest."""
    placed = [(number, s) for number, d in enumerate(documents) for s in d.sentences]
    cut = len(placed) * 4 // 5
    first, rest = (
        [
            replace(documents[number], sentences=[sentence for _, sentence in group])
            for number, group in groupby(part, lambda pair: pair[0])
        ]
        for part in (placed[:cut], placed[cut:])
    )
    return first, rest


def simulate_runs(
    pool: Sequence[Document], held_out: Sequence[Document], language: str, strategies: Sequence[str]
) -> Iterator[Run]:
    """A run for each entry of `strategies`, with seeds from 0."""
    options = ModelOptions(language=language)
    learner = Learner(pool, build_lexicon(pool, options), options)
    tested = Learner(held_out, learner.lexicon, options)  # holds the features for every model
    gold = [sentence.spans or [] for sentence in sentences_of(held_out)]
    labels, answers = labels_of([*pool, *held_out]), answers_in(pool)
    documents = np.repeat(np.arange(len(held_out)), [len(d.sentences) for d in held_out])

    def point(tagger: Tagger, answered: Sequence[int]) -> tuple[int, int, Tally]:
        tags = tagger.weights.decode(tested.features).tags
        found = tagger.weights.tags.decode(tags, tested.tokens.starts)
        words = int(learner.tokens.lengths[list(answered)].sum())
        return words, len(answered), tally(gold, found, labels).sum(axis=1)

    whole = point(learner.train(answers, labels_of(pool)), list(answers))
    for seed, strategy in enumerate(strategies):
        points = [point(*each) for each in _milestones(learner.with_seed(seed), pool, strategy)]
        words, sentences, counts = zip(*points, whole, strict=True)
        stacked = np.stack(counts, axis=1)
        lengths = tested.tokens.lengths
        yield Run(strategy, np.array(words), np.array(sentences), stacked, documents, lengths)


def _milestones(
    learner: Learner, pool: Sequence[Document], strategy: str
) -> Iterator[tuple[Tagger, list[int]]]:
    """The simulation's loop. A batch also ends at KNOWN and at FORETOLD words."""
    answers, labels, lengths = answers_in(pool), labels_of(pool), learner.tokens.lengths.tolist()
    rng = np.random.default_rng(learner.options.seed)
    answered: list[int] = []
    tagger, words, last = None, 0, 0
    while words < FORETOLD:
        mark = KNOWN if words < KNOWN else FORETOLD
        enough = min(words + batch_words(words), mark)
        for sentence in learner.rank(tagger, list(answered), (), strategy, rng):
            answered.append(sentence)
            words += lengths[sentence]
            if words >= enough:
                break
        else:
            raise ValueError(f"the pool has fewer than {FORETOLD:,} words")
        tagger = learner.train({sentence: answers[sentence] for sentence in answered}, labels)
        if words >= min(MILESTONE_GROWTH * last, mark):
            last = words
            yield tagger, answered
