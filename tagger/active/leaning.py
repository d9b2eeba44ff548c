"""Trading false names against missed ones, without training again."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagger.arrays import Array
from tagger.corpus import Document, sentences_of
from tagger.errors import InputError
from tagger.learn.tags import OUTSIDE
from tagger.learn.weights import Weights
from tagger.model import Tagger
from tagger.scoring.documents import score_documents
from tagger.scoring.exact import Score

# At a lean of 1, every word of a name gains this many typical margins, and its first word as much
# again. A gain for words alone would stretch names, and one for names alone would split them.
FULL_LEAN = 0.3
LEANS = tuple(step / 10 for step in range(-10, 11))


class Leaned(NamedTuple):
    lean: float
    score: Score


def leaning(tagger: Tagger, lean: float) -> Tagger:
    """From -1, for fewer false names, to 1, for fewer missed ones. Leans add up."""
    if not -1 <= lean <= 1:
        raise InputError(f"the lean must be from -1 to 1, not {lean:g}")
    return _shifted(tagger, lean)


def lean_of(tagger: Tagger) -> float:
    """The lean that a model was saved with, rounded. That of its start is not included."""
    return round(_exact_lean(tagger.weights), 3) or 0.0


def inherited_lean(tagger: Tagger) -> float:
    """That of the nearest model with one, among those that it went on from."""
    start = tagger.start
    return (lean_of(start.tagger) or inherited_lean(start.tagger)) if start else 0.0


def without_lean(tagger: Tagger) -> Tagger:
    """The model as it was trained. To go on from a leaning one would inherit its lean unseen."""
    return _shifted(tagger, -_exact_lean(tagger.weights))


def _shifted(tagger: Tagger, lean: float) -> Tagger:
    if not lean:
        return tagger
    leaned, weights = copy(tagger), tagger.weights
    leaned.weights = weights.with_transitions(weights.transitions + lean * _gains(weights))
    return leaned


def _gains(weights: Weights) -> Array:
    """What a lean of 1 adds to the transitions."""
    named = np.append(weights.tags.label != OUTSIDE, False)
    gains: Array = named + np.outer(~named, named).astype(float)
    return gains * FULL_LEAN * weights.typical_margin


def _exact_lean(weights: Weights) -> float:
    """A model file holds its lean only as a part of its transitions.

    No path takes an illegal transition into the inside of an entity, so the perceptron leaves
    those at zero, and no other bias touches them. They hold the lean and nothing else. Where they
    do not all agree on one, they were learnt, as an MEMM's are.
    """
    tags, gains = weights.tags, _gains(weights)
    inside = (tags.label != OUTSIDE) & ~np.isin(tags.role, tags.opening_roles)
    unused = ~tags.legal_moves() & np.append(inside, False)
    leans = weights.transitions[unused] / gains[unused]
    return float(leans[0]) if len(leans) and np.allclose(leans, leans[0], 1e-4, 1e-7) else 0.0


def trade_off(
    tagger: Tagger, documents: Sequence[Document], leans: Sequence[float] = LEANS
) -> list[Leaned]:
    """The score on the documents' labelled sentences at each lean."""
    if not any(sentence.spans is not None for sentence in sentences_of(documents)):
        raise InputError("there are no labelled sentences to measure on")
    features, points = tagger.features_of(documents), []
    for lean in leans:
        weights = leaning(tagger, lean).weights
        found = iter(weights.tags.decode(weights.decode(features).tags, features.sentence_starts))
        tagged = [
            replace(d, sentences=[replace(s, spans=next(found), unknown=()) for s in d.sentences])
            for d in documents
        ]
        points.append(Leaned(lean, score_documents(documents, tagged)))
    return points
