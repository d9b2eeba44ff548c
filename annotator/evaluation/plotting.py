"""The curve's points as rows of a table, and as the data that static/chart.js draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from annotator.evaluation.curve import LabelScore, Point
from annotator.projects.models import Label
from annotator.projects.templatetags.project_tags import colour
from tagger.scoring.forecast import Trend

RATES = {"f1": "F1", "precision": "Precision", "recall": "Recall"}
AXES = {"words": "Words labelled", "sentences": "Sentences labelled", "hours": "Hours worked"}
HEADINGS = [
    *("version", "words", "sentences", "hours", "label"),
    *(rate + end for rate in ("precision", "recall", "f1") for end in ("", "_low", "_high")),
    *("held_out", "held_out_sentences", "held_out_entities", "model_labelled", "comparable"),
    *("held_out_set", "recall_bias"),
]


class Cell(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Plot:
    """A line for each of `labels`, where None stands for all labels together."""

    rate: str = "f1"
    against: str = "words"
    labels: Sequence[Label | None] = (None,)
    log: bool = False

    def cells(self, point: Point) -> list[Cell | None]:
        return [self._cell(point, label) for label in self.labels]

    def chart(self, points: Sequence[Point], name: str) -> dict[str, Any]:
        placed = [point for point in points if self._has_a_place(point)]
        return {
            "name": name,
            "xTitle": AXES[self.against],
            "yTitle": f"Held-out {'F1' if self.rate == 'f1' else self.rate}",
            "log": self.log,
            "series": [self._series(placed, label) for label in self.labels],
        }

    def _cell(self, point: Point, label: Label | None) -> Cell | None:
        return cell(point, label.name if label else None, self.rate)

    def _has_a_place(self, point: Point) -> bool:
        x = getattr(point, self.against)
        return x is not None and (x > 0 or not self.log)

    def _series(self, points: Sequence[Point], label: Label | None) -> dict[str, Any]:
        known = [(point, own) for point in points if (own := self._cell(point, label))]
        return {
            "name": label.name if label else "All labels",
            "colour": colour(label) if label else None,
            "x": [getattr(point, self.against) for point, _ in known],
            "hollow": [not point.comparable for point, _ in known],
            "apart": [_why_apart(point) for point, _ in known],
            **_scores([own for _, own in known]),
        }


def cell(point: Point, label: str | None, rate: str) -> Cell | None:
    """None for a label without held-out names."""
    score: Point | LabelScore | None = point if label is None else point.labels.get(label)
    if score is None or (label is not None and not score.entities):
        return None
    interval = getattr(score.band, rate)
    return Cell(getattr(score, rate), interval.low, interval.high)


def forecast_series(trend: Trend, until: float) -> dict[str, Any]:
    words = np.geomspace(trend.words, until, 12).round().tolist()
    scores = _scores([Cell(*trend.at(each)) for each in words])
    name = "Forecast, with its 80% interval"
    return {"name": name, "x": words, "dashed": True, "continues": True, **scores}


def spreadsheet_rows(points: Sequence[Point]) -> Iterator[list[object]]:
    """For each point, a row with no label for all labels together, and then one for each."""
    for point in points:
        on, hours = point.measured_on, None if point.hours is None else round(point.hours, 4)
        names = {None: on.entities} | {name: own.entities for name, own in point.labels.items()}
        for label, entities in names.items():
            cells = [cell(point, label, rate) for rate in ("precision", "recall", "f1")]
            if figures := [round(figure, 2) for own in cells if own for figure in own]:
                place = [point.version, point.words, point.sentences, hours, label]
                basis = [on.split, on.sentences, entities, on.model_labelled, point.comparable]
                yield [*place, *figures, *basis, point.held_out_set, point.recall_bias]


def _why_apart(point: Point) -> str:
    """A line joins only the points for which this reads the same."""
    reasons = []
    if point.held_out_set:
        number = f" ({point.held_out_set})" if point.held_out_set > 1 else ""
        reasons.append(f"on an earlier held-out set{number}")
    elif not point.comparable:
        reasons.append("trained on held-out sentences")
    if point.recall_bias:
        reasons.append(f"with recall bias {point.recall_bias:+g}")
    return ", ".join(reasons)


def _scores(cells: Sequence[Cell]) -> dict[str, list[float]]:
    return {
        key: [round(own[column], 2) for own in cells]
        for column, key in enumerate(("y", "low", "high"))
    }
