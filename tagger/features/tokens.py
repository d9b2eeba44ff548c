"""Documents as integer arrays, so that nothing else is done once per token in Python."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from tagger.arrays import Array, Indices, Keys, starts_of
from tagger.corpus import Document, Sentence, sentences_of
from tagger.errors import InputError
from tagger.features.hashing import keys_of
from tagger.text.normalise import fold


class Tokens:
    """The N tokens of S sentences, end to end.

    words      the distinct words; the last, the empty string, stands beyond a sentence's edges
    word_of    int32[N], each token's place in `words`
    starts     int64[S + 1], each sentence's first token
    """

    def __init__(self, documents: Iterable[Document], columns: Sequence[str] = ()) -> None:
        documents = list(documents)
        sentences = list(sentences_of(documents))
        running = list(chain.from_iterable(sentence.words for sentence in sentences))
        number = {word: i for i, word in enumerate(dict.fromkeys(running))}
        self.words = [*number, ""]
        self.word_of = np.fromiter(map(number.__getitem__, running), np.int32, len(running))
        self.starts = starts_of([len(sentence.words) for sentence in sentences])
        self.document_starts = self.starts[starts_of([len(d.sentences) for d in documents])]
        self.columns = {name: _read_column(sentences, name) for name in columns}
        self._word_at = {0: self.word_of}

    def __len__(self) -> int:
        return len(self.word_of)

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @cached_property
    def word_keys(self) -> Keys:
        return keys_of(self.words)

    @cached_property
    def folded(self) -> list[str]:
        return fold(self.words)

    @cached_property
    def folded_keys(self) -> Keys:
        return keys_of(self.folded)

    @cached_property
    def sentence_of(self) -> Indices:
        return np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths)

    @cached_property
    def document_of(self) -> Indices:
        lengths = np.diff(self.document_starts)
        return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)

    @cached_property
    def position(self) -> Indices:
        """Each token's index in its sentence."""
        return (np.arange(len(self)) - self.starts[self.sentence_of]).astype(np.int32)

    @cached_property
    def remaining(self) -> Indices:
        """How many tokens follow each in its sentence."""
        return (self.lengths[self.sentence_of] - 1 - self.position).astype(np.int32)

    def shifted(self, values: Array, offset: int, beyond: int) -> Array:
        """For each token the value of the one `offset` away, or `beyond` outside its sentence."""
        result = np.empty_like(values)
        if offset >= 0:
            result[: max(len(values) - offset, 0)] = values[offset:]
            result[self.remaining < offset] = beyond
        else:
            result[-offset:] = values[:offset]
            result[self.position < -offset] = beyond
        return result

    def word_at(self, offset: int) -> Indices:
        if offset not in self._word_at:
            self._word_at[offset] = self.shifted(self.word_of, offset, len(self.words) - 1)
        return self._word_at[offset]


def _read_column(sentences: Sequence[Sentence], name: str) -> Keys:
    for sentence in sentences:
        if name not in sentence.columns:
            present = ", ".join(map(repr, sentence.columns)) or "none"
            raise InputError(
                f"the model needs the token column {name!r}, which the sentence "
                f"{' '.join(sentence.words[:8])!r} lacks (its columns: {present})"
            )
    return keys_of([value for sentence in sentences for value in sentence.columns[name]])
