"""The retrain job: train, rank and publish the ranking; only then the slower work."""

import hashlib
import time
from collections.abc import Sequence

import numpy as np

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.leases import lock_project
from annotator.labelling.models import Lease, QueueEntry, Reason, Request, Skip
from annotator.labelling.revisions import Reader
from annotator.pool.documents import Labelled, load_labelled
from annotator.pool.models import Annotation, Sentence, Split
from annotator.projects.models import Label, Project
from annotator.training import versions
from annotator.training.models import ModelVersion
from annotator.training.workspace import Workspace, workspace_for
from tagger.corpus import TokenSpan
from tagger.model import Tagger

FIRST_MODEL_AFTER = 5  # sentences; a model of fewer suggests mostly nonsense
QUEUE_DEPTH = 1000  # outlasts a script that answers flat out while the next ranking is made
SCORING_SECONDS = 120


def retrain(run: Run) -> None:
    started = time.monotonic()
    project, workspace = _open(run)
    if workspace is None:
        with run.publishing("There is no text to train on or to rank yet"):
            QueueEntry.objects.filter(project=project).delete()
        return
    labels = list(project.labels.all())
    labelled = _training_data(project, workspace, labels)
    workspace.follow_cuts(labelled)
    asked = run.job.requested_by_id is not None
    words, entities = sum(s.length for s in labelled), sum(len(s.spans) for s in labelled)
    enough = asked or len(labelled) >= min(FIRST_MODEL_AFTER, len(workspace.numbers))
    tagger = None
    if entities and (enough or project.versions.exists()):
        tagger = _train(run, workspace, labelled, labels)

    entries = _rank(project, workspace, tagger, labelled, labels)
    with run.publishing():
        _replace_queue(project, entries)

    if tagger is None:
        with run.publishing(f"No model yet: it needs {FIRST_MODEL_AFTER} sentences and a name"):
            return
    version = ModelVersion(
        project=project,
        words=words,
        sentences=len(labelled),
        entities=entities,
        labels={label.name: label.pk for label in labels},
        settings={"preset": project.preset, "strategy": project.strategy, "seed": project.seed},
        seconds=time.monotonic() - started,
    )
    inputs = (project.revision, tagger.options, version.labels)
    answers = [(s.sentence_id, s.spans, sorted(s.unknown), s.cuts) for s in labelled]
    version.digest = hashlib.sha256(repr((inputs, answers)).encode()).hexdigest()
    superseded = Job.objects.filter(lane=run.job.lane, state=Job.State.QUEUED).exists()
    scoring = versions.publish(run, version, tagger, may_skip=superseded and not asked)
    if asked and scoring:  # whoever asked for this job expects its point on the curve
        run.wait_for(scoring, "Scoring", SCORING_SECONDS)


def resume_latest_project() -> None:
    """Build the features of the project last worked on before anybody waits for them."""
    if latest := ModelVersion.objects.order_by("id").last():
        request_job("retrain", latest.project_id)


def _open(run: Run) -> tuple[Project, Workspace | None]:
    while True:
        project = Project.objects.get(pk=run.job.project_id)
        try:
            return project, workspace_for(project, run.progress)
        except FileNotFoundError:  # expected only if a change has just replaced the file
            if Project.objects.filter(pk=project.pk, revision=project.revision).exists():
                raise


def _replace_queue(project: Project, entries: list[QueueEntry]) -> None:
    """While the ranking was made, sentences may have been answered and cut, and labels merged."""
    lock_project(project.pk)
    answered = set(Annotation.objects.filter(project=project).values_list("pk", flat=True))
    reader = Reader(project.pk)
    for entry in entries:
        entry.suggestions = reader.relabel(entry.suggestions)
    QueueEntry.objects.filter(project=project).delete()
    QueueEntry.objects.bulk_create(e for e in entries if e.sentence_id not in answered)


def _training_data(project: Project, workspace: Workspace, labels: list[Label]) -> list[Labelled]:
    sample = Sentence.objects.of(project.pk).filter(split=Split.SAMPLE, annotation__isnull=False)
    scored = set(sample.values_list("fingerprint", flat=True))
    annotations = Annotation.objects.of(project.pk).filter(sentence__split=Split.POOL)
    return [
        sentence
        for sentence in load_labelled(annotations, labels)
        if sentence.sentence_id in workspace.numbers and sentence.fingerprint not in scored
    ]


def _train(
    run: Run, workspace: Workspace, labelled: Sequence[Labelled], labels: Sequence[Label]
) -> Tagger:
    names, numbers = {label.pk: label.name for label in labels}, workspace.numbers
    answers = {
        numbers[s.sentence_id]: [TokenSpan(start, end, names[pk]) for start, end, pk in s.spans]
        for s in labelled
    }
    unknown = {
        numbers[s.sentence_id]: [names[pk] for pk in s.unknown] for s in labelled if s.unknown
    }
    return workspace.learner.train(
        answers, sorted(names.values()), unknown=unknown, progress=run.progress
    )


def _rank(
    project: Project,
    workspace: Workspace,
    tagger: Tagger | None,
    labelled: Sequence[Labelled],
    labels: Sequence[Label],
) -> list[QueueEntry]:
    """Leased sentences stay in the ranking, so that an abandoned one returns at its place."""
    learner, numbers = workspace.learner, workspace.numbers
    words = sum(sentence.length for sentence in labelled)
    skipped = Skip.objects.filter(project=project).values_list("sentence_id", flat=True)
    chosen = learner.choose(
        tagger,
        answered=[numbers[sentence.sentence_id] for sentence in labelled],
        unavailable=[numbers[pk] for pk in skipped if pk in numbers],
        strategy=project.strategy,
        count=QUEUE_DEPTH + Lease.objects.filter(project=project).count(),
        rng=np.random.default_rng([project.seed, words]),
        focus=[label.name for label in labels if label.focus],
    )
    # Requested sentences go at the end, only so that they too are served with suggestions.
    requests = Request.objects.filter(project=project, reason=Reason.REQUESTED).order_by("id")
    requested = requests.values_list("sentence_id", flat=True)[:QUEUE_DEPTH]
    chosen = list(dict.fromkeys([*chosen, *(numbers[pk] for pk in requested if pk in numbers)]))
    ids = {label.name: label.pk for label in labels}
    suggestions = learner.suggest(tagger, chosen)
    return [
        QueueEntry(
            project_id=project.pk,
            sentence_id=workspace.sentence_ids[number],
            rank=rank,
            reason=Reason.RANKED if tagger else Reason.COLD_START,
            suggestions=[(start, end, ids[name]) for start, end, name in spans if name in ids],
            doubts=[round(doubt, 2) for doubt in doubts] if tagger else [],
            trained_on=words if tagger else 0,
        )
        for rank, (number, (spans, doubts)) in enumerate(zip(chosen, suggestions, strict=True))
    ]
