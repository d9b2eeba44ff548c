"""The head of a ranking, with its suggestions, as the queue that annotators are served from."""

import json
import zlib
from typing import NamedTuple

import numpy as np

from annotator.database.bulk import insert_rows
from annotator.labelling.models import SUGGESTED, Lease, QueueEntry, Reason, Request, Skip
from annotator.labelling.revisions import Reader
from annotator.labelling.turns import lock_project
from annotator.pool.models import Annotation
from annotator.projects.models import Project
from annotator.training.lessons import Lesson
from tagger.active.learner import Learner
from tagger.model import Tagger

QUEUE_DEPTH = 1000  # outlasts a script that answers flat out while the next ranking is made


class Entry(NamedTuple):
    """A QueueEntry, as ready to be written as it can be: every annotator waits for the writing."""

    sentence: int
    reason: str
    trained_on: int
    setup: int
    doubts: str  # JSON
    suggestions: list[tuple[int, int, int]]


def rank(lesson: Lesson, tagger: Tagger | None, learner: Learner) -> list[Entry]:
    """Leased sentences stay in the ranking, so that an abandoned one returns at its place."""
    project, words, ids = lesson.project, lesson.words, lesson.ids
    numbers = lesson.workspace.numbers
    skipped = Skip.objects.filter(project=project).values_list("sentence_id", flat=True)
    chosen = learner.choose(
        tagger,
        answered=lesson.answers,
        unavailable=[numbers[pk] for pk in skipped if pk in numbers],
        strategy=project.strategy,
        count=QUEUE_DEPTH + Lease.objects.filter(project=project).count(),
        rng=np.random.default_rng([project.seed, words]),
        focus=[label.name for label in lesson.labels if label.focus],
    )
    # Requested and leased sentences go at the end, only so that they too have suggestions.
    requests = Request.objects.filter(project=project, reason=Reason.REQUESTED).order_by("id")
    requested = requests.values_list("sentence_id", flat=True)[:QUEUE_DEPTH]
    leases = Lease.objects.filter(project=project, reason__in=SUGGESTED).order_by("id")
    wanted = [*requested, *leases.values_list("sentence_id", flat=True)]
    chosen = list(dict.fromkeys([*chosen, *(numbers[pk] for pk in wanted if pk in numbers)]))
    setup = zlib.crc32(repr((project.revision, project.preset, project.lean, not tagger)).encode())
    suggestions = learner.suggest(tagger, chosen)
    return [
        Entry(
            numbers.ids[number],
            (Reason.RANKED if tagger else Reason.COLD_START).value,
            words if tagger else 0,
            setup,
            json.dumps([round(doubt, 2) for doubt in doubts] if tagger else []),
            [(start, end, ids[name]) for start, end, name in spans if name in ids],
        )
        for number, (spans, doubts) in zip(chosen, suggestions, strict=True)
    ]


def replace_queue(project: Project, entries: list[Entry]) -> None:
    """While the ranking was made, sentences may have been answered and cut, and labels merged."""
    lock_project(project.pk)
    annotations = Annotation.objects.filter(pk__in=[entry.sentence for entry in entries])
    answered, reader = set(annotations.values_list("pk", flat=True)), Reader(project.pk)
    rows = [
        (project.pk, place, *entry[:-1], json.dumps(reader.relabel(entry.suggestions)))
        for place, entry in enumerate(entries)
        if entry.sentence not in answered
    ]
    QueueEntry.objects.filter(project=project).delete()
    insert_rows(QueueEntry, ["project", "rank", *Entry._fields], rows)
