"""The calls of /api/v1. Each authorises, calls the function that the pages call, and answers."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from ninja import Body, Router

from annotator.api import schemas
from annotator.evaluation.curve import curve_of
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.views import job_for
from annotator.labelling import answers
from annotator.labelling.leases import lease_next
from annotator.labelling.revisions import Reader
from annotator.pool.cuts import moved, rewound
from annotator.pool.models import Annotation, Sentence
from annotator.projects import creation
from annotator.projects.access import project_for, user_of, visible_projects
from annotator.projects.choices import check_choice
from annotator.projects.models import Label, Project, Role
from annotator.training.versions import model_response
from tagger.options import DEFAULT_STRATEGY, PRESETS, STRATEGY_NAMES

router = Router()


@router.get("/projects", response=list[schemas.ProjectOut])
def list_projects(request: HttpRequest) -> QuerySet[Project]:
    return visible_projects(user_of(request)).prefetch_related("labels")


@router.post("/projects", response=schemas.ProjectOut)
def create_project(request: HttpRequest, body: schemas.NewProject) -> Project:
    """The caller becomes its lead."""
    strategy = check_choice("strategy", body.strategy or DEFAULT_STRATEGY, STRATEGY_NAMES)
    preset = check_choice("preset", body.preset or PRESETS[0], PRESETS)
    with transaction.atomic():
        project = creation.create_project(user_of(request), body.name, body.language, body.labels)
        project.strategy, project.preset, project.seed = strategy, preset, body.seed
        project.save()
    return project


@router.get("/projects/{int:project_id}", response=schemas.ProjectOut)
def get_project(request: HttpRequest, project_id: int) -> Project:
    return project_for(request, project_id)


@router.get("/jobs/{int:job_id}", response=schemas.JobOut)
def get_job(request: HttpRequest, job_id: int) -> Job:
    return job_for(request, job_id)


@router.post("/projects/{int:project_id}/next", response=schemas.NextOut)
def next_sentences(
    request: HttpRequest, project_id: int, body: Body[schemas.NextIn | None] = None
) -> dict[str, Any]:
    """Lease sentences to the caller for ten minutes. An empty list means that none is free."""
    project, body = project_for(request, project_id), body or schemas.NextIn()
    leases = lease_next(project, user_of(request), body.count, resume=body.resume, uncut_only=True)
    names = dict(project.labels.values_list("id", "name"))
    reader = Reader(project.pk)
    sentences = []
    for lease in leases:
        # The API counts the imported tokens, so that no later cut can shift a caller's spans.
        uncut = rewound(lease.sentence, 0)
        spans = moved(reader.relabel(lease.suggestions), lease.sentence, uncut)
        sentences.append(
            {
                "id": lease.sentence_id,
                "tokens": uncut.words,
                "suggestions": [
                    {"start": start, "end": end, "label": names[pk]}
                    for start, end, pk in spans
                    if pk in names
                ],
                "doubts": [] if lease.sentence.cuts else lease.doubts,
                "reason": lease.reason,
            }
        )
    return {"sentences": sentences}


@router.put("/sentences/{int:sentence_id}/answer", response=schemas.AnswerOut)
def save_answer(request: HttpRequest, sentence_id: int, body: schemas.AnswerIn) -> dict[str, Any]:
    """Safe to repeat. No spans means that the sentence has no entities."""
    sentence, user = _sentence_for(request, sentence_id), user_of(request)
    labels = Label.in_any_state.filter(project=sentence.project)
    ids = dict(labels.filter(state=Label.State.ACTIVE).values_list("name", "id"))
    retired = labels.filter(state__in=[Label.State.MERGED, Label.State.ARCHIVED])
    former = dict(retired.values_list("name", "id"))  # a caller may have been served these
    spans = [
        (s.start, s.end, former.get(s.label) or ids[check_choice("label", s.label, ids)])
        for s in body.spans
    ]
    answer = answers.save_answer(sentence, user, spans, body.seconds, tokenisation=0)
    accepted = Annotation.objects.filter(sentence=sentence, author=user).exists()
    return {"id": answer.pk, "accepted": accepted}


@router.put("/sentences/{int:sentence_id}/skip", response={204: None})
def skip_sentence(
    request: HttpRequest, sentence_id: int, body: Body[schemas.SkipIn | None] = None
) -> None:
    """The sentence stays unlabelled, and is not served to the caller again."""
    answers.skip(_sentence_for(request, sentence_id), user_of(request), body.reason if body else "")


@router.post("/projects/{int:project_id}/retrain", response=schemas.JobOut)
def retrain(request: HttpRequest, project_id: int) -> Job:
    """Once the job is done, the model and the curve hold every answer saved before this call."""
    project = project_for(request, project_id, Role.LEAD)
    return request_job("retrain", project.pk, by=user_of(request))


@router.get("/projects/{int:project_id}/curve", response=schemas.CurveOut)
def get_curve(request: HttpRequest, project_id: int) -> dict[str, Any]:
    """Held-out scores, from 0 to 100, against the words trained on."""
    return {"points": curve_of(project_for(request, project_id))}


@router.get("/projects/{int:project_id}/model")
def download_model(request: HttpRequest, project_id: int) -> HttpResponseBase:
    return model_response(project_for(request, project_id, Role.LEAD))


def _sentence_for(request: HttpRequest, sentence_id: int) -> Sentence:
    owner = Sentence.objects.filter(pk=sentence_id).values("project_id")
    project = visible_projects(user_of(request)).filter(pk__in=owner).first()
    if project is None:
        raise Http404("There is no such sentence.")
    sentence = answers.sentence_in(project, sentence_id)
    sentence.project = project
    return sentence
