"""A long text in parts, whose words have the same features as in the whole."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from tagger.arrays import Keys
from tagger.features.tokens import Tokens

Summary = TypeVar("Summary")

# An excerpt goes on to the edges of its sentences, but by no more words than this. No file can hold
# a longer sentence. One that a program makes is tagged in windows that overlap by this much.
MOST_OVERLAP = 10_000


class LongText:
    """Gives its excerpts in order, each made when it is wanted. It serves one lexicon."""

    def __init__(self, tokens: Tokens, excerpt_words: int) -> None:
        self.tokens, self._size = tokens, excerpt_words
        self._summaries: dict[object, Any] = {}

    def __iter__(self) -> Iterator["Excerpt"]:
        for first in range(0, len(self.tokens), self._size):
            yield Excerpt(self, first, min(first + self._size, len(self.tokens)))

    def summary(self, summarise: Callable[..., Summary], *arguments: Any) -> Summary:
        """`summarise(tokens, *arguments)`, worked out once for all the excerpts."""
        if summarise not in self._summaries:
            self._summaries[summarise] = summarise(self.tokens.afresh(), *arguments)
        return self._summaries[summarise]


class Excerpt(Tokens):
    """The tokens `span` of a long text. It answers for `own` of them; the rest are context."""

    def __init__(self, text: LongText, first: int, end: int) -> None:
        whole = text.tokens
        before = int(np.searchsorted(whole.starts, first, side="right")) - 1
        after = int(np.searchsorted(whole.starts, end))
        start = max(int(whole.starts[before]), first - MOST_OVERLAP)
        stop = min(int(whole.starts[after]), end + MOST_OVERLAP)
        self.text, self.span, self.own = text, slice(start, stop), slice(first - start, end - start)
        self._hold(
            *whole.vocabulary.narrowed(whole.word_of[self.span]),
            whole.starts[before : after + 1].clip(start, stop) - start,
            whole.first_sentences.clip(before, after) - before,
            {name: keys[self.span] for name, keys in whole.columns.items()},
        )

    def opening_keys(self) -> Keys:
        whole = self.text.tokens
        return whole.folded_keys[whole.word_of[whole.document_starts[self.document_of]]]
