"""A bigram language model for each name class, after Bikel et al.'s Nymble.

A sentence is a chain of runs, each of one class; class 0 is the text between names. A run's class
is drawn, then its first symbol, and after each symbol either the run's end or another symbol.

A symbol is word * SHAPE_COUNT + shape, where the word after the vocabulary's last is the unknown
one. Of C classes, number C is the sentence's edge.
"""

import numpy as np

from tagger.arrays import Array, Indices
from tagger.learn.hmm.counts import Counts, Events, places
from tagger.learn.hmm.text import SHAPE_COUNT, Text
from tagger.learn.hmm.viterbi import Lattice, best_paths
from tagger.learn.tags import StartContinue
from tagger.learn.weights import Decoding
from tagger.threads import map_on_cores

# Decoding goes in pieces, which bounds the memory needed.
PIECE_SENTENCES = 2000


class Hmm:
    def __init__(self, text: Text, gold: Indices, tags: StartContinue) -> None:
        """`gold` has a tag for each token of `text`."""
        self.tags, self.edge = tags, len(tags) // 2
        self.vocabulary, words = np.unique(text.words, return_inverse=True)
        # A second view of the text has the unknown word wherever one half could not have known it.
        held_out = np.where(_in_both_halves(words, text.starts), words, len(self.vocabulary))
        views = [view * SHAPE_COUNT + text.shapes for view in (words, held_out)]
        classes, shapes, opens = gold // 2, text.shapes, gold % 2 == 0
        ends = np.append(opens[1:], True)
        before, after = np.roll(classes, 1), np.roll(classes, -1)
        before[text.starts[:-1]] = after[text.starts[1:] - 1] = self.edge

        def count(where: Array | slice, *events: Events) -> Counts:
            return Counts([view.keys[where] for view in events], classes[where], self.edge)

        openings = classes[text.starts[:-1]]
        self._opening_class = Counts([Events(0, openings).keys], np.zeros_like(openings), 1)
        self._class = count(ends, Events(0, after))
        self._class_by_shape = count(ends, Events(shapes, after))
        self._class_by_symbol = count(ends, *(Events(view, after) for view in views))
        everywhere = slice(None)
        self._end = count(everywhere, Events(0, ends))
        self._end_by_shape = count(everywhere, Events(shapes, ends))
        self._end_by_symbol = count(everywhere, *(Events(view, ends) for view in views))
        self._shape = count(everywhere, Events(0, shapes))
        self._word = count(everywhere, Events(0, words), Events(0, held_out))
        self._word_by_shape = count(everywhere, Events(shapes, words), Events(shapes, held_out))
        self._first_shape = count(opens, Events(before, shapes))
        self._first = count(opens, *(Events(before, view) for view in views))
        self._next_shape = count(~opens, Events(np.roll(shapes, 1), shapes))
        self._next = count(~opens, *(Events(np.roll(view, 1), view) for view in views))

    def symbols(self, text: Text) -> Indices:
        return places(self.vocabulary, text.words) * SHAPE_COUNT + text.shapes

    def opening_class(self) -> Array:
        """[C]: P(a sentence's first class)."""
        return self._opening_class.smoothed(Events(0, np.arange(self.edge)), 1 / self.edge)[:, 0]

    def next_class(self, last: Indices) -> Array:
        """[n, C, C + 1]: P(next class | a run's last symbol, its class)."""
        following, last = np.arange(self.edge + 1), last[:, None]
        legal = np.ones((self.edge + 1, self.edge))
        legal[0, 0] = 0  # the text between two names is one run
        p = self._class.smoothed(Events(0, following), legal / legal.sum(axis=0))
        p = self._class_by_shape.smoothed(Events(last % SHAPE_COUNT, following), p)
        return self._class_by_symbol.smoothed(Events(last, following), p).transpose(0, 2, 1)

    def end(self, symbols: Indices) -> Array:
        """[n, C]: P(the run ends | its latest symbol, its class)."""
        p = self._end.smoothed(Events(0, 1), 0.5)
        p = self._end_by_shape.smoothed(Events(symbols % SHAPE_COUNT, 1), p)
        return self._end_by_symbol.smoothed(Events(symbols, 1), p)

    def first_symbol(self, symbols: Indices) -> Array:
        """[n, C + 1, C]: P(a run's first symbol | the class before, its class)."""
        before, symbols = np.arange(self.edge + 1), symbols[:, None]
        shape, word = self._parts(symbols)
        shape = self._first_shape.smoothed(Events(before, symbols % SHAPE_COUNT), shape)
        return self._first.smoothed(Events(before, symbols), shape * word)

    def next_symbol(self, previous: Indices, symbols: Indices) -> Array:
        """[n, C]: P(symbol | the one before, their class), given that the run goes on."""
        shape, word = self._parts(symbols)
        shapes = Events(previous % SHAPE_COUNT, symbols % SHAPE_COUNT)
        shape = self._next_shape.smoothed(shapes, shape)
        return self._next.smoothed(Events(previous, symbols), shape * word)

    def _parts(self, symbols: Indices) -> tuple[Array, Array]:
        """P(shape | class) and P(word | shape, class)."""
        words, shapes = np.divmod(symbols, SHAPE_COUNT)
        p = self._word.smoothed(Events(0, words), 1 / (len(self.vocabulary) + 1))
        p = self._word_by_shape.smoothed(Events(shapes, words), p)
        return self._shape.smoothed(Events(0, shapes), 1 / SHAPE_COUNT), p

    def decode(self, text: Text) -> Decoding:
        sentences = np.arange(len(text.starts) - 1)
        pieces = np.split(sentences, sentences[PIECE_SENTENCES::PIECE_SENTENCES])
        decodings = map_on_cores(lambda piece: self._decode_piece(text.take(piece)), pieces)
        return Decoding(*map(np.concatenate, zip(*decodings, strict=True)))

    def _decode_piece(self, text: Text) -> Decoding:
        symbols, edge = self.symbols(text), self.edge
        kinds, kind = np.unique(symbols, return_inverse=True)
        end = self.end(kinds)
        leave = np.zeros((len(kinds) + 1, edge + 1, edge + 1))
        leave[:-1, :edge] = end[:, :, None] * self.next_class(kinds)
        leave[-1, edge, :edge] = self.opening_class()
        stay = (1 - end)[np.roll(kind, 1)] * self.next_symbol(np.roll(symbols, 1), symbols)
        with np.errstate(divide="ignore"):
            logs = [np.log(p) for p in (leave, self.first_symbol(kinds), stay)]
        decoding = Decoding(np.empty(len(kind), np.int32), np.empty(len(kind), np.float32))
        best_paths(Lattice(text.starts, kind, *logs), *decoding)
        return decoding


def _in_both_halves(words: Indices, starts: Indices) -> Array:
    """For each token, whether the other half of the sentences has its word too."""
    halves = np.split(words, [starts[len(starts) // 2]])
    first, second = (np.bincount(half, minlength=words.max() + 1) > 0 for half in halves)
    return (first & second)[words]
