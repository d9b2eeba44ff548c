"""Documents as integer arrays, so that nothing else is done once per token in Python."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, count, pairwise
from typing import Any, Self

import numpy as np

from tagger.archive import DamagedArchiveError, expect
from tagger.arrays import Array, Indices, Keys, cut_runs, starts_of, take_runs
from tagger.corpus import Document, Sentence
from tagger.errors import InputError
from tagger.features.hashing import keys_of, spell
from tagger.features.vocabulary import Vocabulary
from tagger.text.normalise import fold

# Work on every token of a large text takes about this many at a time, which bounds its memory.
STRETCH_WORDS = 250_000


class Tokens:
    """The N tokens of S sentences in D documents, end to end.

    word_of          int32[N], each token's place in the vocabulary
    starts           int64[S + 1], each sentence's first token
    first_sentences  int64[D + 1], each document's first sentence
    """

    def __init__(self, documents: Iterable[Document], columns: Sequence[str] = ()) -> None:
        """Holds one document at a time."""
        number: dict[str, int] = defaultdict(count().__next__)
        word_of, lengths, sizes = array("i"), array("q"), []
        values: dict[str, list[Keys]] = {name: [np.zeros(0, np.uint64)] for name in columns}
        for document in documents:
            words = [sentence.words for sentence in document.sentences]
            word_of.fromlist(list(map(number.__getitem__, chain.from_iterable(words))))
            lengths.extend(map(len, words))
            sizes.append(len(words))
            for name, parts in values.items():
                parts.append(read_column(document.sentences, name))
        self._hold(
            Vocabulary([*number, ""]),
            np.asarray(word_of, np.int32),
            starts_of(np.asarray(lengths)),
            starts_of(sizes),
            {name: np.concatenate(parts) for name, parts in values.items()},
        )

    def _hold(
        self,
        vocabulary: Vocabulary,
        word_of: Indices,
        starts: Indices,
        first_sentences: Indices,
        columns: dict[str, Keys],
    ) -> Self:
        self.vocabulary, self.word_of, self.columns = vocabulary, word_of, columns
        self.starts, self.first_sentences = starts, first_sentences
        self.document_starts = starts[first_sentences]
        self._word_at = {0: word_of}
        return self

    @staticmethod
    def of_parts(*parts: Any) -> "Tokens":
        """From the arguments of `_hold`."""
        return Tokens.__new__(Tokens)._hold(*parts)

    def __len__(self) -> int:
        return len(self.word_of)

    def words_of(self, sentence: int) -> list[str]:
        words, (first, end) = self.words, self.starts[sentence : sentence + 2]
        return [words[number] for number in self.word_of[first:end].tolist()]

    def take(self, sentences: Indices) -> "Tokens":
        """The given sentences. Neighbours among them share a document if they did before."""
        tokens, starts = take_runs(self.starts, sentences)
        document_of = np.searchsorted(self.first_sentences, sentences, side="right")
        firsts = np.append(np.flatnonzero(np.diff(document_of, prepend=-1)), len(sentences))
        columns = {name: keys[tokens] for name, keys in self.columns.items()}
        return Tokens.of_parts(
            *self.vocabulary.narrowed(self.word_of[tokens]), starts, firsts, columns
        )

    def stretches(self, words: int = STRETCH_WORDS) -> list[Indices]:
        """The sentences of as many whole documents at a time as have about that many words."""
        ends = (self.first_sentences[[*pair]] for pair in cut_runs(self.document_starts, words))
        return [np.arange(first, end) for first, end in ends if first < end]

    def with_columns(self, names: Sequence[str]) -> "Tokens":
        if list(names) == list(self.columns):
            return self
        columns = {name: self.columns[name] for name in names}
        kept = self.vocabulary, self.word_of, self.starts, self.first_sentences
        return Tokens.of_parts(*kept, columns)

    def afresh(self) -> "Tokens":
        """The same text, without the arrays that have been worked out for it."""
        kept = self.vocabulary, self.word_of, self.starts, self.first_sentences
        return Tokens.of_parts(*kept, self.columns)

    def divided(self, words: int) -> "Tokens":
        """The same text, in which a longer document is several of about that many words."""
        firsts, lengths = [self.first_sentences], np.diff(self.document_starts)
        for document in np.flatnonzero(lengths > words):
            first, end = self.first_sentences[document : document + 2]
            own = self.starts[first : end + 1] - self.starts[first]
            firsts.append(first + np.array(cut_runs(own, words))[:, 0])
        kept = self.vocabulary, self.word_of, self.starts
        return Tokens.of_parts(*kept, np.unique(np.concatenate(firsts)), self.columns)

    def replaced(self, sentences: Mapping[int, Sentence]) -> "Tokens":
        """The same text, with these sentences in the place of those with their numbers."""
        places = sorted(sentences)
        new = Tokens([Document("", [sentences[place] for place in places])], list(self.columns))
        vocabulary, numbers = self.vocabulary.extended(new.words[:-1])
        lengths = self.lengths.copy()
        lengths[places] = new.lengths

        def spliced(old: Array, fresh: Array) -> Array:
            parts, end = [], 0
            for place, (first, last) in zip(places, pairwise(new.starts), strict=True):
                parts += [old[end : self.starts[place]], fresh[first:last]]
                end = self.starts[place + 1]
            return np.concatenate([*parts, old[end:]])

        word_of = spliced(self.word_of, np.array(numbers, np.int32)[new.word_of])
        columns = {name: spliced(keys, new.columns[name]) for name, keys in self.columns.items()}
        return Tokens.of_parts(
            vocabulary, word_of, starts_of(lengths), self.first_sentences, columns
        )

    def to_arrays(self) -> dict[str, Array]:
        letters, word_starts = spell(self.words)
        arrays = {"letters": letters, "word_starts": word_starts, "word_of": self.word_of}
        arrays |= {"starts": self.starts, "first_sentences": self.first_sentences}
        return arrays | {f"column {n}": keys for n, keys in enumerate(self.columns.values())}

    @staticmethod
    def from_arrays(arrays: Mapping[str, Array], columns: Sequence[str] = ()) -> "Tokens":
        letters = expect(arrays, "letters", np.uint32, None)
        word_of = expect(arrays, "word_of", np.int32, None)
        word_starts = _expect_starts(arrays, "word_starts", len(letters))
        starts = _expect_starts(arrays, "starts", len(word_of))
        firsts = _expect_starts(arrays, "first_sentences", len(starts) - 1)
        if not 0 <= word_of.min(initial=0) <= word_of.max(initial=0) < len(word_starts) - 1:
            raise DamagedArchiveError("some tokens are of no word")
        text = letters.tobytes().decode("utf-32-le", "surrogatepass")
        words = [text[first:end] for first, end in pairwise(word_starts.tolist())]
        values = {
            name: expect(arrays, f"column {n}", np.uint64, len(word_of))
            for n, name in enumerate(columns)
        }
        return Tokens.of_parts(Vocabulary(words), word_of, starts, firsts, values)

    @property
    def words(self) -> list[str]:
        return self.vocabulary.words

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @property
    def word_keys(self) -> Keys:
        return self.vocabulary.of_words(keys_of)

    @property
    def folded_keys(self) -> Keys:
        return self.vocabulary.of_words(folded_keys_of)

    def opening_keys(self) -> Keys:
        """For each token, the folded key of its document's first word."""
        return self.folded_keys[self.word_of[self.document_starts[self.document_of]]]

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
        firsts = np.repeat(self.starts[:-1].astype(np.int32), self.lengths)
        return np.arange(len(self), dtype=np.int32) - firsts

    @cached_property
    def remaining(self) -> Indices:
        """How many tokens follow each in its sentence."""
        return np.repeat((self.lengths - 1).astype(np.int32), self.lengths) - self.position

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
            self._word_at[offset] = self.shifted(self.word_of, offset, len(self.vocabulary) - 1)
        return self._word_at[offset]


def folded_keys_of(words: Sequence[str]) -> Keys:
    return keys_of(fold(words))


def _expect_starts(arrays: Mapping[str, Array], name: str, end: int) -> Indices:
    starts = expect(arrays, name, np.int64, None)
    if not len(starts) or starts[0] != 0 or starts[-1] != end or (np.diff(starts) < 0).any():
        raise DamagedArchiveError(f"the array {name} is out of order")
    return starts


def read_column(sentences: Sequence[Sentence], name: str) -> Keys:
    for sentence in sentences:
        if name not in sentence.columns:
            present = ", ".join(map(repr, sentence.columns)) or "none"
            raise InputError(
                f"the model needs the token column {name!r}, which the sentence "
                f"{' '.join(sentence.words[:8])!r} lacks (its columns: {present})"
            )
    return keys_of([value for sentence in sentences for value in sentence.columns[name]])
