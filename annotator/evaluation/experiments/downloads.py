"""An experiment's figures as spreadsheets."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.utils.text import slugify

from annotator.evaluation.experiments.models import Experiment
from annotator.evaluation.experiments.results import Curve, Results, points_of
from annotator.spreadsheets import csv_response

SETUP = ("model", "clusters", "strategy")
MEANS = ("words", "f1", "f1_standard_error", "precision", "recall", "sentences", "entities")
SCORES = ("f1", "precision", "recall", "correct", "predicted", "gold")


def file_stem(experiment: Experiment) -> str:
    return slugify(experiment.name.replace(".", " "), allow_unicode=True) or "experiment"


def means(results: Results) -> HttpResponse:
    rows = (
        [*_setup(curve), len(curve.finished), *(point[name] for name in MEANS)]
        for curve in results.drawn
        for point in curve.points
    )
    return _table(results, "means", [*SETUP, "seeds", *MEANS], rows)


def runs(results: Results) -> HttpResponse:
    rows = (
        [*_setup(curve), trial.seed, point.words, point.sentences, point.entities]
        + [getattr(point.score, name) for name in SCORES]
        for curve in results.drawn
        for trial in curve.finished
        for point in points_of(trial)
    )
    headings = [*SETUP, "seed", "words", "sentences", "entities", *SCORES]
    return _table(results, "runs", headings, rows)


def _setup(curve: Curve) -> list[str]:
    return [curve.setup.model, "yes" if curve.setup.clusters else "no", curve.setup.strategy]


def _table(
    results: Results, kind: str, headings: list[str], rows: Iterator[list[object]]
) -> HttpResponse:
    experiment = results.experiment
    test = experiment.file_names.get("test") or f"held-out sentences of {experiment.project_name}"
    measured_on = f"{test} (model-labelled)" if experiment.model_labelled else test
    return csv_response(
        f"{file_stem(experiment)}-{kind}.csv",
        [*headings, "measured_on"],
        ([*row, measured_on] for row in rows),
    )
