"""The trained tagger, and its file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import IO, Any, NamedTuple

import numpy as np

from tagger.archive import DamagedArchiveError, Source, read_archive, write_archive
from tagger.arrays import Array
from tagger.corpus import Document, TokenSpan
from tagger.errors import InputError
from tagger.features.bundles import Features
from tagger.features.lexicon import Lexicon
from tagger.features.tokens import Tokens
from tagger.files import writing
from tagger.learn.opinions import SLOTS, Opinions
from tagger.learn.presets import FEATURE_SETS, extract
from tagger.learn.stored import under, weights_from_stored, weights_to_stored
from tagger.learn.tags import TagSet
from tagger.learn.weights import Weights
from tagger.options import ModelOptions
from tagger.text.segment import segment

FORMAT = "forenoon-model"
FORMAT_VERSION = 1
# Documents are tagged in groups of about this many words, which bounds the memory needed.
GROUP_WORDS = 100_000
# A model holds its start, which holds its own, and tagging runs them all.
MOST_GENERATIONS = 16


class Entity(NamedTuple):
    """A name in a text: `start` and `end` count code points, end exclusive."""

    start: int
    end: int
    label: str
    text: str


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

    def added_to(
        self, features: Features, documents: Iterable[Document], scheme: type[TagSet]
    ) -> Features:
        """The documents' features with its opinions. Its own are held for one group at a time."""
        opinions = self.opinions(scheme)
        bundles = [np.zeros((0, len(SLOTS)), np.uint32)]
        for group in grouped(documents):
            if any(document.sentences for document in group):
                bundles.append(opinions.read(self.tagger.features_of(group)))
        return opinions.added_to(features, np.concatenate(bundles))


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
        for group in grouped(documents):
            found = iter(self._predict_group(group))
            for document in group:
                sentences = [replace(s, spans=next(found), unknown=()) for s in document.sentences]
                yield replace(document, sentences=sentences)

    def predict(self, documents: Iterable[Document]) -> list[list[TokenSpan]]:
        """The spans of every sentence, in order."""
        return [spans for group in grouped(documents) for spans in self._predict_group(group)]

    def _predict_group(self, documents: list[Document]) -> list[list[TokenSpan]]:
        if not any(document.sentences for document in documents):
            return []
        features = self.features_of(documents)
        decoding = self.weights.decode(features)
        return self.weights.tags.decode(decoding.tags, features.sentence_starts)

    def features_of(self, documents: Iterable[Document]) -> Features:
        documents = list(documents)
        features = extract(self.feature_set, Tokens(documents, self.options.columns), self.lexicon)
        if self.start:
            return self.start.added_to(features, documents, type(self.weights.tags))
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


class _TooNewError(Exception):
    pass


def load(source: Source) -> Tagger:
    """Open a model file. Raises InputError if it is not one, is damaged, or is too new."""
    name = str(
        source if isinstance(source, str | os.PathLike) else getattr(source, "name", "model")
    )
    try:
        header, arrays = read_archive(source)
        if header.get("format") != FORMAT:
            raise DamagedArchiveError("its header names another format")
        if header["version"] > FORMAT_VERSION:
            raise _TooNewError(repr(header.get("features")))
        return _assemble(header, arrays)
    except _TooNewError as error:
        needs = f"format {header['version']}, features {error}"
        message = f"the model comes from a newer Forenoon ({needs}); upgrade to open it"
        raise InputError(message, name) from None
    except (KeyError, TypeError, ValueError, RecursionError, InputError) as error:
        raise InputError(f"not a Forenoon model, or a damaged one ({error})", name) from error


def _assemble(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Tagger:
    if header["features"] not in FEATURE_SETS:
        raise _TooNewError(repr(header["features"]))
    weights = weights_from_stored(header, arrays)
    options = ModelOptions(**{**header["options"], "columns": tuple(header["options"]["columns"])})
    lexicon = Lexicon.from_stored(header["lexicon"], arrays)
    start = None
    if "start" in header:
        stored = header["start"]
        theirs = {name: arrays[name] for name in stored["shared"]} | under("start/", arrays)
        start = Start(_assemble(stored["model"], theirs), dict(stored["mapping"]))
        if not all(isinstance(label, str | None) for label in start.mapping.values()):
            raise DamagedArchiveError("some labels of its mapping are not text")
    return Tagger(weights, header["features"], lexicon, options, start)


def grouped(documents: Iterable[Document]) -> Iterator[list[Document]]:
    group: list[Document] = []
    words = 0
    for document in documents:
        group.append(document)
        words += sum(len(sentence.words) for sentence in document.sentences)
        if words >= GROUP_WORDS:
            yield group
            group, words = [], 0
    if group:
        yield group
