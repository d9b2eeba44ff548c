"""The lean, and the job that draws what each would give, by cross-validating training answers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction

from annotator.evaluation.starting import development
from annotator.evaluation.starting.models import TradeOff
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.turns import lock_project
from annotator.pool.documents import Labelled
from annotator.projects.models import Project, User
from annotator.training.lessons import Lesson, open_lesson
from annotator.training.starts import adoption_of, source_of
from tagger.active.leaning import LEANS, leaning
from tagger.adapt.registry import METHODS
from tagger.errors import InputError
from tagger.scoring.exact import Score

FOLDS = 5
FEWEST_NAMES = 10
RATES = {"precision": "Precision", "recall": "Recall", "f1": "F1"}


class Point(NamedTuple):
    lean: float
    precision: float
    recall: float
    f1: float
    missed: int
    false: int


def set_lean(project: Project, lean: float) -> Job:
    if not -1 <= lean <= 1:
        raise InputError(f"The lean must be from -1 to 1, not {lean:g}.")
    with transaction.atomic():
        project.lean = round(lean, 2) or 0.0
        project.save(update_fields=["lean"])
        return request_job("retrain", project.pk)


def biased_method(project: Project) -> str | None:
    """The adopted method, if it is in use and can lean by itself."""
    adoption = adoption_of(project)
    method = METHODS.get(adoption.method) if adoption and not adoption.set_aside else None
    return method.name if method and method.biased else None


def is_of_another_start(drawing: TradeOff) -> bool:
    start = _start_of(drawing.project)
    return bool(drawing.basis.get("start", start) != start)


def _start_of(project: Project) -> list[object]:
    source, adoption = source_of(project), adoption_of(project)
    return [source and source.pk, source and source.mapping, adoption and adoption.pk]


def ask_for_drawing(project: Project, user: User) -> Job:
    with transaction.atomic():
        lock_project(project.pk)
        waiting = project.jobs.filter(kind="trade-off", state__in=OPEN, cancelling=False).first()
        return waiting or request_job("trade-off", project.pk, by=user, subject=project.name)


def points_of(drawing: TradeOff | None) -> list[Point]:
    scores = [(lean, Score(*counts)) for lean, *counts in (drawing.points if drawing else ())]
    return [
        Point(lean, s.precision, s.recall, s.f1, s.gold - s.correct, s.predicted - s.correct)
        for lean, s in scores
    ]


def chart_of(points: Sequence[Point], name: str) -> dict[str, Any]:
    leans = [point.lean for point in points]
    return {
        "name": name,
        "xTitle": "Lean, from fewer false names to fewer missed",
        "yTitle": "Cross-validated score",
        "log": False,
        "series": [
            {"name": title, "x": leans, "y": [round(getattr(p, rate), 2) for p in points]}
            for rate, title in RATES.items()
        ],
    }


def draw(run: Run) -> None:
    lesson = open_lesson(run)
    start = lesson and _start_of(lesson.project)
    scored, fair = _scorable(lesson) if lesson else ([], False)
    if lesson is None or len(scored) < 2 or development.names_in(scored) < FEWEST_NAMES:
        raise InputError(
            f"It takes {FEWEST_NAMES} labelled names outside the held-out set. Label some more."
        )
    counts = np.zeros((len(LEANS), 3), np.int64)
    folds = min(FOLDS, len(scored))
    for fold in range(folds):
        run.progress("Cross-validating", fold / folds)
        # In stretches, since neighbours in a document share their names.
        held = scored[fold * len(scored) // folds : (fold + 1) * len(scored) // folds]
        counts += _counts(lesson, held)
    drawing = {
        "points": [[lean, *row] for lean, row in zip(LEANS, counts.tolist(), strict=True)],
        "basis": development.basis_of(scored, fair)._asdict() | {"start": start},
        "trained_on": lesson.words,
    }
    with run.publishing(f"Cross-validated on {len(scored):,} sentences"):
        TradeOff.objects.filter(project=lesson.project).delete()
        TradeOff.objects.create(project=lesson.project, **drawing)


def _scorable(lesson: Lesson) -> tuple[list[Labelled], bool]:
    """Answers that the start has not learnt; and of those the fair ones, if they are enough."""
    answers = lesson.new_to_start
    ids = development.fair_sentences(lesson.project)
    fair = [each for each in answers if each.sentence_id in ids]
    enough = development.names_in(fair) >= development.FEWEST_NAMES or len(fair) == len(answers)
    return (fair, True) if enough else (answers, False)


def _counts(lesson: Lesson, held: Sequence[Labelled]) -> list[list[int]]:
    """For each lean, by a model of all other answers: the correct, predicted and gold names."""
    learner, numbers = lesson.workspace.learner, lesson.workspace.numbers
    withheld = {sentence.fingerprint for sentence in held}
    rest = [numbers[s.sentence_id] for s in lesson.labelled if s.fingerprint not in withheld]
    answers = {number: lesson.answers[number] for number in rest}
    tagger = learner.train(answers, lesson.taught, unknown=lesson.unknown)
    chosen = [numbers[sentence.sentence_id] for sentence in held]
    features, counts = learner.features_of(np.array(chosen)), []
    for lean in LEANS:
        weights = leaning(tagger, lean).weights
        found = weights.tags.decode(weights.decode(features).tags, features.sentence_starts)
        correct = predicted = gold = 0
        for number, spans in zip(chosen, found, strict=True):
            asked = {span for span in spans if span.label not in lesson.unknown.get(number, ())}
            correct += len(asked.intersection(lesson.answers[number]))
            predicted, gold = predicted + len(asked), gold + len(lesson.answers[number])
        counts.append([correct, predicted, gold])
    return counts
