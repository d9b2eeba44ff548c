"""The learning curve, read from stored measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from annotator.evaluation.measuring import ALL_LABELS
from annotator.evaluation.models import Measurement
from annotator.projects.models import Project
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
    trained_at: datetime


def curve_of(project: Project) -> list[Point]:
    """The milestones and the latest scored version, by words trained on."""
    stored = Measurement.objects.filter(version__project=project).defer("predictions")
    measurements = list(stored.select_related("version").order_by("version__number"))
    if not measurements:
        return []
    names = {str(label.pk): label.name for label in project.labels.all()}
    *earlier, latest = measurements
    shown = [m for m in earlier if m.version.milestone and m.version.words < latest.version.words]
    points = [_point(measurement, latest, names) for measurement in [*shown, latest]]
    if not points[-1].measured_on.entities:  # any other scores are of sentences that are gone
        return []
    return [point for point in points if point.measured_on.entities]


def _point(measurement: Measurement, latest: Measurement, names: Mapping[str, str]) -> Point:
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
        comparable=measurement.scored_on == latest.scored_on and not measurement.seen,
        trained_at=version.created_at,
    )


def _score(counts: Sequence[int], intervals: Sequence[Sequence[float]]) -> LabelScore:
    correct, predicted, gold = counts
    result = Score(correct=correct, predicted=predicted, gold=gold)
    band = Band(*(Interval(*interval) for interval in intervals))
    return LabelScore(result.precision, result.recall, result.f1, band, gold)
