"""A trained linear model, and decoding many sentences with it."""

from collections.abc import Collection, Mapping
from copy import copy
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from tagger.arrays import Array, Floats, Indices, Keys, cut_runs, starts_of, take_runs
from tagger.features.bundles import Features
from tagger.features.hashing import build_index, find
from tagger.learn.consistency import Votes, votes
from tagger.learn.decoding import (
    Decoding,
    add_rows,
    decode_sentences,
    mark_known,
    score_tokens,
    sum_bundles,
)
from tagger.learn.lattice import (
    measure_gaps,
    moves_of,
    run_backward,
    run_forward,
)
from tagger.learn.tags import TagSet
from tagger.learn.vectors import padded
from tagger.threads import map_on_cores

__all__ = ["Committee", "Decoding", "Weighing", "Weights"]

# Work is handed to threads in pieces of about this many tokens or features.
PIECE = 30_000


class Weighing(NamedTuple):
    """The parts of the margin of a token's tag over its rival. Negative ones favour the rival."""

    tag: int
    rival: int
    features: list[tuple[int, int, float]]  # slot, entry, part
    committee: float
    votes: float
    neighbours: float  # the rest of the two paths: their moves, and other words' tags


class Committee(Protocol):
    """A part of a model that is not linear in the features. See committees.py for its file."""

    tags: TagSet

    def scores(self, features: Features) -> Floats:
        """[N, padded T]"""

    def to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]: ...

    @classmethod
    def from_stored(
        cls, tags: TagSet, header: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Self:
        """Raises DamagedArchiveError unless every array is sound."""


class Weights:
    """keys [F]; rows [F, T], each feature's weight for each tag; transitions [T + 1, T + 1].

    `consistency` is the weight of the votes of a word's repeats in its document. `typical_margin`
    is that of a word of a name in the training data, and the scale of confidences. The scores of
    a `committee` are added to those of the rows.
    """

    def __init__(
        self,
        tags: TagSet,
        keys: Keys,
        rows: Floats,
        transitions: Floats,
        consistency: float = 0,
        committee: Committee | None = None,
    ) -> None:
        self.tags, self.keys, self.committee = tags, keys, committee
        self.consistency, self.typical_margin = consistency, 1.0
        self._bonuses: Votes | None = None
        self._padded = np.zeros((len(keys), padded(len(tags))), np.float32)
        self.rows = self._padded[:, : len(tags)]
        self.rows[:] = rows
        self._index = build_index(keys)
        self._set_transitions(transitions)

    def _set_transitions(self, transitions: Floats) -> None:
        self.transitions, legal = transitions, self.tags.legal_moves()
        self._moves = moves_of(transitions, legal)
        self._reverse = moves_of(transitions.T, legal.T)

    def biased(self, per_tag: Floats) -> "Weights":
        """The same model with per_tag[t] added to every word's score for tag t."""
        return self.with_transitions(self.transitions + np.append(per_tag, 0))

    def with_transitions(self, transitions: Array) -> "Weights":
        other = copy(self)
        other._set_transitions(transitions.astype(np.float32))
        return other

    def with_votes(self, given: Votes | None) -> "Weights":
        """For part of a document, whose own repeats must not vote: these votes count, or none."""
        other = copy(self)
        other.consistency = 0
        other._bonuses = given and (given[0] * self.consistency, given[1])
        return other

    def scores(self, features: Features) -> Floats:
        """[N, padded T]: each word's score for each tag, without transitions or votes."""
        sums, row_of = self._sum_bundles(features)
        scores = np.empty((len(features.bundle_of), sums.shape[1]), np.float32)
        score_tokens(0, len(scores), features.bundle_of, row_of, sums, scores)
        if self.committee:
            scores += self.committee.scores(features)
        return scores

    def decode(
        self, features: Features, *, margins: bool = False, focus: Collection[str] = ()
    ) -> Decoding:
        """With `focus`, a margin is that between having one of those labels and not."""
        return self._decode(features, margins, focus)[0]

    def gaps(self, features: Features) -> tuple[Indices, Floats]:
        """The best path, and [N, T] how far the best path through each tag falls short of it."""
        decoding, scores = self._decode(features, False, ())
        gaps = np.empty((len(scores), len(self.tags)), np.float32)
        measure_gaps(features.sentence_starts, scores, self._moves, self._reverse, gaps)
        return decoding.tags, gaps

    def weigh(self, features: Features, token: int) -> Weighing:
        """Why a token gets its tag, and not the best tag of another label."""
        decoding, scores = self._decode(features, False, ())
        sentence = np.searchsorted(features.sentence_starts, token, side="right") - 1
        first, end = features.sentence_starts[sentence : sentence + 2]
        ahead, behind = np.empty_like(scores[first:end]), np.empty_like(scores[first:end])
        run_forward(scores[first:end], end - first, self._moves, ahead)
        run_backward(scores[first:end], end - first, self._reverse, behind)
        through, tag = (ahead + behind)[token - first, : len(self.tags)], decoding.tags[token]
        rival = np.where(self.tags.label != self.tags.label[tag], through, -np.inf).argmax()

        entries, starts = take_runs(features.starts, features.bundle_of[token].astype(np.int64))
        rows = find(self._index, self.keys, features.keys[entries])
        pulls = np.append(self.rows[:, tag] - self.rows[:, rival], 0)[rows]
        pulls *= features.values[entries]
        slots = np.repeat(np.arange(len(features.slots)), np.diff(starts))
        own, margin = scores[token, tag] - scores[token, rival], through[tag] - through[rival]
        further = 0.0
        if self.committee:
            further = np.subtract(*self.committee.scores(features)[token, [tag, rival]])
        return Weighing(
            int(tag),
            int(rival),
            list(zip(slots.tolist(), entries.tolist(), pulls.tolist(), strict=True)),
            float(further),
            float(own - pulls.sum() - further),
            float(margin - own),
        )

    def _decode(
        self, features: Features, margins: bool, focus: Collection[str]
    ) -> tuple[Decoding, Floats]:
        sides = self.tags.of_labels(focus).astype(np.int64) if focus else np.arange(len(self.tags))
        sums, row_of = self._sum_bundles(features)
        starts, count = features.sentence_starts, len(features.bundle_of)
        scores = np.empty((count, sums.shape[1]), np.float32)
        result = Decoding(np.empty(count, np.int32), np.empty(count * margins, np.float32))
        pieces = cut_runs(starts, PIECE)
        further = self.committee.scores(features) if self.committee else None
        # Only a sentence with a word that its document repeats is decoded again, after the votes.
        waiting = np.zeros(len(starts) - 1, bool)
        if self.consistency and count:
            waiting = np.maximum.reduceat(features.group_of, starts[:-1]) >= 0
        settled = ~waiting

        def decode(first: int, last: int, wanted: Array, margins: bool) -> None:
            own, moves = starts[first : last + 1], (self._moves, self._reverse)
            decode_sentences(own, wanted[first:last], scores, *moves, sides, result, margins)

        def first_pass(piece: tuple[int, int]) -> None:
            first, end = starts[list(piece)]
            score_tokens(first, end, features.bundle_of, row_of, sums, scores)
            if further is not None:
                scores[first:end] += further[first:end]
            if self._bonuses:
                add_rows(first, end, self._bonuses[1], self._bonuses[0], scores)
            decode(*piece, settled, margins)
            decode(*piece, waiting, False)

        def second_pass(piece: tuple[int, int]) -> None:
            first, end = starts[list(piece)]
            add_rows(first, end, vote_of, bonuses, scores)
            decode(*piece, waiting, margins)

        map_on_cores(first_pass, pieces)
        if waiting.any():
            bonuses, vote_of = votes(self.tags, result.tags, features.group_of)
            bonuses *= self.consistency
            map_on_cores(second_pass, pieces)
        return result, scores

    def _sum_bundles(self, features: Features) -> tuple[Floats, Indices]:
        """Each bundle's score for each tag is sums[row_of[bundle]]. Row 0 is all zeros."""
        starts = features.starts
        pieces, row_of = cut_runs(starts, 4 * PIECE), np.empty(len(starts) - 1, np.uint32)

        def look_up(piece: tuple[int, int]) -> tuple[Indices, int]:
            first, last = piece
            rows = find(self._index, self.keys, features.keys[starts[first] : starts[last]])
            return rows, mark_known(starts, first, last, rows, row_of)

        found = map_on_cores(look_up, pieces)
        free = (1 + starts_of([count for _, count in found])).tolist()
        sums = np.empty((free[-1], self._padded.shape[1]), np.float32)
        sums[0] = 0

        def sum_piece(n: int) -> None:
            (first, last), rows = pieces[n], found[n][0]
            values = features.values[starts[first] : starts[last]]
            sum_bundles(starts, first, last, rows, values, self._padded, sums, free[n], row_of)

        map_on_cores(sum_piece, range(len(pieces)))
        return sums, row_of
