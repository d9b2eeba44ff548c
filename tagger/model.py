"""The trained tagger, and writing its file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import IO, Any, NamedTuple

import numpy as np

from tagger.archive import write_archive
from tagger.arrays import Array, Indices
from tagger.corpus import Document, TokenSpan
from tagger.errors import InputError
from tagger.features.bundles import Features
from tagger.features.excerpts import Excerpt, LongText
from tagger.features.lexicon import Lexicon
from tagger.features.tokens import Tokens
from tagger.files import writing
from tagger.learn.consistency import votes_within
from tagger.learn.opinions import SLOTS, Opinions
from tagger.learn.presets import extract
from tagger.learn.stored import weights_to_stored
from tagger.learn.tags import TagSet
from tagger.learn.weights import Decoding, Weights
from tagger.options import ModelOptions
from tagger.text.segment import segment

FORMAT = "forenoon-model"
FORMAT_VERSION = 1
# Text is tagged about this many words at a time, which bounds the memory needed.
GROUP_WORDS = 100_000
# A model with more tags and tables than this takes fewer words at a time.
USUAL_WIDTH = 200
TABLE_WIDTH = 12  # a table takes about as much memory as this many tags
# A model holds its start, which holds its own, and tagging runs them all.
MOST_GENERATIONS = 16


class Entity(NamedTuple):
    """A name in a text: `start` and `end` count code points, end exclusive."""

    start: int
    end: int
    label: str
    text: str


class Part(NamedTuple):
    """What one decoding needs. Of its results, only those of the tokens `own` count."""

    weights: Weights
    features: Features
    own: slice


@dataclass(frozen=True)
class Start:
    """A model to go on from.

    `mapping` takes its labels to ours. None ignores a label, and one with no entry keeps its name.
    """

    tagger: "Tagger"
    mapping: Mapping[str, str | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.tagger.generation >= MOST_GENERATIONS:
            raise InputError(
                f"the model is the last of {MOST_GENERATIONS} that each went on from another; "
                "start from one that was trained afresh"
            )

    @property
    def full_mapping(self) -> dict[str, str | None]:
        return {label: self.mapping.get(label, label) or None for label in self.tagger.labels}

    @property
    def labels(self) -> list[str]:
        """Those of ours that it can give."""
        return sorted({label for label in self.full_mapping.values() if label})

    def opinions(self, scheme: type[TagSet]) -> Opinions:
        return Opinions(self.tagger.weights, self.full_mapping, scheme)

    def added_to(self, features: Features, tokens: Tokens, scheme: type[TagSet]) -> Features:
        """The tokens' features with its opinions."""
        return self.opinions(scheme).added_to(features, self.read(tokens, scheme))

    def read(self, tokens: Tokens, scheme: type[TagSet]) -> Indices:
        """Its opinion of each token. Its own features are held for one part at a time."""
        bundles: list[Array] = [np.zeros((0, len(SLOTS)), np.uint32)]
        for sentences in tokens.stretches(self.tagger.group_words):
            for weights, features, own in self.tagger.parts(tokens.take(sentences)):
                bundles.append(Opinions(weights, self.full_mapping, scheme).read(features)[own])
        return np.concatenate(bundles)


class Tagger:
    """With a `start`, that model tags the text first, and its opinions are among the features."""

    def __init__(
        self,
        weights: Weights,
        feature_set: str,
        lexicon: Lexicon,
        options: ModelOptions,
        start: Start | None = None,
    ) -> None:
        self.weights, self.feature_set = weights, feature_set
        self.lexicon, self.options, self.start = lexicon, options, start
        self.generation: int = start.tagger.generation + 1 if start else 1

    @property
    def columns(self) -> tuple[str, ...]:
        """The token columns that a text must have."""
        inherited = self.start.tagger.columns if self.start else ()
        return tuple(dict.fromkeys(self.options.columns + inherited))

    @property
    def labels(self) -> tuple[str, ...]:
        return self.weights.tags.labels

    @property
    def language(self) -> str:
        return self.options.language

    def tag(self, text: str) -> list[Entity]:
        """The names in one document's text, in order."""
        return next(self.tag_many([text]))

    def tag_many(self, texts: Iterable[str]) -> Iterator[list[Entity]]:
        """What `tag` gives for each text, but faster when there are many."""
        if isinstance(texts, str):
            raise TypeError("tag_many takes several texts; give a single one to tag")
        for document in self.annotate(segment(text, self.language) for text in texts):
            text = document.text
            yield [Entity(*span, text[span.start : span.end]) for span in document.spans or ()]

    def annotate(self, documents: Iterable[Document]) -> Iterator[Document]:
        """Copies of the documents, with the model's spans in place of any they had."""
        for group in self.grouped(documents):
            found = iter(self._predict_group(group))
            for document in group:
                sentences = [replace(s, spans=next(found), unknown=()) for s in document.sentences]
                yield replace(document, sentences=sentences)

    def predict(self, documents: Iterable[Document]) -> list[list[TokenSpan]]:
        """The spans of every sentence, in order."""
        groups = self.grouped(documents)
        return [spans for group in groups for spans in self._predict_group(group)]

    @property
    def group_words(self) -> int:
        """How many words it can tag at a time in bounded memory."""
        tables = len(self.lexicon.tables) + len(self.columns)
        width = len(self.weights.tags) + TABLE_WIDTH * tables
        return GROUP_WORDS * USUAL_WIDTH // max(width, USUAL_WIDTH)

    def grouped(self, documents: Iterable[Document]) -> Iterator[list[Document]]:
        """As many whole documents at a time as have about `group_words`."""
        group: list[Document] = []
        words, most = 0, self.group_words
        for document in documents:
            group.append(document)
            words += sum(len(sentence.words) for sentence in document.sentences)
            if words >= most:
                yield group
                group, words = [], 0
        if group:
            yield group

    def _predict_group(self, documents: list[Document]) -> list[list[TokenSpan]]:
        if not any(document.sentences for document in documents):
            return []
        tokens = Tokens(documents, self.columns)
        return self.weights.tags.decode(self.decode(tokens).tags, tokens.starts)

    def decode(self, tokens: Tokens, *, margins: bool = False) -> Decoding:
        """As `Weights.decode`, in bounded memory."""
        tags, found_margins = [], []
        for weights, features, own in self.parts(tokens):
            decoding = weights.decode(features, margins=margins)
            tags.append(decoding.tags[own])
            found_margins.append(decoding.margins[own])
        return Decoding(np.concatenate(tags), np.concatenate(found_margins))

    def parts(self, tokens: Tokens) -> Iterator[Part]:
        """A long text in parts that decode as the whole would, and a short one as it is.

        A word's repeats vote on its label, so a long text is read twice: first for the votes.
        """
        if len(tokens) <= 2 * self.group_words:
            yield Part(self.weights, self.features_in(tokens), slice(None))
            return
        tags = self.weights.tags
        text = LongText(tokens.with_columns(self.options.columns), self.group_words)
        opinions = self.start.opinions(type(tags)) if self.start else None
        bundles = self.start.read(tokens, type(tags)) if self.start else None

        def features_in(excerpt: Excerpt) -> Features:
            own = extract(self.feature_set, excerpt, self.lexicon)
            if opinions is None or bundles is None:
                return own
            return opinions.added_to(own, bundles[excerpt.span])

        if not self.weights.consistency:
            yield from (Part(self.weights, features_in(each), each.own) for each in text)
            return
        found, groups = np.empty((2, len(tokens)), np.int32)
        for excerpt in text:
            features, own = features_in(excerpt), excerpt.own
            found[excerpt.span][own] = self.weights.with_votes(None).decode(features).tags[own]
            groups[excerpt.span] = features.group_of
        for excerpt in text:
            weights = self.weights.with_votes(votes_within(excerpt.span, tags, found, groups))
            yield Part(weights, features_in(excerpt), excerpt.own)

    def features_of(self, documents: Iterable[Document]) -> Features:
        return self.features_in(Tokens(documents, self.columns))

    def features_in(self, tokens: Tokens) -> Features:
        own = tokens.with_columns(self.options.columns)
        features = extract(self.feature_set, own, self.lexicon)
        if self.start:
            return self.start.added_to(features, tokens, type(self.weights.tags))
        return features

    def save(self, target: str | os.PathLike[str] | IO[bytes]) -> None:
        header, arrays = self._to_stored()
        header = {"format": FORMAT, "version": FORMAT_VERSION, **header}
        if isinstance(target, str | os.PathLike):
            with writing(target) as file:
                write_archive(file, header, arrays)
        else:
            write_archive(target, header, arrays)

    def _to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        tables, arrays = self.lexicon.to_stored()
        header, weights = weights_to_stored(self.weights)
        header |= {"features": self.feature_set, "options": asdict(self.options), "lexicon": tables}
        arrays |= weights
        if self.start:
            own, theirs = self.start.tagger._to_stored()
            # The ready-made tables are most of a small model, and the same in every generation.
            shared = [name for name in theirs if _same(theirs[name], arrays.get(name))]
            header["start"] = {"model": own, "mapping": self.start.full_mapping, "shared": shared}
            arrays |= {f"start/{name}": a for name, a in theirs.items() if name not in shared}
        return header, arrays


def _same(array: Array, other: Array | None) -> bool:
    return other is not None and array.dtype == other.dtype and np.array_equal(array, other)
