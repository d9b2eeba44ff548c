"""The HMM in a Learner's place, for simulations. It has no model file."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Self

import numpy as np

from tagger.active.confidence import doubts
from tagger.active.learner import Learner, Suggestion
from tagger.active.strategies import STRATEGIES, Question
from tagger.corpus import Document, TokenSpan
from tagger.errors import InputError
from tagger.features.tokens import Tokens
from tagger.learn.hmm.model import Hmm
from tagger.learn.hmm.text import Text
from tagger.learn.tags import StartContinue
from tagger.options import check_label_count


class HmmTagger:
    def __init__(self, hmm: Hmm) -> None:
        self.hmm = hmm

    def annotate(self, documents: Iterable[Document]) -> Iterator[Document]:
        documents = list(documents)
        text = Text.of(Tokens(documents))
        found = iter(self.hmm.tags.decode(self.hmm.decode(text).tags, text.starts))
        for document in documents:
            sentences = [replace(s, spans=next(found), unknown=()) for s in document.sentences]
            yield replace(document, sentences=sentences)


class HmmLearner:
    """`untrained` does what needs no model: it knows the pool, its duplicates and its lists."""

    def __init__(self, untrained: Learner) -> None:
        self._untrained, self.tokens = untrained, untrained.tokens
        self.start = untrained.start
        if self.start:
            raise InputError("the HMM cannot go on from another model")
        self._text = Text.of(self.tokens)

    def with_seed(self, seed: int) -> Self:
        """Counting has no chance in it."""
        return self

    def train(
        self,
        answers: Mapping[int, Sequence[TokenSpan]],
        labels: Sequence[str],
        *,
        unknown: Mapping[int, Collection[str]] | None = None,
    ) -> HmmTagger:
        """Every word outside a span counts as no name, whatever labels are `unknown` there."""
        check_label_count(labels)
        tags, sentences = StartContinue(labels), sorted(answers)
        encoded = (tags.encode(answers[s], int(self.tokens.lengths[s])) for s in sentences)
        gold = np.fromiter(chain.from_iterable(encoded), np.int64)
        return HmmTagger(Hmm(self._text.take(np.array(sentences)), gold, tags))

    def rank(
        self,
        tagger: HmmTagger | None,
        answered: Collection[int],
        unavailable: Collection[int],
        strategy: str,
        rng: np.random.Generator,
    ) -> Iterator[int]:
        if tagger is None or strategy == "random":
            return self._untrained.rank(None, answered, unavailable, strategy, rng)
        shuffled = self._untrained.rank(None, answered, unavailable, "random", rng)
        pool, margins = self._untrained.pool, tagger.hmm.decode(self._text).margins
        is_answered = np.isin(np.arange(len(pool)), list(answered))
        question = Question(pool, np.fromiter(shuffled, np.int64), is_answered, margins)
        return STRATEGIES[strategy](question)

    def suggest(self, tagger: HmmTagger | None, sentences: Sequence[int]) -> list[Suggestion]:
        """Doubts are on the scale of these sentences alone."""
        if tagger is None:
            return self._untrained.suggest(None, sentences)
        text = self._text.take(np.asarray(sentences))
        decoding = tagger.hmm.decode(text)
        spans = tagger.hmm.tags.decode(decoding.tags, text.starts)
        unsure = np.split(doubts(decoding.margins), text.starts[1:-1])
        return [Suggestion(own, doubt.tolist()) for own, doubt in zip(spans, unsure, strict=True)]
