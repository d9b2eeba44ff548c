"""Several MEMMs as one model: a score for each word and tag, which the shared lattice decodes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from tagger.archive import DamagedArchiveError
from tagger.arrays import Array, Floats
from tagger.features.bundles import Features
from tagger.learn.memm.chain import add_local_logs, add_posteriors
from tagger.learn.memm.model import Memm
from tagger.learn.tags import OUTSIDE, TagSet
from tagger.learn.vectors import padded
from tagger.learn.weights import Committee, Weights
from tagger.threads import map_on_cores

# Text is scored in pieces of about this many words, which bounds the memory needed.
PIECE = 50_000
LEAST_PROBABILITY = 1e-12
MOST_MEMBERS = 100


class Product:
    """A path scores the log of the product of its members' probabilities. One member is an MEMM."""

    def __init__(self, tags: TagSet, members: Sequence[Memm]) -> None:
        self.tags, self.members = tags, members

    def weights(self) -> Weights:
        transitions = np.zeros((len(self.tags) + 1,) * 2, np.float32)
        transitions[:, :-1] = sum(member.moves for member in self.members)
        return _weights_of(self, transitions)

    def scores(self, features: Features) -> Floats:
        return _in_pieces(features, self.tags, self._score)

    def _score(self, features: Features, scores: Floats) -> None:
        for member in self.members:
            add_local_logs(features.sentence_starts, member.votes(features), member.moves, scores)

    def to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"members": len(self.members)}, _arrays_of(self.members)

    @classmethod
    def from_stored(
        cls, tags: TagSet, header: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Self:
        return cls(tags, _members_of(tags, header, arrays))


class Forest:
    """A word's best tag has the largest sum of probabilities, less `penalty` if it is outside."""

    def __init__(self, tags: TagSet, members: Sequence[Memm], penalty: float = 0) -> None:
        self.tags, self.members, self.penalty = tags, members, penalty

    def weights(self) -> Weights:
        return _weights_of(self, np.zeros((len(self.tags) + 1,) * 2, np.float32))

    def sums(self, features: Features) -> Array:
        """[N, T]: P(tag at that word | sentence), summed over the members."""
        starts, legal = features.sentence_starts, self.tags.legal_moves()
        sums = np.zeros((len(features.bundle_of), len(self.tags)))
        for member in self.members:
            add_posteriors(starts, member.votes(features), member.moves, legal, sums)
        return sums

    def scores(self, features: Features) -> Floats:
        return _in_pieces(features, self.tags, self._score)

    def _score(self, features: Features, scores: Floats) -> None:
        """Logs, since sums level off and would give all sure words the same margin.

        Where the penalty makes an outside tag lose to a name, it is scaled down instead of being
        reduced, so that it stays positive. Both ways agree at a tie.
        """
        sums, outside = self.sums(features) + LEAST_PROBABILITY, self.tags.label == OUTSIDE
        name = sums[:, ~outside].max(axis=1, keepdims=True, initial=LEAST_PROBABILITY)
        own = sums[:, outside]
        sums[:, outside] = np.maximum(own - self.penalty, own * name / (name + self.penalty))
        scores[:, : len(self.tags)] = np.log(sums)

    def to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"members": len(self.members), "penalty": self.penalty}, _arrays_of(self.members)

    @classmethod
    def from_stored(
        cls, tags: TagSet, header: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Self:
        members = _members_of(tags, header, arrays)
        if not 0 <= header["penalty"] <= len(members):
            raise DamagedArchiveError("its forest's penalty is out of range")
        return cls(tags, members, header["penalty"])


def _weights_of(committee: Committee, transitions: Floats) -> Weights:
    keys, rows = np.zeros(0, np.uint64), np.zeros((0, len(committee.tags)), np.float32)
    return Weights(committee.tags, keys, rows, transitions, committee=committee)


def _in_pieces(
    features: Features, tags: TagSet, score: Callable[[Features, Floats], None]
) -> Floats:
    starts = features.sentence_starts
    scores = np.zeros((starts[-1], padded(len(tags))), np.float32)
    cuts = np.flatnonzero(np.diff(starts[:-1] // PIECE)) + 1

    def score_piece(sentences: Array) -> None:
        piece = features.take(sentences) if len(cuts) else features
        score(piece, scores[starts[sentences[0]] : starts[sentences[-1] + 1]])

    if len(scores):
        map_on_cores(score_piece, np.split(np.arange(len(starts) - 1), cuts))
    return scores


def _arrays_of(members: Sequence[Memm]) -> dict[str, Array]:
    stored = (member.to_arrays(f"memm-{number}") for number, member in enumerate(members))
    return {name: array for arrays in stored for name, array in arrays.items()}


def _members_of(tags: TagSet, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> list[Memm]:
    if not 1 <= header["members"] <= MOST_MEMBERS:
        raise DamagedArchiveError(f"its committee has no members, or over {MOST_MEMBERS}")
    return [Memm.from_arrays(f"memm-{n}", arrays, len(tags)) for n in range(header["members"])]
