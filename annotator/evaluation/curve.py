"""The learning curve, read from stored measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from annotator.evaluation.measuring import ALL_LABELS
from annotator.evaluation.models import Measurement
from annotator.projects.models import Project
from annotator.training.models import ModelVersion
from tagger.scoring.exact import Score
from tagger.scoring.forecast import ENOUGH_ENTITIES

# Many names from few documents can be as unsteady as few names.
WIDEST_BAND = 10


@dataclass(frozen=True)
class MeasuredOn:
    split: str
    sentences: int
    words: int
    entities: int
    model_labelled: bool
    too_small: bool
    resampled: Literal["documents", "sentences"]


@dataclass(frozen=True)
class Interval:
    low: float
    high: float


@dataclass(frozen=True)
class Band:
    """95% bootstrap intervals."""

    precision: Interval
    recall: Interval
    f1: Interval


@dataclass(frozen=True)
class LabelScore:
    precision: float
    recall: float
    f1: float
    band: Band
    entities: int


@dataclass(frozen=True)
class Point:
    """`words`, `sentences` and `entities` count the training data."""

    version: int
    words: int
    sentences: int
    entities: int
    hours: float | None  # worked by then, if the answers were timed
    precision: float
    recall: float
    f1: float
    band: Band
    labels: dict[str, LabelScore]
    measured_on: MeasuredOn
    comparable: bool  # measured on the same sentences as the last point, none of them trained on
    held_out_set: int  # 0 for the last point's sentences, and another number for each other set
    recall_bias: float
    trained_at: datetime


def curve_of(project: Project) -> list[Point]:
    """The milestones and the latest scored version, by words trained on."""
    stored = Measurement.objects.filter(version__project=project).defer("predictions")
    shown: list[Measurement] = []
    for measurement in stored.select_related("version").order_by("-version__number"):
        if not shown or _comes_before(measurement.version, shown[-1].version):
            shown.append(measurement)
    if not shown:
        return []
    names = {str(label.pk): label.name for label in project.labels.all()}
    sets = list(dict.fromkeys(measurement.scored_on for measurement in shown))
    points = [_point(each, sets.index(each.scored_on), names) for each in reversed(shown)]
    if not points[-1].measured_on.entities:  # any other scores are of sentences that are gone
        return []
    return [point for point in points if point.measured_on.entities]


def _comes_before(version: ModelVersion, later: ModelVersion) -> bool:
    """Two points have the same words only to show a model without and with a recall bias."""
    if version.words == later.words:
        return version.milestone and not version.recall_bias and bool(later.recall_bias)
    return version.milestone and version.words < later.words


def _point(measurement: Measurement, held_out_set: int, names: Mapping[str, str]) -> Point:
    version, counts = measurement.version, measurement.counts
    bands, seconds = measurement.bands, measurement.seconds_worked
    sums = [sum(row[column] for row in counts.values()) for column in range(3)]
    total = _score(sums, bands[ALL_LABELS])
    width = total.band.f1.high - total.band.f1.low
    return Point(
        version=version.number,
        words=version.words,
        sentences=version.sentences,
        entities=version.entities,
        hours=None if seconds is None else seconds / 3600,
        precision=total.precision,
        recall=total.recall,
        f1=total.f1,
        band=total.band,
        labels={name: _score(counts[pk], bands[pk]) for pk, name in names.items() if pk in counts},
        measured_on=MeasuredOn(
            split=measurement.split,
            sentences=measurement.sentences,
            words=measurement.words,
            entities=total.entities,
            model_labelled=measurement.model_labelled,
            too_small=total.entities < ENOUGH_ENTITIES or width > WIDEST_BAND,
            resampled="documents" if measurement.by_document else "sentences",
        ),
        comparable=not held_out_set and not measurement.seen,
        held_out_set=held_out_set,
        recall_bias=version.recall_bias,
        trained_at=version.created_at,
    )


def _score(counts: Sequence[int], intervals: Sequence[Sequence[float]]) -> LabelScore:
    correct, predicted, gold = counts
    result = Score(correct=correct, predicted=predicted, gold=gold)
    band = Band(*(Interval(*interval) for interval in intervals))
    return LabelScore(result.precision, result.recall, result.f1, band, gold)
