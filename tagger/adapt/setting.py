"""What all methods share: each piece is built when first asked for, and once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from tagger.active.learner import Learner
from tagger.adapt.parts import Part, f1_on, labelled_part
from tagger.adapt.task import Task, has_names
from tagger.corpus import Document
from tagger.features.bundles import Features
from tagger.features.lexicon import Lexicon, build_lexicon
from tagger.features.tokens import Tokens
from tagger.learn import perceptron
from tagger.learn.perceptron import Gold, Recipe
from tagger.learn.presets import PRESETS, extract
from tagger.learn.weights import Weights
from tagger.model import Tagger
from tagger.options import check_label_count
from tagger.progress import Progress, silent

Value = TypeVar("Value")

# Methods that learn from the target text see this much of it. Clusters are built from it all.
SAMPLE_WORDS = 200_000
# A longer document is sampled in stretches, so that one huge document is no obstacle.
STRETCH_SENTENCES = 200
# Scoring an epoch takes time, so a recipe with more than these is scored at each quarter.
MOST_LOOKS = 10
# The best of several epochs is partly luck, so an early one must beat the last by this much F1.
EARLY_GAIN = 0.3


class Setting:
    """`progress` is that of the method now running; `run_method` sets it."""

    def __init__(self, task: Task, progress: Progress = silent) -> None:
        check_label_count(task.labels)
        self.task, self.progress = task, progress
        self.preset = PRESETS[task.options.preset]
        self.tags = self.preset.tag_set(task.labels)
        recipe = self.preset.recipe
        self.recipe = recipe.with_epochs(task.options.epochs or recipe.epochs)
        self._kept: dict[Hashable, Any] = {}
        self._epochs: WeakKeyDictionary[Weights, int] = WeakKeyDictionary()

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """For what a method's seeds share. Tune with `task.options.seed`, whichever seed asks."""
        if key not in self._kept:
            self._kept[key] = compute()
        value: Value = self._kept[key]
        return value

    def prepare(self, progress: Progress) -> None:
        """Report there from now on, and build what every method needs."""
        self.progress = progress
        _ = self.lexicon

    @cached_property
    def lexicon(self) -> Lexicon:
        task = self.task
        text = [*task.source, *task.target_labelled, *task.target]
        return build_lexicon(text, task.options, task.resources, progress=self.progress)

    def features_of(self, documents: Sequence[Document]) -> Features:
        tokens = Tokens(documents, self.task.options.columns)
        return extract(self.preset.feature_set, tokens, self.lexicon)

    def part_of(self, documents: Sequence[Document]) -> Part:
        return labelled_part(documents, self.features_of(documents), self.tags)

    @cached_property
    def source(self) -> Part:
        return self.part_of(self.task.source)

    @cached_property
    def labelled(self) -> Part:
        return self.part_of(self.task.target_labelled)

    @cached_property
    def dev(self) -> Part:
        return self.part_of(self.task.dev)

    @cached_property
    def target_sample(self) -> list[Document]:
        return sample(self.task.target, SAMPLE_WORDS, self.task.options.seed)

    @cached_property
    def target(self) -> Features:
        """Of `target_sample`."""
        return self.features_of(self.target_sample)

    def plain(self, seed: int) -> Weights:
        """The model of the source's labelled text."""
        return self.once(
            ("plain", seed), lambda: self.fit(self.source.features, self.source.gold, seed)
        )

    def unadapted(self, seed: int) -> Tagger:
        """`plain`, or without labelled source text the source model under the task's labels."""
        if has_names(self.task.source):
            return self.tagger(self.plain(seed))
        return self.once("source model", self._mapped_model)

    def _mapped_model(self) -> Tagger:
        task = self.task
        learner = Learner(task.dev[:1], self.lexicon, task.options, start=task.source_model)
        return learner.train({}, task.labels)

    def fit(
        self, features: Features, gold: Gold, seed: int, recipe: Recipe | None = None
    ) -> Weights:
        """A perceptron, stopped at the epoch that is best on development data."""
        rng = np.random.default_rng(seed)
        recipe = recipe or self.recipe
        if self.task.options.epochs or not has_names(self.task.dev):
            return perceptron.train(features, gold, self.tags, recipe, rng, self.progress)
        best: list[tuple[float, int, Weights]] = []

        def look(epoch: int, weights: Weights) -> None:
            f1 = self.dev_f1(weights)
            if not best or f1 >= best[0][0]:
                best[:] = [(f1, epoch, weights)]

        every = 1 if recipe.epochs <= MOST_LOOKS else recipe.epochs // 4
        last = perceptron.train(
            features, gold, self.tags, recipe, rng, self.progress, after_epoch=look, every=every
        )
        f1, epoch, weights = best[0]
        if f1 < self.dev_f1(last) + EARLY_GAIN:
            epoch, weights = recipe.epochs, last
        self._epochs[weights] = epoch
        return weights

    def epochs_of(self, weights: Weights) -> dict[str, float | str]:
        """For `Fitted.tuned`: the epoch that `fit` chose, if it chose one."""
        return {"epochs": self._epochs[weights]} if weights in self._epochs else {}

    def dev_f1(self, weights: Weights) -> float:
        return f1_on(self.dev, weights)

    def dev_for(self, tagger: Tagger) -> Part:
        """The development data as any model reads it, one with a lexicon of its own included."""
        return labelled_part(self.task.dev, tagger.features_of(self.task.dev), tagger.weights.tags)

    def tagger(self, weights: Weights) -> Tagger:
        return Tagger(weights, self.preset.feature_set, self.lexicon, self.task.options)


def sample(documents: Sequence[Document], words: int, seed: int) -> list[Document]:
    """Random documents of about that many words in all, in their order."""
    stretches = [
        replace(document, sentences=document.sentences[first : first + STRETCH_SENTENCES])
        for document in documents
        for first in range(0, len(document.sentences), STRETCH_SENTENCES)
    ]
    sizes = np.array([sum(len(s.words) for s in d.sentences) for d in stretches], np.int64)
    order = np.random.default_rng(seed).permutation(len(stretches))
    before = np.cumsum(sizes[order]) - sizes[order]
    return [stretches[number] for number in np.sort(order[before < words])]
