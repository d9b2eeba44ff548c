"""The calls for the files that a project has been given."""

from datetime import datetime
from typing import Any, Literal

from django.http import Http404, HttpRequest, HttpResponseBase
from ninja import Field, Query, Router, Schema

from annotator.api.paging import Page, Paging
from annotator.api.schemas import JobOut, download
from annotator.jobs.models import Job
from annotator.pool import views
from annotator.pool.imports.bad_rows import bad_rows_response
from annotator.pool.imports.views import import_for
from annotator.pool.models import Import
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from annotator.training.undo.plan import UndoPlan, plan_undo
from annotator.training.undo.undoing import start_undo

router = Router()
UPLOAD = "/projects/{int:project_id}/uploads/{int:upload_id}"


class UploadOut(Schema):
    id: int
    name: str
    state: Literal["draft", "pending", "live", "undone"]
    role: str = Field(description="Empty until one is chosen.")
    documents: int = Field(validation_alias="document_count")
    sentences: int = Field(validation_alias="sentence_count")
    words: int = Field(validation_alias="word_count")
    model_labelled: bool
    warnings: list[str]
    created_by: str = Field(validation_alias="created_by.username")
    created_at: datetime


@router.get("/projects/{int:project_id}/uploads", response=Page[UploadOut])
def list_uploads(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Previews and imports."""
    uploads = project_for(request, project_id, Role.LEAD).imports
    return paging.of_rows(uploads.select_related("created_by"))


@router.get(f"{UPLOAD}/file", openapi_extra=download())
def download_upload(request: HttpRequest, project_id: int, upload_id: int) -> HttpResponseBase:
    """As it was sent; several files come as one zip."""
    return views.download_upload(request, project_id, upload_id)


@router.get(f"{UPLOAD}/bad-rows", openapi_extra=download("text/csv"))
def download_bad_rows(request: HttpRequest, project_id: int, upload_id: int) -> HttpResponseBase:
    """As CSV: those that its preview found, or that its import skipped."""
    return bad_rows_response(import_for(request, project_id, upload_id))


@router.get(f"{UPLOAD}/undo", response=UndoPlan)
def preview_undo(request: HttpRequest, project_id: int, upload_id: int) -> UndoPlan:
    """What undoing the import would take away. Nothing is changed."""
    return plan_undo(_undoable(request, project_id, upload_id))


@router.post(f"{UPLOAD}/undo", response=JobOut)
def undo_import(request: HttpRequest, project_id: int, upload_id: int) -> Job:
    """Take its sentences out of the project, with their answers, models and labels."""
    return start_undo(_undoable(request, project_id, upload_id), user_of(request))


def _undoable(request: HttpRequest, project_id: int, upload_id: int) -> Import:
    source = import_for(request, project_id, upload_id)
    if source.state == Import.State.UNDONE:
        raise Http404(f"The import of {source.name} has been undone already.")
    if source.state != Import.State.LIVE:
        raise Http404(f"There is nothing to undo: {source.name} has not been imported yet.")
    return source
