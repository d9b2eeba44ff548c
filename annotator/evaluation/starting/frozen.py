"""A comparison's frozen data in the library's terms, and the live loop's training on it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from itertools import count

from annotator.evaluation.experiments.snapshots import Snapshot
from annotator.evaluation.starting.models import Comparison
from annotator.training.starts import start_from
from tagger.active.learner import Learner
from tagger.adapt.comparison import counts_on
from tagger.adapt.setting import Setting, sample
from tagger.adapt.task import Task
from tagger.corpus import Document, Sentence, labels_of, sentences_of
from tagger.errors import InputError
from tagger.features.lexicon import Lexicon, build_lexicon
from tagger.model import Start, Tagger
from tagger.options import ModelOptions
from tagger.progress import Progress

MOST_TARGET_WORDS = 3_000_000


class Frozen:
    def __init__(self, comparison: Comparison, snapshot: Snapshot, plain: Tagger) -> None:
        self._snapshot, self.options = snapshot, ModelOptions(**comparison.options)
        if (start := start_from(plain, comparison.mapping)) is None:
            raise InputError("None of the source's labels is mapped to one of this project.")
        self.plain = start
        self._development, self._training = set(comparison.development), set(comparison.training)

    @cached_property
    def task(self) -> Task:
        snapshot = self._snapshot
        rest = self._rewritten(lambda n, s: s if s.spans is None else None)
        return Task(
            source=snapshot.source,
            source_model=None if snapshot.source else self.plain,
            target=sample(rest, MOST_TARGET_WORDS, self.options.seed),
            target_labelled=self._rewritten(lambda n, s: s if n in self._training else None),
            dev=self._in_context(self._development),
            options=self.options,
            resources=snapshot.resources,
        )

    @cached_property
    def setting(self) -> Setting:
        return Setting(self.task)

    def go_on(self, start: Start, seed: int, progress: Progress) -> list[list[int]]:
        """Train from a start as a retrain does, and count the result on the development data."""
        documents = self._answers
        learner = Learner(documents or self.task.dev, self.lexicon, self.options, start)
        labelled = {n: s for n, s in enumerate(sentences_of(documents)) if s.spans is not None}
        tagger = learner.with_seed(seed).train(
            {number: sentence.spans or [] for number, sentence in labelled.items()},
            sorted({*start.labels, *labels_of(documents)}),
            unknown={number: s.unknown for number, s in labelled.items() if s.unknown},
            progress=progress,
        )
        return counts_on(tagger, self.task.dev)

    @cached_property
    def lexicon(self) -> Lexicon:
        """The project's own, not the one that the methods share."""
        data = self._snapshot
        return build_lexicon(
            data.pool, self.options, data.resources, pool_clusters=data.pool_clusters
        )

    @cached_property
    def _answers(self) -> list[Document]:
        return self._in_context(self._training)

    def _in_context(self, numbers: Collection[int]) -> list[Document]:
        """The documents of these sentences, in which no other is labelled."""
        documents = self._rewritten(
            lambda n, s: s if n in numbers or s.spans is None else replace(s, spans=None)
        )
        return [d for d in documents if any(s.spans is not None for s in d.sentences)]

    def _rewritten(self, change: Callable[[int, Sentence], Sentence | None]) -> list[Document]:
        """`change` gets each sentence of the pool with its number, and drops it with None."""
        numbers = count()
        documents = (
            replace(d, sentences=[new for s in d.sentences if (new := change(next(numbers), s))])
            for d in self._snapshot.pool
        )
        return [document for document in documents if document.sentences]
