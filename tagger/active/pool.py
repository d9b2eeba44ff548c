"""What selection needs to know about the sentences of a pool, whatever the model."""

from functools import cached_property

import numpy as np

from tagger.arrays import Array, Indices
from tagger.corpus import TokenSpan
from tagger.features.casing import TITLE, case_of, in_headline
from tagger.features.hashing import number_keys, pair
from tagger.features.lexicon import Lexicon
from tagger.features.phrases import listed_spans
from tagger.features.tokens import Tokens

# With fewer, the capitals are stray foreign words in a script that has none.
LEAST_CAPITALS = 0.03


class Pool:
    def __init__(self, tokens: Tokens, lexicon: Lexicon) -> None:
        self.tokens, self._lexicon = tokens, lexicon

    def __len__(self) -> int:
        return len(self.tokens.lengths)

    @cached_property
    def text_of(self) -> Indices:
        """For each sentence a number that it shares with its duplicates alone."""
        tokens = self.tokens
        placed = pair(tokens.word_keys[tokens.word_of], tokens.position.astype(np.uint64) + 1)
        return number_keys(np.add.reduceat(placed, tokens.starts[:-1]))[0]

    @cached_property
    def form_of(self) -> Indices:
        """For each token a number that it shares with the same word in any case."""
        return number_keys(self.tokens.folded_keys)[0][self.tokens.word_of]

    @cached_property
    def form_counts(self) -> Indices:
        return np.bincount(self.form_of)

    @cached_property
    def listed(self) -> dict[int, list[TokenSpan]]:
        """By sentence, the matches of the word lists that stand for a label."""
        return listed_spans(self._lexicon.labelled_lists, self.tokens)

    @cached_property
    def looks_like_name(self) -> Array:
        """For each token: is it listed, or capitalised where the writer had a choice?"""
        tokens, case = self.tokens, case_of(self.tokens.words)
        likely = (case[tokens.word_of] >= TITLE) & (tokens.position > 0)
        likely &= ~in_headline(tokens, case)
        if likely.mean() < LEAST_CAPITALS:
            likely[:] = False
        for sentence, spans in self.listed.items():
            for span in spans:
                likely[tokens.starts[sentence] :][span.start : span.end] = True
        return likely
