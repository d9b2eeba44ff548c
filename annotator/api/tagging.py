"""The calls that use a project's live model."""

from typing import Any

from django.http import FileResponse, Http404, HttpRequest
from ninja import File, Form, Router, Schema, UploadedFile
from pydantic import StrictInt

from annotator.api.schemas import JobOut, download
from annotator.evaluation.models import Tagging
from annotator.evaluation.playground import tagging, trying
from annotator.evaluation.playground.live import live_model
from annotator.jobs.models import Job
from annotator.jobs.running import storable
from annotator.jobs.views import job_for
from annotator.pool.forms import checked_encoding
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Project, Role

router = Router()


class TextIn(Schema):
    text: str


class WordIn(TextIn):
    offset: StrictInt


class EntitiesOut(Schema):
    version: int
    entities: list[trying.Found]


class WhyOut(Schema):
    version: int
    explanation: trying.Why


@router.post("/projects/{int:project_id}/tag", response=EntitiesOut)
def tag_text(request: HttpRequest, project_id: int, body: TextIn) -> dict[str, Any]:
    """Offsets count code points of the text, and the end is exclusive."""
    model = live_model(_with_a_model(request, project_id))
    entities = trying.find_entities(model, trying.document_of(model, body.text))
    return {"version": model.version.number, "entities": entities}


@router.post("/projects/{int:project_id}/explain", response=WhyOut)
def explain_word(request: HttpRequest, project_id: int, body: WordIn) -> dict[str, Any]:
    """What decided the label of the word that holds the code point at `offset`."""
    model = live_model(_with_a_model(request, project_id))
    why = trying.why(model, trying.document_of(model, body.text), body.offset)
    return {"version": model.version.number, "explanation": why}


@router.post("/projects/{int:project_id}/taggings", response=JobOut)
def start_tagging(
    request: HttpRequest,
    project_id: int,
    file: File[UploadedFile | None] = None,
    encoding: Form[str | None] = None,
    column: Form[str | None] = None,
) -> Job:
    """Tag the file, or without one the pool's unlabelled sentences.

    `column` holds the text of a table or of JSON. The job's `warnings` say which one was read.
    """
    project, user = _with_a_model(request, project_id), user_of(request)
    return tagging.start_tagging(
        project, user, file, checked_encoding(encoding), storable(column or "")
    )


@router.get("/jobs/{int:job_id}/result", openapi_extra=download())
def download_result(request: HttpRequest, job_id: int) -> FileResponse:
    """The JSONL of a tagging job that is done."""
    return tagging.result_response(Tagging.objects.filter(job=job_for(request, job_id)).first())


def _with_a_model(request: HttpRequest, project_id: int) -> Project:
    project = project_for(request, project_id, Role.LEAD)
    if not project.versions.exists():
        raise Http404("There is no model yet. Label a few sentences, or import training data.")
    return project
