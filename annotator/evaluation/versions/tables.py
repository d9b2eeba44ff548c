"""Versions and their scores as rows, for the pages and their downloads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from annotator.evaluation.versions.evidence import Evidence, Standing
from annotator.pool.models import Resource
from annotator.projects.models import Label
from annotator.training.models import ModelVersion
from tagger.scoring.bootstrap import Difference
from tagger.scoring.exact import Score
from tagger.scoring.pairing import Cell, cells_between
from tagger.scoring.report import MEASURES, Intervals, Report

Table = tuple[Sequence[str], Sequence[Sequence[object]]]  # headings and rows

RESOURCE_KINDS = {
    "pool": "Clusters of the pool",
    "ready": "Ready-made clusters",
    **dict(Resource.Kind.choices),
}
CREDITS = {
    "exact": "Right start, end and label",
    "spans": "Right start and end, any label",
    "types": "Right label, overlapping the name",
    "muc": "Half for the span, half for the type",
    "seen": "Exact, on names marked in the training data of this version",
    "unseen": "Exact, on all other names",
}


@dataclass(frozen=True)
class Entry:
    """A version, and its score as the worker last stored it."""

    version: ModelVersion
    standing: Standing
    behind: bool  # held-out answers have changed since it was scored

    @property
    def score(self) -> Score | None:
        if self.standing is Standing.UNSCORED:
            return None
        counts = self.version.measurement.counts.values()
        correct, predicted, gold = (sum(row[column] for row in counts) for column in range(3))
        return Score(correct, predicted, gold) if gold else None

    @property
    def caveat(self) -> str:
        if self.standing is Standing.UNSCORED:
            return "Not scored"
        if self.standing is Standing.STALE:
            return "Other sentences"
        if self.behind:
            return "Earlier answers"
        return "Trained on some" if self.version.measurement.seen else ""

    @property
    def resources(self) -> list[str] | None:
        """None if they were not recorded."""
        if (stored := self.version.settings.get("resources")) is None:
            return None
        return [RESOURCE_KINDS[kind] + (f": {name}" if name else "") for kind, name in stored]


class ScoreRow(NamedTuple):
    title: str
    credit: str
    score: Score
    names: int


class LabelRow(NamedTuple):
    label: Label
    score: Score
    interval: Intervals
    others: list[Score | None]  # by each measure but the exact one


class ComparedRow(NamedTuple):
    """Two versions' F1, by a measure or for a label."""

    measure: str
    label: Label | None
    first: float
    second: float

    @property
    def title(self) -> str:
        return MEASURES[self.measure]

    @property
    def change(self) -> float:
        return self.second - self.first


def entry_of(version: ModelVersion, evidence: Evidence) -> Entry:
    standing = evidence.standing(version)
    scored = standing is not Standing.UNSCORED
    behind = scored and version.measurement.scored_on != evidence.held_out.gold_digest
    return Entry(version, standing, behind)


def score_rows(report: Report) -> list[ScoreRow]:
    whole = report.scores["exact"]
    return [
        ScoreRow(MEASURES[name], CREDITS[name], score, (whole if name == "muc" else score).gold)
        for name, score in report.scores.items()
    ]


def label_rows(report: Report, labels: Mapping[str, Label]) -> list[LabelRow]:
    whole, *others = report.scores.values()
    return [
        LabelRow(
            label,
            whole.labels[name],
            report.label_intervals[name],
            [score.labels.get(name) for score in others],
        )
        for name, label in labels.items()
        if name in whole.labels
    ]


def compared_rows(first: Report, second: Report, labels: Mapping[str, Label]) -> list[ComparedRow]:
    rows = [
        ComparedRow(name, None, score.f1, second.scores[name].f1)
        for name, score in first.scores.items()
    ]
    before, after = (report.scores["exact"].labels for report in (first, second))
    return rows + [
        ComparedRow("exact", label, before[name].f1, after[name].f1)
        for name, label in labels.items()
        if name in before and before[name].gold
    ]


def matrix(
    report: Report, labels: Sequence[Label]
) -> Iterator[tuple[Label | None, list[list[tuple[Cell, int]]]]]:
    """A row for each right label and one for none, of squares in the same order."""
    names = [*(label.name for label in labels), None]
    for label, gold in zip([*labels, None], names, strict=True):
        squares = (cells_between(gold, predicted) for predicted in names)
        yield label, [[(cell, report.confusion[cell]) for cell in square] for square in squares]


def versions_table(entries: Sequence[Entry]) -> Table:
    headings = [
        *("version", "trained_at", "seconds", "words", "sentences", "names"),
        *("preset", "strategy", "seed", "resources", "pinned", "file_kept"),
        *("precision", "recall", "f1", "held_out_sentences", "caveat"),
        *("lean", "start", "method"),
    ]
    rows = []
    for entry in entries:
        version, score, resources = entry.version, entry.score, entry.resources
        rows.append(
            [
                *(version.number, version.created_at.isoformat(timespec="seconds")),
                *(round(version.seconds, 2), version.words, version.sentences, version.entities),
                *(version.settings[name] for name in ("preset", "strategy", "seed")),
                "not recorded" if resources is None else "; ".join(resources),
                *("yes" if flag else "no" for flag in (version.pinned, version.file)),
                *([*_rates(score), version.measurement.sentences] if score else [None] * 4),
                entry.caveat,
                version.settings.get("lean", 0),
                *(version.settings.get(name) for name in ("start", "method")),
            ]
        )
    return headings, rows


def scores_table(report: Report) -> Table:
    """The label is empty for all labels together. MUC counts two slots to a name."""
    intervals = {"": report.interval, **report.label_intervals}
    rows: list[list[object]] = []
    for name, whole in report.scores.items():
        for label, score in {"": whole, **whole.labels}.items():
            bounds = intervals[label]["f1"].values() if name == "exact" else ()
            interval: Sequence[object] = [round(bound, 2) for bound in bounds] or (None, None)
            rows.append([name, label, *_rates(score), *interval, score.gold, score.predicted])
    figures = ("precision", "recall", "f1", "f1_low", "f1_high", "gold", "predicted")
    return ["measure", "label", *figures], rows


def confusion_table(report: Report) -> Table:
    return [*Cell._fields, "count"], [[*cell, count] for cell, count in report.confusion.items()]


def compared_table(
    first: ModelVersion, second: ModelVersion, compared: Sequence[ComparedRow], tested: Difference
) -> Table:
    """Of F1. Only the first row is tested for chance."""
    rows: list[list[object]] = []
    for row in compared:
        figures = [round(figure, 2) for figure in (row.first, row.second, row.change)]
        chance = [round(tested.low, 2), round(tested.high, 2), round(tested.p, 4)]
        rows.append([row.measure, row.label, *figures, *([None] * 3 if rows else chance)])
    versions = (f"version_{version.number}" for version in (first, second))
    return ["measure", "label", *versions, "change", "low", "high", "p"], rows


def _rates(score: Score) -> list[float]:
    return [round(rate, 2) for rate in (score.precision, score.recall, score.f1)]
