"""Trading false names against missed ones, without training again."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagger.corpus import Document, sentences_of
from tagger.errors import InputError
from tagger.learn.tags import OUTSIDE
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
    if not lean:
        return tagger
    leaned, weights = copy(tagger), tagger.weights
    named = np.append(weights.tags.label != OUTSIDE, False)
    gains = (named + np.outer(~named, named).astype(float)) * FULL_LEAN * weights.typical_margin
    leaned.weights = weights.with_transitions(weights.transitions + lean * gains)
    return leaned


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
