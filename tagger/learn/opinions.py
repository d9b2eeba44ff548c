"""What another model makes of each word, as features of ours.

A tag's gap is how far the other model's best path through it falls short of its best path of all.
Gaps mean the same whatever its features, tags and decoding are. For each word we keep its choice
and the few rivals with the least gap, in our tags. Each is a feature whose value falls with its
gap, so weights that give each feature's value to its own tag reproduce the other model's path.
"""

import math
from collections.abc import Mapping
from itertools import chain

import numpy as np

from tagger.arrays import Floats, Indices, Keys
from tagger.corpus import TokenSpan
from tagger.features.bundles import Features
from tagger.features.hashing import keys_of
from tagger.learn.tags import OUTSIDE, Bilou, TagSet
from tagger.learn.weights import Weights

# Stored models depend on these, as they do on a feature set.
RIVALS = 3
LEVELS = 64  # a rival's strength is rounded down to one of these
REACH = 1.0  # the gap, in typical margins, at which strength has fallen to 1 / e
VALUE = 2.0  # of the choice; that of most features is 1 or less
GRADES = 4  # of how sure the other model is
SLOTS = ("start choice", *(f"start rival {n}" for n in range(1, RIVALS + 1)), "start label")


class Opinions:
    """`mapping` has an entry for each label of `theirs`. `scheme` is the kind of our tags."""

    def __init__(
        self, theirs: Weights, mapping: Mapping[str, str | None], scheme: type[TagSet]
    ) -> None:
        self._theirs, self._states = theirs, Bilou(theirs.tags.labels)
        self._ours = ours = scheme(sorted({label for label in mapping.values() if label}))
        self._tag_of = _translate(self._states, ours, mapping)
        names, states = _names(ours), _names(self._states)
        self._choices = keys_of([f"start choice: {name}" for name in names])
        self._rivals = keys_of([f"start rival: {name}" for name in names])
        self._graded = keys_of([f"start label {n}: {s}" for s in states for n in range(GRADES)])

    def read(self, features: Features) -> Indices:
        """uint32[N, SLOTS]: each word's bundles, from the features of the other model."""
        chosen, gaps = self._state_gaps(features)
        words, count = np.arange(len(chosen)), len(self._ours)
        strengths = np.exp(gaps / np.float32(-REACH * self._theirs.typical_margin))
        levels = np.minimum(strengths * LEVELS, LEVELS - 1).astype(np.int32)
        levels[words, chosen] = 0
        grades = levels.max(axis=1) * GRADES // LEVELS

        merged = np.zeros((len(chosen), count), np.int32)
        for state, tag in enumerate(self._tag_of):
            np.maximum(merged[:, tag], levels[:, state], out=merged[:, tag])
        choice = self._tag_of[chosen]
        merged[words, choice] = 0
        bundles = [choice]
        for _ in range(RIVALS):
            rival = merged.argmax(axis=1)
            bundles.append(count + rival * LEVELS + merged[words, rival])
            merged[words, rival] = 0
        bundles.append(count * (1 + LEVELS) + chosen * GRADES + grades)
        return np.stack(bundles, axis=1).astype(np.uint32)

    def _state_gaps(self, features: Features) -> tuple[Indices, Floats]:
        """Their path and gaps in BILOU tags, from which every scheme's tags follow."""
        tags, states, starts = self._theirs.tags, self._states, features.sentence_starts
        path, gaps = self._theirs.gaps(features)
        if isinstance(tags, Bilou):
            return path, gaps
        sentences = zip(tags.decode(path, starts), np.diff(starts).tolist(), strict=True)
        chosen = np.fromiter(chain.from_iterable(states.encode(*s) for s in sentences), np.int32)
        opens = np.isin(tags.role, tags.opening_roles)
        result = np.empty((len(path), len(states)), np.float32)
        for state, (role, label) in enumerate(zip(states.role, states.label, strict=True)):
            own = tags.label == label
            if label == OUTSIDE:
                result[:, state] = gaps[:, own].min(axis=1)
                continue
            # Their tag does not say whether a name ends here, but that of the next word does.
            ends = role in "LU"
            after = np.roll(gaps[:, (own & ~opens) != ends].min(axis=1), -1)
            after[starts[1:] - 1] = 0 if ends else np.inf
            here = gaps[:, own & (opens == (role in "BU"))].min(axis=1)
            result[:, state] = np.maximum(here, after)
        return chosen, result

    def added_to(self, features: Features, bundles: Indices) -> Features:
        """Our own features of the same words, and after their slots those that `read` gave."""
        count = len(self._ours)
        strengths = np.tile(np.arange(LEVELS) / LEVELS, count)
        keys = np.concatenate([self._choices, np.repeat(self._rivals, LEVELS), self._graded])
        values = VALUE * np.concatenate([np.ones(count), strengths, np.ones(len(self._graded))])
        used = values > 0
        return Features(
            features.slots + SLOTS,
            features.sentence_starts,
            features.group_of,
            np.hstack([features.bundle_of, bundles + np.uint32(len(features.starts) - 1)]),
            np.append(features.starts, np.cumsum(used, dtype=np.int64) + len(features.keys)),
            np.append(features.keys, keys[used]),
            np.append(features.values, values[used].astype(np.float32)),
            features.templates + (("",),) * len(SLOTS),
            np.append(features.template_of, np.zeros(used.sum(), np.uint16)),
        )

    def followed(self, tags: TagSet, trust: float) -> Weights:
        """Weights that give their choice the score `trust`. Labels that `tags` lacks go."""
        ours, outside = self._ours, tags.label == OUTSIDE
        rivals = np.array(_names(ours))[:, None] == np.array(_names(tags))
        rivals[ours.label == OUTSIDE] = outside
        choices = np.where(rivals.any(axis=1, keepdims=True), rivals, outside)
        keys: Keys = np.append(self._choices, self._rivals)
        rows = (np.vstack([choices, rivals]) * trust / VALUE).astype(np.float32)
        weights = Weights(tags, keys, rows, np.zeros((len(tags) + 1,) * 2, np.float32))
        weights.typical_margin = trust * (1 - math.exp(-1 / REACH))
        return weights


def _names(tags: TagSet) -> list[str]:
    labels = [*tags.labels, ""]
    return [f"{role} {labels[label]}" for role, label in zip(tags.role, tags.label, strict=True)]


def _translate(states: Bilou, ours: TagSet, mapping: Mapping[str, str | None]) -> Indices:
    """Our tag for each state. One of our outside tags stands for them all."""
    tag_of = np.full(len(states), ours.encode([], 1)[0])
    for label in states.labels:
        if to := mapping[label]:
            for length in (1, 3):
                theirs = states.encode([TokenSpan(0, length, label)], length)
                tag_of[theirs] = ours.encode([TokenSpan(0, length, to)], length)
    return tag_of
