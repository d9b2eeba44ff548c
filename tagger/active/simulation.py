"""The labelling loop, with a labelled corpus in the annotator's place."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple, Protocol

import numpy as np

from tagger.active.learner import Suggestion
from tagger.active.schedule import batch_words
from tagger.corpus import Document, TokenSpan, labels_of, sentences_of
from tagger.errors import InputError
from tagger.features.tokens import Tokens
from tagger.model import Start
from tagger.progress import Progress, silent
from tagger.scoring.corrections import count_corrections
from tagger.scoring.documents import score_documents
from tagger.scoring.exact import Score, Scorer, score


class Point(NamedTuple):
    """One run's state at a budget. It has labelled at most `words` words."""

    words: int
    sentences: int
    entities: int
    corrections: int | None  # None if not counted, as for the whole pool, which needs no loop
    score: Score


class AnyTagger(Protocol):
    def annotate(self, documents: Iterable[Document]) -> Iterator[Document]: ...


class AnyLearner(Protocol):
    """What a simulation asks of a Learner. A `tagger` is None or one that its `train` gave."""

    tokens: Tokens
    start: Start | None

    def with_seed(self, seed: int) -> "AnyLearner": ...

    def train(
        self,
        answers: Mapping[int, Sequence[TokenSpan]],
        labels: Sequence[str],
        *,
        unknown: Mapping[int, Collection[str]] | None = None,
    ) -> AnyTagger: ...

    def rank(
        self,
        tagger: Any,
        answered: Collection[int],
        unavailable: Collection[int],
        strategy: str,
        rng: np.random.Generator,
    ) -> Iterator[int]: ...

    def suggest(self, tagger: Any, sentences: Sequence[int]) -> list[Suggestion]: ...


class Simulation:
    """`learner` holds the sentences of `pool`. Those that are not labelled are never chosen."""

    def __init__(
        self,
        learner: AnyLearner,
        pool: Sequence[Document],
        test: Sequence[Document],
        scorer: Scorer = score,
    ) -> None:
        self._learner, self._test, self._labels = learner, test, labels_of(pool)
        self._scorer = scorer
        self._answers = answers_in(pool)
        self._lengths = learner.tokens.lengths.tolist()
        self._pool_words = sum(self._lengths[sentence] for sentence in self._answers)
        self._unavailable = [s for s in range(len(self._lengths)) if s not in self._answers]
        self._unknown = unknown_in(pool)
        if not self._labels:
            raise InputError("the pool has no labelled entities to answer from")
        if not labels_of(test):
            raise InputError("the test set has no labelled entities to score against")

    def run(
        self,
        strategy: str,
        budgets: Sequence[int],
        seed: int,
        progress: Progress = silent,
        *,
        corrections: bool = True,
    ) -> list[Point]:
        """A point for each budget, smallest first. No point depends on the other budgets.

        Without `corrections`, the random strategy gives the same scores much sooner: nothing
        then needs a model between budgets.
        """
        learner = self._learner.with_seed(seed)
        retrain = corrections or strategy != "random"
        served = self._serve(learner, strategy, np.random.default_rng(seed), retrain)
        partial = sorted({budget for budget in budgets if budget < self._pool_words})
        points: list[Point] = []
        answered: list[int] = []
        words = corrected = 0
        waiting = next(served, None)
        for budget in partial:
            while waiting is not None and words + self._lengths[waiting[0]] <= budget:
                answered.append(waiting[0])
                words += self._lengths[waiting[0]]
                corrected += count_corrections(waiting[1], self._answers[waiting[0]])
                progress("Labelling", words / partial[-1])
                waiting = next(served, None)
            counted = corrected if corrections else None
            points.append(self._measure(learner, answered, budget, counted))
        if max(budgets) >= self._pool_words:
            points.append(self._measure(learner, list(self._answers), self._pool_words, None))
        progress("Labelling", 1)
        return points

    def _serve(
        self, learner: AnyLearner, strategy: str, rng: np.random.Generator, retrain: bool
    ) -> Iterator[tuple[int, list[TokenSpan]]]:
        """Sentences in the order in which an annotator meets them, each with its suggestion."""
        answered: list[int] = []
        tagger, words = self._train(learner, []) if learner.start else None, 0
        while True:
            batch, enough = [], words + batch_words(words)
            for sentence in learner.rank(tagger, answered, self._unavailable, strategy, rng):
                batch.append(sentence)
                words += self._lengths[sentence]
                if words >= enough:
                    break
            if not batch:
                return
            suggestions = learner.suggest(tagger, batch)
            yield from zip(batch, (suggestion.spans for suggestion in suggestions), strict=True)
            answered += batch
            if retrain and (tagger or any(self._answers[sentence] for sentence in answered)):
                tagger = self._train(learner, answered)

    def _train(self, learner: AnyLearner, sentences: Sequence[int]) -> AnyTagger:
        answers = {sentence: self._answers[sentence] for sentence in sentences}
        return learner.train(answers, self._labels, unknown=self._unknown)

    def _measure(
        self, learner: AnyLearner, answered: Sequence[int], words: int, corrections: int | None
    ) -> Point:
        result = Score(0, 0, len([span for d in self._test for span in d.spans or ()]))
        if answered or learner.start:
            tagged = self._train(learner, answered).annotate(self._test)
            result = score_documents(self._test, tagged, self._scorer)
        entities = sum(len(self._answers[sentence]) for sentence in answered)
        return Point(words, len(answered), entities, corrections, result)


def answers_in(documents: Sequence[Document]) -> dict[int, list[TokenSpan]]:
    """The spans of the labelled sentences, by the number that a Learner gives each."""
    numbered = enumerate(sentences_of(documents))
    return {number: sentence.spans for number, sentence in numbered if sentence.spans is not None}


def unknown_in(documents: Sequence[Document]) -> dict[int, tuple[str, ...]]:
    return {n: s.unknown for n, s in enumerate(sentences_of(documents)) if s.unknown}


def mean_curve(runs: Sequence[Sequence[Point]]) -> list[dict[str, Any]]:
    return [_mean_point(points) for points in zip(*runs, strict=True)]


def _mean_point(points: Sequence[Point]) -> dict[str, Any]:
    f1s = [point.score.f1 for point in points]
    corrections = [point.corrections for point in points if point.corrections is not None]
    return {
        "words": points[0].words,
        "f1": fmean(f1s),
        "f1_standard_error": stdev(f1s) / len(f1s) ** 0.5 if len(f1s) > 1 else None,
        "precision": fmean(point.score.precision for point in points),
        "recall": fmean(point.score.recall for point in points),
        "sentences": fmean(point.sentences for point in points),
        "entities": fmean(point.entities for point in points),
        "corrections": fmean(corrections) if corrections else None,
    }
