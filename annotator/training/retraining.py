"""The retrain job: train, rank and publish the ranking; only then the slower work."""

import hashlib
import time
from collections.abc import Iterator, Sequence
from typing import Any

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.models import QueueEntry
from annotator.pool.models import Resource
from annotator.projects.models import Project
from annotator.training import versions
from annotator.training.lessons import Lesson, open_lesson
from annotator.training.models import ModelVersion
from annotator.training.ranking import rank, replace_queue
from annotator.training.shards import Crew
from tagger.active.leaning import leaning
from tagger.model import Tagger

FIRST_MODEL_AFTER = 5  # sentences; a model of fewer suggests mostly nonsense
SCORING_SECONDS = 120


def retrain(run: Run) -> None:
    started, undos = time.monotonic(), versions.undo_count(run.job.own_project_id)
    lesson = open_lesson(run)
    if lesson is None:
        with run.publishing("There is no text to train on or to rank yet"):
            QueueEntry.objects.filter(project=run.job.project).delete()
        return
    project, labelled, workspace = lesson.project, lesson.labelled, lesson.workspace
    uploads = _uploads_in_use(project)
    asked = run.job.requested_by_id is not None
    enough = asked or len(labelled) >= min(FIRST_MODEL_AFTER, len(workspace.numbers))
    tagger = None
    if workspace.footing or (lesson.entities and (enough or project.versions.exists())):
        tagger = workspace.learner.train(
            lesson.answers, lesson.taught, unknown=lesson.unknown, progress=run.progress
        )
        tagger = leaning(tagger, project.lean)

    crew = Crew(run, lesson)
    entries = rank(lesson, tagger, crew.learner())
    with run.publishing():
        replace_queue(project, entries)

    if tagger is None:
        with run.publishing(f"No model yet: it needs {FIRST_MODEL_AFTER} sentences and a name"):
            if project.versions.exists():  # its data is gone, but the held-out set may be new
                request_job("score", project.pk)
            return
    version = ModelVersion(
        project=project,
        words=lesson.words,
        sentences=len(labelled),
        entities=lesson.entities,
        labels={name: lesson.ids[name] for name in tagger.labels},
        settings=_settings(project, tagger, uploads),
        seconds=time.monotonic() - started,
    )
    # Without ids, so that a project that has moved to another server knows its latest version.
    dates = [(x.name, x.created_at.timestamp()) for x in lesson.labels if x.name in version.labels]
    inputs: tuple[object, ...] = (project.revision, tagger.options, dates)
    if footing := workspace.footing:
        version.settings |= {"start": footing.name, "method": footing.method}
        inputs += (footing.identity,)
    if project.lean:
        version.settings["lean"] = project.lean
        inputs += (project.lean,)
    unknown = {number: sorted(names) for number, names in lesson.unknown.items()}
    answers = (lesson.answers, unknown, [sentence.cuts for sentence in labelled])
    version.digest = hashlib.sha256(repr((inputs, answers)).encode()).hexdigest()
    superseded = Job.objects.filter(lane=run.job.lane, state=Job.State.QUEUED).exists()
    may_skip = superseded and not asked
    fingerprints = [sentence.fingerprint for sentence in labelled]
    fingerprints += sorted(footing.fingerprints) if footing else []
    summary = f"Trained on {lesson.words:,} words{crew.note}"
    names = _names_taught(lesson)
    scoring = versions.publish(run, version, tagger, names, fingerprints, summary, may_skip, undos)
    if asked and scoring:  # whoever asked for this job expects its point on the curve
        run.wait_for(scoring, "Scoring", SCORING_SECONDS)


def resume_latest_project() -> None:
    """Build the features of the project last worked on before anybody waits for them."""
    versions = ModelVersion.objects.filter(project__arrival=None, project__deleted_by=None)
    if latest := versions.order_by("id").last():
        last = Job.objects.filter(project=latest.project_id, kind="retrain").order_by("id").last()
        if not last or last.state == Job.State.DONE:  # or one that kills its worker would never end
            request_job("retrain", latest.project_id)


def _uploads_in_use(project: Project) -> list[Resource] | None:
    """None if they may have changed since the features were built; another retrain then follows."""
    uploads = list(project.resources.filter(ready=True).order_by("id"))
    if not Project.objects.filter(pk=project.pk, revision=project.revision).exists():
        return None
    outdated = [each for each in uploads if each.kind == Resource.Kind.WORDNET][:-1]
    return [each for each in uploads if each not in outdated]


def _settings(project: Project, tagger: Tagger, uploads: list[Resource] | None) -> dict[str, Any]:
    """As they are stored. Each resource is its kind and, for an upload, its name."""
    lexicon, kinds = tagger.lexicon, Resource.Kind
    unused = [] if lexicon.phrases else [kinds.WORD_LISTS, kinds.WORDNET]
    unused += [] if lexicon.clusters else [kinds.TEXT, kinds.PATHS]
    origins = {name.split()[0] for name in lexicon.clusters}
    resources = [[origin, ""] for origin in ("pool", "ready") if origin in origins]
    resources += [[each.kind, each.name] for each in uploads or () if each.kind not in unused]
    return {
        "preset": project.preset,
        "strategy": project.strategy,
        "seed": project.seed,
        "language": project.language,
        "resources": None if uploads is None else resources,
    }


def _names_taught(lesson: Lesson) -> Iterator[Sequence[str]]:
    if footing := lesson.workspace.footing:
        yield from footing.names
    for number, spans in lesson.answers.items():
        words = lesson.workspace.learner.tokens.words_of(number)
        yield from (words[start:end] for start, end, _ in spans)
