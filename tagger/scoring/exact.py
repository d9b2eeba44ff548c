"""Precision, recall and F1 over whole entities, as conlleval gives them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tagger.corpus import TokenSpan


@dataclass(frozen=True)
class Score:
    """Counts of entities, in all and per label. Rates run from 0 to 100, and 0 of 0 is 0."""

    correct: int
    predicted: int
    gold: int
    labels: dict[str, "Score"] = field(default_factory=dict)
    # The gold side's count of `correct`, where a name may earn credit under another label.
    recalled: int | None = None

    @property
    def precision(self) -> float:
        return _percent(self.correct, self.predicted)

    @property
    def recall(self) -> float:
        return _percent(self._recalled, self.gold)

    @property
    def f1(self) -> float:
        whole = self.correct * self.gold + self._recalled * self.predicted
        return _percent(2 * self.correct * self._recalled, whole)

    @property
    def _recalled(self) -> int:
        return self.correct if self.recalled is None else self.recalled

    def as_dict(self) -> dict[str, Any]:
        labels = {label: score._figures() for label, score in self.labels.items()}
        return {**self._figures(), "labels": labels}

    def _figures(self) -> dict[str, float]:
        names = ("precision", "recall", "f1", "correct", "predicted", "gold", "recalled")
        return {name: value for name in names if (value := getattr(self, name)) is not None}


Scorer = Callable[[Iterable[Sequence[TokenSpan]], Iterable[Sequence[TokenSpan]]], Score]


def score(gold: Iterable[Sequence[TokenSpan]], predicted: Iterable[Sequence[TokenSpan]]) -> Score:
    """Compare sentence by sentence. An entity is correct if its start, end and label all are."""
    correct: Counter[str] = Counter()
    found: Counter[str] = Counter()
    wanted: Counter[str] = Counter()
    for gold_spans, predicted_spans in zip(gold, predicted, strict=True):
        for _, _, label in gold_spans:
            wanted[label] += 1
        for _, _, label in predicted_spans:
            found[label] += 1
        for _, _, label in set(gold_spans).intersection(predicted_spans):
            correct[label] += 1
    labels = {
        name: Score(correct[name], found[name], wanted[name]) for name in sorted(wanted | found)
    }
    return Score(correct.total(), found.total(), wanted.total(), labels)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0
