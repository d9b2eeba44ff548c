"""Scores that credit a name's extent and its type separately, as the MUC evaluations did.

Each name has two slots. The extent is right if the start and end are, whatever the label. The type
is right if the label is, and the name overlaps the gold one.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from tagger.corpus import TokenSpan
from tagger.scoring.exact import Score
from tagger.scoring.pairing import RIGHT_EXTENT, RIGHT_TYPE, Cell, Kind, confusion_of


def score(gold: Iterable[Sequence[TokenSpan]], predicted: Iterable[Sequence[TokenSpan]]) -> Score:
    """Takes the place of `exact.score`. Its counts are of slots, two to a name."""
    return score_slots(confusion_of(gold, predicted), RIGHT_EXTENT, RIGHT_TYPE)


def score_slots(confusion: Mapping[Cell, int], *slots: Collection[Kind]) -> Score:
    """Each slot is given as the kinds of pair that earn it.

    A pair counts toward the recall of its gold label, and the precision of its predicted one.
    """
    correct, predicted, recalled, gold = (Counter[str]() for _ in range(4))
    for cell, count in confusion.items():
        earned = count * sum(cell.kind in slot for slot in slots)
        if cell.predicted is not None:
            correct[cell.predicted] += earned
            predicted[cell.predicted] += count * len(slots)
        if cell.gold is not None:
            recalled[cell.gold] += earned
            gold[cell.gold] += count * len(slots)
    labels = {
        name: Score(correct[name], predicted[name], gold[name], recalled=recalled[name])
        for name in sorted(gold | predicted)
    }
    return Score(correct.total(), predicted.total(), gold.total(), labels)
