"""All that is said of a tagger's output, by `forenoon evaluate` and on a version's page alike."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np

from tagger.corpus import TokenSpan
from tagger.scoring import exact
from tagger.scoring.bootstrap import (
    SIGNIFICANT_BELOW,
    Difference,
    Sentences,
    Tally,
    has_enough_documents,
    interval,
    paired_bootstrap,
    tally,
)
from tagger.scoring.exact import Score
from tagger.scoring.muc import score_slots
from tagger.scoring.pairing import ERRORS, RIGHT_EXTENT, RIGHT_TYPE, Cell, Kind, confusion_of
from tagger.scoring.seen import SeenNames

PAIRED_SAMPLES = 10_000
MEASURES = {
    "exact": "Exact",
    "spans": "Spans only",
    "types": "Types only",
    "muc": "MUC",
    "seen": "Seen names",
    "unseen": "Unseen names",
}

Intervals = dict[str, dict[str, float]]  # precision, recall and f1: low and high


@dataclass(frozen=True)
class Gold:
    """The right names of each sentence. Spans count in the whole `text`: words or characters."""

    text: Sequence[str]
    spans: Sentences
    documents: Sequence[int]  # of each sentence

    @cached_property
    def resampled(self) -> Literal["documents", "sentences"]:
        return "documents" if has_enough_documents(self.documents) else "sentences"

    def units(self, sentences: Sentences) -> Sentences:
        """The spans of each thing that the bootstrap draws."""
        if self.resampled == "sentences":
            return sentences
        documents: dict[int, list[TokenSpan]] = {}
        for document, spans in zip(self.documents, sentences, strict=True):
            documents.setdefault(document, []).extend(spans)
        return list(documents.values())


@dataclass(frozen=True)
class Report:
    scores: dict[str, Score]  # by the keys of MEASURES; seen and unseen only if they are known
    confusion: Counter[Cell]
    gold: Gold
    predicted: Sentences

    @cached_property
    def interval(self) -> Intervals:
        """Of the exact score."""
        return _intervals(self._tally.sum(axis=1))

    @cached_property
    def label_intervals(self) -> dict[str, Intervals]:
        labels = enumerate(self.scores["exact"].labels)
        return {label: _intervals(self._tally[:, place]) for place, label in labels}

    @cached_property
    def _tally(self) -> Tally:
        sides = self.gold.units(self.gold.spans), self.gold.units(self.predicted)
        return tally(*sides, list(self.scores["exact"].labels))

    @property
    def errors(self) -> dict[Kind, int]:
        cells = self.confusion.items()
        return {kind: sum(count for cell, count in cells if cell.kind is kind) for kind in ERRORS}

    def as_dict(self) -> dict[str, Any]:
        scores = {name: score.as_dict() for name, score in self.scores.items()}
        whole = scores.pop("exact")
        for label, figures in whole["labels"].items():
            figures["interval"] = self.label_intervals[label]
        return {
            **whole,
            "interval": self.interval,
            "resampled": self.gold.resampled,
            **scores,
            "errors": self.errors,
            "confusion": [{**cell._asdict(), "count": n} for cell, n in self.confusion.items()],
        }


def report_on(gold: Gold, predicted: Sentences, seen: SeenNames | None) -> Report:
    # As one sentence, since a predicted name may run across two of the gold text's.
    wanted, found = list(chain(*gold.spans)), list(chain(*predicted))
    confusion = _in_order(confusion_of([wanted], [found]))
    scores = {
        "exact": exact.score([wanted], [found]),
        "spans": score_slots(confusion, RIGHT_EXTENT),
        "types": score_slots(confusion, RIGHT_TYPE),
        "muc": score_slots(confusion, RIGHT_EXTENT, RIGHT_TYPE),
    }
    if seen is not None:
        met = {span for span in {*wanted, *found} if gold.text[span.start : span.end] in seen}
        for name, side in (("seen", True), ("unseen", False)):
            chosen = ([[s for s in spans if (s in met) == side]] for spans in (wanted, found))
            scores[name] = exact.score(*chosen)
    return Report(scores, confusion, gold, predicted)


def compare(gold: Gold, first: Sentences, second: Sentences) -> Difference:
    """How much higher the second's exact F1 is, and whether chance could explain that."""
    sides = map(gold.units, (gold.spans, first, second))
    return paired_bootstrap(*sides, samples=PAIRED_SAMPLES, rng=np.random.default_rng(0))


def verdict(difference: Difference, first: str, second: str) -> str:
    """The comparison in a sentence or two, of taggers that go by those names."""
    gap = abs(difference.difference)
    if not gap:
        return "The two have the same F1."
    leader, other = (second, first) if difference.difference > 0 else (first, second)
    size = f"{gap:.1f} points" if gap >= 0.05 else "under 0.1 points"
    lead = f"{leader} scores {size} higher than {other}"
    if difference.p < SIGNIFICANT_BELOW:
        return f"The difference is unlikely to be chance: {lead}."
    return f"The difference could be chance: {lead}, and these sentences cannot tell them apart."


def _intervals(counts: Tally) -> Intervals:
    rates = zip(("precision", "recall", "f1"), interval(counts), strict=True)
    return {rate: {"low": low, "high": high} for rate, (low, high) in rates}


def _in_order(confusion: Mapping[Cell, int]) -> Counter[Cell]:
    cells = sorted(confusion, key=lambda cell: [(part is None, part or "") for part in cell])
    return Counter({cell: confusion[cell] for cell in cells})
