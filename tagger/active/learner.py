"""The loop's three steps over one pool: train, choose, suggest.

The web app's worker, `forenoon train` and the simulation all go through this class.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from tagger.active.confidence import doubt_scale, doubts
from tagger.active.going_on import first_weights, go_on
from tagger.active.pool import Pool
from tagger.active.strategies import STRATEGIES, Question
from tagger.arrays import Array, Indices, take_runs
from tagger.corpus import Document, TokenSpan, check_spans
from tagger.errors import InputError
from tagger.features.bundles import Features
from tagger.features.gathering import Gatherer
from tagger.features.lexicon import Lexicon, Resources, build_lexicon
from tagger.features.tokens import Tokens
from tagger.learn import perceptron
from tagger.learn.presets import PRESETS, extract
from tagger.learn.tags import TagSet
from tagger.learn.weights import Decoding, Weights
from tagger.lexicon.gazetteers import WordList
from tagger.model import Start, Tagger
from tagger.options import ModelOptions, check_label_count
from tagger.progress import Progress, silent
from tagger.text.segment import segment


class Suggestion(NamedTuple):
    spans: list[TokenSpan]
    doubts: list[float]  # one per word, from 0 (sure) to 1 (a tie)


class Learner:
    """Sentences are numbered in order across the documents. Their own spans are not read.

    It holds the features of all of them. For a pool too large for that, see sharded.py.
    """

    def __init__(
        self,
        text: Sequence[Document] | Tokens,
        lexicon: Lexicon,
        options: ModelOptions,
        start: Start | None = None,
    ) -> None:
        self.lexicon, self.options, self.start = lexicon, options, start
        self.preset = PRESETS[options.preset]
        self.tokens = (
            text if isinstance(text, Tokens) else Tokens(text, columns_for(options, start))
        )
        self.pool = Pool(self.tokens, lexicon)
        self._latest: tuple[Tagger, frozenset[str], Decoding] | None = None
        self._prepare()

    def _prepare(self) -> None:
        self.features = self._extract(self.tokens)

    def _extract(self, tokens: Tokens) -> Features:
        own = tokens.with_columns(self.options.columns)
        features = extract(self.preset.feature_set, own, self.lexicon)
        return (
            self.start.added_to(features, tokens, self.preset.tag_set) if self.start else features
        )

    def features_of(self, sentences: Indices) -> Features:
        """Of these sentences, which are in order, as they read in their documents."""
        return self.features.take(sentences)

    def decode(self, weights: Weights, focus: Collection[str] = ()) -> Decoding:
        """The tags and margins of the whole pool."""
        return weights.decode(self.features, margins=True, focus=focus)

    def over(self, tokens: Tokens, start: Start | None) -> "Learner":
        """A learner of the same kind and settings, for other tokens or from another start."""
        return Learner(tokens, self.lexicon, self.options, start)

    def with_seed(self, seed: int) -> "Learner":
        """A learner that shares these features and shuffles differently."""
        other = copy(self)
        other.options = replace(self.options, seed=seed)
        return other

    def train(
        self,
        answers: Mapping[int, Sequence[TokenSpan]],
        labels: Sequence[str],
        *,
        unknown: Mapping[int, Collection[str]] | None = None,
        progress: Progress = silent,
    ) -> Tagger:
        """`unknown` names, for a sentence, the labels that its answer says nothing about.

        With a start there may be no answers, and the result then tags as the start does.
        """
        check_label_count(labels)
        tags = self.preset.tag_set(labels)
        recipe = self.preset.recipe
        recipe = recipe.with_epochs(self.options.epochs or recipe.epochs)
        initial = first_weights(self.start, tags, recipe) if self.start else None
        if not answers:
            if initial is None:
                raise InputError("there are no labelled sentences to train on")
            return self._tagger(initial)
        sentences = np.array(sorted(answers))
        gold = perceptron.Gold(
            self._encode(tags, sentences, answers), _open_tags(tags, sentences, unknown or {})
        )
        features, rng = self.features_of(sentences), np.random.default_rng(self.options.seed)
        if initial is not None:
            return self._tagger(go_on(initial, features, gold, recipe, rng, progress)[0])
        return self._tagger(perceptron.train(features, gold, tags, recipe, rng, progress))

    def _tagger(self, weights: Weights) -> Tagger:
        return Tagger(weights, self.preset.feature_set, self.lexicon, self.options, self.start)

    def _encode(
        self, tags: TagSet, sentences: Indices, answers: Mapping[int, Sequence[TokenSpan]]
    ) -> Indices:
        encoded = []
        lengths = self.tokens.lengths[sentences]
        for sentence, length in zip(sentences.tolist(), lengths.tolist(), strict=True):
            check_spans(answers[sentence], length)
            encoded.append(tags.encode(answers[sentence], length))
        return np.fromiter(chain.from_iterable(encoded), np.int32)

    def choose(
        self,
        tagger: Tagger | None,
        *,
        answered: Collection[int],
        unavailable: Collection[int] = (),
        strategy: str,
        count: int,
        rng: np.random.Generator,
        focus: Collection[str] = (),
    ) -> list[int]:
        """The first `count` sentences of the ranking."""
        ranking = self.rank(tagger, answered, unavailable, strategy, rng, focus)
        return list(islice(ranking, count))

    def rank(
        self,
        tagger: Tagger | None,
        answered: Collection[int],
        unavailable: Collection[int],
        strategy: str,
        rng: np.random.Generator,
        focus: Collection[str] = (),
    ) -> Iterator[int]:
        """The open sentences, best first, and one only of each set of duplicates."""
        if not len(self.pool):
            return iter(())
        text_of = self.pool.text_of
        closed = text_of[np.fromiter(chain(answered, unavailable), np.int64)]
        shuffled = rng.permutation(np.flatnonzero(~np.isin(text_of, closed)))
        candidates = shuffled[np.sort(np.unique(text_of[shuffled], return_index=True)[1])]
        is_answered = np.zeros(len(self.pool), bool)
        is_answered[np.fromiter(answered, np.int64)] = True
        margins = None
        if tagger is not None and strategy != "random":
            margins = self._decode(tagger, frozenset(focus) & set(tagger.labels)).margins
        return STRATEGIES[strategy](Question(self.pool, candidates, is_answered, margins))

    def suggest(self, tagger: Tagger | None, sentences: Sequence[int]) -> list[Suggestion]:
        """The model's spans, or before there is one, the matches of labelled word lists."""
        if tagger is None or not len(sentences):
            chosen = np.asarray(sentences, np.int64)
            listed = zip(self.pool.listed(chosen), self.tokens.lengths[chosen], strict=True)
            return [Suggestion(spans, [0.0] * length) for spans, length in listed]
        decoding = self._decode(tagger)
        tokens, starts = take_runs(self.tokens.starts, np.asarray(sentences))
        spans = tagger.weights.tags.decode(decoding.tags[tokens], starts)
        unsure = np.split(
            doubts(decoding.margins[tokens], doubt_scale(decoding.margins)), starts[1:-1]
        )
        return [Suggestion(own, doubt.tolist()) for own, doubt in zip(spans, unsure, strict=True)]

    def _decode(self, tagger: Tagger, focus: frozenset[str] = frozenset()) -> Decoding:
        """`tagger` must come from this learner's `train`. The last result is kept for `suggest`."""
        if self._latest is None or self._latest[:2] != (tagger, focus):
            self._latest = None  # frees it before the next is made
            self._latest = tagger, focus, self.decode(tagger.weights, focus)
        return self._latest[2]


def columns_for(options: ModelOptions, start: Start | None) -> tuple[str, ...]:
    """The token columns that a learner's text must have."""
    return tuple(dict.fromkeys(options.columns + (start.tagger.columns if start else ())))


def _open_tags(tags: TagSet, sentences: Indices, unknown: Mapping[int, Collection[str]]) -> Array:
    open_tags = np.zeros((len(sentences), len(tags)), bool)
    known_sets: dict[frozenset[str], Array] = {}
    for row, sentence in enumerate(sentences.tolist()):
        if labels := frozenset(unknown.get(sentence, ())):
            if labels not in known_sets:
                known_sets[labels] = tags.of_labels(labels)
            open_tags[row] = known_sets[labels]
    return open_tags


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by going once round a tiny loop."""
    documents = [segment("Ada met Omar in Lima. Omar met Ada in Oslo. They met in Lima again.")]
    options = ModelOptions(language="und")
    resources = Resources(word_lists=[WordList("cities", [("Lima",)], "LOC")])
    learner = Learner(documents, build_lexicon(documents, options, resources), options)
    tagger = learner.train({0: [TokenSpan(4, 5, "LOC")]}, ["LOC"])
    rng = np.random.default_rng(0)
    for model in (None, tagger):
        learner.choose(model, answered=[0], strategy="balanced", count=1, rng=rng)
    tagger.predict(documents)
    Gatherer().add(["Ada"], np.array([1]), np.array([[0, 3]]))
