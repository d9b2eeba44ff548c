"""The trained tagger, and its file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import IO, Any, NamedTuple

import numpy as np

from tagger.archive import DamagedArchiveError, Source, expect, read_archive, write_archive
from tagger.arrays import Array
from tagger.corpus import Document, TokenSpan
from tagger.errors import InputError
from tagger.features.bundles import Features
from tagger.features.lexicon import Lexicon
from tagger.features.tokens import Tokens
from tagger.files import writing
from tagger.learn.committees import COMMITTEES
from tagger.learn.presets import FEATURE_SETS, extract
from tagger.learn.tags import SCHEMES
from tagger.learn.weights import Weights
from tagger.options import ModelOptions
from tagger.text.segment import segment

FORMAT = "forenoon-model"
# Version 2 adds committees and starts. A model with neither is written as version 1.
FORMAT_VERSION = 2
# Documents are tagged in groups of about this many words, which bounds the memory needed.
GROUP_WORDS = 100_000


class Entity(NamedTuple):
    """A name in a text: `start` and `end` count code points, end exclusive."""

    start: int
    end: int
    label: str
    text: str


@dataclass(frozen=True)
class Start:
    """A model to go on from. `mapping` takes its labels to ours; None or no entry ignores one."""

    tagger: "Tagger"
    mapping: Mapping[str, str | None]


class Tagger:
    def __init__(
        self, weights: Weights, feature_set: str, lexicon: Lexicon, options: ModelOptions
    ) -> None:
        self.weights, self.feature_set = weights, feature_set
        self.lexicon, self.options = lexicon, options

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
        return extract(self.feature_set, Tokens(documents, self.options.columns), self.lexicon)

    def save(self, target: str | os.PathLike[str] | IO[bytes]) -> None:
        tables, arrays = self.lexicon.to_stored()
        header = {
            "format": FORMAT,
            "version": FORMAT_VERSION if self.weights.committee else 1,
            "labels": self.labels,
            "scheme": self.weights.tags.scheme,
            "consistency": self.weights.consistency,
            "typical_margin": self.weights.typical_margin,
            "features": self.feature_set,
            "options": asdict(self.options),
            "lexicon": tables,
        }
        weights = self.weights
        arrays |= {"keys": weights.keys, "rows": weights.rows, "transitions": weights.transitions}
        if committee := weights.committee:
            kind = next(name for name, kind in COMMITTEES.items() if isinstance(committee, kind))
            own, parts = committee.to_stored()
            header["committee"] = {"kind": kind, "header": own}
            arrays |= {f"committee/{name}": array for name, array in parts.items()}
        if isinstance(target, str | os.PathLike):
            with writing(target) as file:
                write_archive(file, header, arrays)
        else:
            write_archive(target, header, arrays)


def load(source: Source) -> Tagger:
    """Open a model file. Raises InputError if it is not one, is damaged, or is too new."""
    name = str(
        source if isinstance(source, str | os.PathLike) else getattr(source, "name", "model")
    )
    try:
        header, arrays = read_archive(source)
        if header.get("format") != FORMAT:
            raise DamagedArchiveError("its header names another format")
        if header["version"] <= FORMAT_VERSION and header["features"] in FEATURE_SETS:
            return _assemble(header, arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"not a Forenoon model, or a damaged one ({error})", name) from error
    needs = f"format {header['version']}, features {header.get('features')!r}"
    raise InputError(f"the model comes from a newer Forenoon ({needs}); upgrade to open it", name)


def _assemble(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Tagger:
    tags = SCHEMES[header["scheme"]](header["labels"])
    keys = expect(arrays, "keys", np.uint64, None)
    rows = expect(arrays, "rows", np.float32, len(keys), len(tags))
    transitions = expect(arrays, "transitions", np.float32, len(tags) + 1, len(tags) + 1)
    consistency, typical_margin = float(header["consistency"]), float(header["typical_margin"])
    if not typical_margin > 0:
        raise DamagedArchiveError("its typical margin is not positive")
    if not all(isinstance(label, str) for label in tags.labels):
        raise DamagedArchiveError("some labels are not text")
    if not all(np.isfinite(part).all() for part in (rows, transitions, consistency)):
        raise DamagedArchiveError("some weights are not numbers")
    options = ModelOptions(**{**header["options"], "columns": tuple(header["options"]["columns"])})
    lexicon = Lexicon.from_stored(header["lexicon"], arrays)
    committee = None
    if stored := header.get("committee"):
        parts = {
            name.removeprefix("committee/"): a
            for name, a in arrays.items()
            if name.startswith("committee/")
        }
        committee = COMMITTEES[stored["kind"]].from_stored(tags, stored["header"], parts)
    weights = Weights(tags, keys, rows, transitions, consistency, committee)
    weights.typical_margin = typical_margin
    return Tagger(weights, header["features"], lexicon, options)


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
